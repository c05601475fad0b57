import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../graph/pausing.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { LinkJournal } from "../link-journal.ts";
import { ROUNDING_MARGIN } from "../slack.ts";
import { Anchor, Edge, type Route } from "./anchor.ts";
import { areConnected, cutBetween, heaviestBetween, isolate, linkThrough, stepToward } from "./link-cut.ts";
import { RankMap } from "./rank-map.ts";

export interface ForestObserver {
  edgeAdded(edge: Edge): void;
  edgeRemoved(edge: Edge): void;
  memberJoined(member: Anchor): void;
  memberLeft(member: Anchor): void;
}

/** All that ties a forest to one index. */
interface Ranking {
  readonly index: NetworkIndex;
  readonly anchors: RankMap<Anchor>;
  readonly observer: ForestObserver;
}

export type LinkTest = (from: number, to: number, weight: number) => boolean;

/**
 * A group's links as a forest of anchors and the edges between them. Its operations cannot make a cycle,
 * whatever the caller does: links are only ever added between different trees of the forest. Those that look
 * for paths, in the network or in the forest, need it to be ranked on an index. The others are cheaper while it is not.
 */
export class AnchorForest {
  readonly journal = new LinkJournal();
  anchorCount = 0;
  lastLabel = 0;
  /** Says which of the index's links a move may add, when not all. */
  guard: LinkTest | null = null;
  /** Forest operations so far, for tests of the time bounds. */
  stepCount = 0;
  /** New edges, and anchors that lost one, since the repair last looked. Some may be gone again. */
  changed: (Anchor | Edge)[] = [];
  /** While not null, collects the routes added and removed, in order. */
  routeLog: [route: Route, wasAdded: boolean][] | null = null;
  /** For each node of the tree: its anchor, or the edge that passes through it. */
  private readonly places = new Map<number, Anchor | Edge>();
  /** Anchors that may have stopped being needed. */
  private readonly loosened: Anchor[] = [];
  private ranking: Ranking | null = null;

  get isRanked(): boolean {
    return this.ranking !== null;
  }

  get index(): NetworkIndex {
    return this.requireRanking().index;
  }

  get anchors(): RankMap<Anchor> {
    return this.requireRanking().anchors;
  }

  /** Leaves it unranked when a node is new to the index, or lies on another of its islands. */
  *rankOn(index: NetworkIndex, observer: ForestObserver): Pausing {
    const ranking = { index, observer, anchors: new RankMap<Anchor>(index.topology.nodeCount) };
    const [first] = this.places.keys();
    const edges: Edge[] = [];
    let handled = 0;
    this.ranking = null;
    for (const [node, place] of this.places) {
      if (!areOnOneIsland(index, node, first)) return;
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
      if (place instanceof Edge) continue;
      place.startOver(index.hierarchy.rankOf[node]);
      ranking.anchors.add(place);
      if (place.isMember) observer.memberJoined(place);
      for (const edge of place.edges) if (edge.start === place) edges.push(edge);
    }
    yield* eachOf(edges, (edge) => {
      isolate(edge.vertex);
      linkThrough(edge.start.vertex, edge.vertex, edge.end.vertex);
      observer.edgeAdded(edge);
    });
    this.ranking = ranking;
  }

  unrank(): void {
    this.ranking = null;
  }

  /** Call it before adding nodes that the index may not have. */
  unrankUnlessItHas(nodes: readonly number[]): void {
    const { ranking } = this;
    const other = ranking?.anchors.atOrAfter(0)?.node ?? nodes[0];
    if (ranking && !nodes.every((node) => areOnOneIsland(ranking.index, node, other))) this.ranking = null;
  }

  /** Null for an empty forest. */
  someAnchor(): Anchor | null {
    const [node] = this.places.keys();
    return node === undefined ? null : this.anchorBeside(node);
  }

  hasMember(node: number): boolean {
    const place = this.places.get(node);
    return place instanceof Anchor && place.isMember;
  }

  /** For a node that is no member yet. */
  admit(node: number): Anchor {
    const member = this.anchorAt(node);
    member.isMember = true;
    this.ranking?.observer.memberJoined(member);
    return member;
  }

  dismiss(member: Anchor): void {
    this.ranking?.observer.memberLeft(member);
    this.release(member);
  }

  placeOf(node: number): Anchor | Edge | undefined {
    return this.places.get(node);
  }

  *allAnchors(): Generator<Anchor> {
    for (let next = this.anchors.atOrAfter(0); next; next = this.anchors.atOrAfter(next.rank + 1)) yield next;
  }

  /** The anchor at a node. A new one splits the route that it lies on, or else stands alone. */
  anchorAt(node: number): Anchor {
    const place = this.places.get(node);
    if (place instanceof Anchor) return place;
    const anchor = new Anchor(node);
    this.places.set(node, anchor);
    if (this.ranking) {
      anchor.rank = this.ranking.index.hierarchy.rankOf[node];
      this.ranking.anchors.add(anchor);
    }
    this.anchorCount++;
    this.loosened.push(anchor);
    if (place) {
      const { nodes, weights } = place;
      const at = nodes.indexOf(node);
      this.detach(place);
      this.attach(place.start, anchor, { nodes: nodes.slice(0, at + 1), weights: weights.slice(0, at) });
      this.attach(anchor, place.end, { nodes: nodes.slice(at), weights: weights.slice(at) });
    }
    return anchor;
  }

  /** The heaviest edge on the path between two different anchors of one tree. */
  heaviestEdge(first: Anchor, second: Anchor): Edge {
    this.stepCount++;
    const edge = heaviestBetween(first.vertex, second.vertex).item;
    if (edge === null) throw new Error(`no edge lies between nodes ${first.node} and ${second.node}`);
    return edge;
  }

  /** The first edge on the path from an anchor to a different one of the same tree. */
  edgeToward(from: Anchor, to: Anchor): Edge | null {
    this.stepCount++;
    return stepToward(from.vertex, to.vertex).item;
  }

  /** Adds a route whose ends are in different trees and whose inner nodes are in none. */
  addRoute(route: Route): Edge {
    const { nodes, weights } = route;
    this.routeLog?.push([route, true]);
    for (let at = 0; at < weights.length; at++) this.journal.record(nodes[at], nodes[at + 1], weights[at], 1);
    return this.attach(this.anchorAt(nodes[0]), this.anchorAt(nodes[nodes.length - 1]), route);
  }

  removeEdge(edge: Edge): void {
    const { nodes, weights } = edge;
    this.routeLog?.push([edge, false]);
    this.detach(edge);
    for (let at = 0; at < weights.length; at++) {
      this.journal.record(nodes[at], nodes[at + 1], weights[at], -1);
      if (at > 0) this.places.delete(nodes[at]);
    }
    this.loosened.push(edge.start, edge.end);
  }

  /** Takes out one link, if it is there, and gives the anchors that it leaves at `from` and `to`. */
  cutLink(from: number, to: number): [Anchor, Anchor] | null {
    if (!this.places.has(from) || !this.places.has(to)) return null;
    const ends: [Anchor, Anchor] = [this.anchorAt(from), this.anchorAt(to)];
    const edge = ends[0].edgeTo(ends[1]);
    if (edge?.weights.length !== 1) return null;
    this.removeEdge(edge);
    return ends;
  }

  /** Whether the index's shortest way between two nodes may be added. */
  mayConnect(from: number, to: number): boolean {
    const { guard } = this;
    if (!guard) return true;
    const { metric } = this.index;
    return metric
      .path(from, to)
      .every(
        (node, at, path) => at === 0 || guard(path[at - 1], node, metric.linkWeight(path[at - 1], node)),
      );
  }

  /** Replaces an edge by the shortest way between two nodes on either side of it, if that may be added. */
  swap(edge: Edge, from: number, to: number): boolean {
    if (!this.mayConnect(from, to)) return false;
    this.removeEdge(edge);
    this.connectAlong(this.index.metric.path(from, to));
    this.tidy();
    return true;
  }

  /** Connects two nodes of the forest, at no more than their distance, unless they are connected. */
  connect(from: number, to: number): void {
    if (!this.areConnected(from, to)) this.connectAlong(this.index.metric.path(from, to));
  }

  /**
   * Walks a path from one node of the forest to the next, and adds each stretch whose ends are not
   * connected at that moment, until the path's own ends are.
   *
   *     u ....... x ===== y ....... v      u-x and y-v are added; x-y is not, as the
   *               tree already             forest already connects x and y
   */
  private connectAlong(path: readonly number[]): void {
    const { metric } = this.index;
    const target = path[path.length - 1];
    let first = 0;
    let firstPlace = this.places.get(path[0]);
    for (let last = 1; last < path.length; last++) {
      const place = this.places.get(path[last]);
      if (place === undefined) continue;
      if (!touches(place, firstPlace) && !this.areConnected(path[first], path[last])) {
        const nodes = path.slice(first, last + 1);
        const weights: number[] = [];
        for (let at = first; at < last; at++) weights.push(metric.linkWeight(path[at], path[at + 1]));
        this.addRoute({ nodes, weights });
        if (this.areConnected(path[last], target)) return;
      }
      first = last;
      firstPlace = this.places.get(path[last]);
    }
  }

  /** Turns a member into a relay, which the next `tidy` removes unless the tree branches there. */
  release(anchor: Anchor): void {
    anchor.isMember = false;
    this.loosened.push(anchor);
  }

  /** Prunes relays of degree 1 and dissolves those of degree 2. */
  tidy(): void {
    for (let anchor = this.loosened.pop(); anchor; anchor = this.loosened.pop()) {
      if (!anchor.isAlive) continue;
      if (anchor.isMember || anchor.edges.length > 2) {
        this.changed.push(anchor);
        continue;
      }
      this.forget(anchor);
      if (anchor.edges.length === 2) this.dissolve(anchor);
      else if (anchor.edges.length === 1) this.removeEdge(anchor.edges[0]);
    }
  }

  /** Tidies, and leaves nothing for the moves to look at. */
  rest(): void {
    this.tidy();
    this.changed = [];
  }

  /** Takes a relay out of the forest. Its edges, if it has any, must go next. */
  forget(relay: Anchor): void {
    relay.isAlive = false;
    this.places.delete(relay.node);
    this.ranking?.anchors.delete(relay);
    this.anchorCount--;
  }

  private dissolve(relay: Anchor): void {
    const [first, second] = relay.edges;
    const start = first.across(relay);
    const end = second.across(relay);
    const index = this.ranking?.index;
    const weight =
      index?.topology.kind === "points" ? index.metric.linkWeight(start.node, end.node) : Infinity;
    // Where distances are rounded to whole numbers, the direct link between points can be the heavier way.
    if (weight <= (first.weight + second.weight) * (1 + ROUNDING_MARGIN)) {
      this.removeEdge(first);
      this.removeEdge(second);
      this.addRoute({ nodes: [start.node, end.node], weights: [weight] });
      return;
    }
    const route: Route = { nodes: [start.node], weights: [] };
    extend(route, first, start);
    extend(route, second, relay);
    this.detach(first);
    this.detach(second);
    this.attach(start, end, route);
  }

  areConnected(from: number, to: number): boolean {
    this.stepCount++;
    return areConnected(this.anchorBeside(from).vertex, this.anchorBeside(to).vertex);
  }

  /** The anchor at a node of the forest, or one end of the edge through it. */
  anchorBeside(node: number): Anchor {
    const place = this.places.get(node);
    if (place === undefined) throw new Error(`node ${node} is not in the tree`);
    return place instanceof Anchor ? place : place.start;
  }

  private attach(start: Anchor, end: Anchor, route: Route): Edge {
    const edge = new Edge(start, end, route);
    const { nodes } = route;
    for (let at = 1; at < nodes.length - 1; at++) this.places.set(nodes[at], edge);
    edge.slotAtStart = start.edges.push(edge) - 1;
    edge.slotAtEnd = end.edges.push(edge) - 1;
    if (!this.ranking) return edge;
    linkThrough(start.vertex, edge.vertex, end.vertex);
    this.stepCount++;
    this.changed.push(edge);
    this.ranking.observer.edgeAdded(edge);
    return edge;
  }

  private detach(edge: Edge): void {
    edge.isAlive = false;
    edge.start.dropEdgeAt(edge.slotAtStart);
    edge.end.dropEdgeAt(edge.slotAtEnd);
    if (!this.ranking) return;
    cutBetween(edge.start.vertex, edge.end.vertex);
    this.stepCount++;
    this.ranking.observer.edgeRemoved(edge);
  }

  private requireRanking(): Ranking {
    if (!this.ranking) throw new Error("the forest has no index");
    return this.ranking;
  }
}

function areOnOneIsland({ topology, hierarchy }: NetworkIndex, node: number, other: number): boolean {
  return node < topology.nodeCount && hierarchy.rootOf(node) === hierarchy.rootOf(other);
}

/** A quick proof that two places are in one tree. */
function touches(place: Anchor | Edge, other: Anchor | Edge | undefined): boolean {
  if (place instanceof Edge) return other === place || other === place.start || other === place.end;
  return other instanceof Edge && touches(other, place);
}

function extend(route: Route, { start, nodes, weights }: Edge, from: Anchor): void {
  const count = weights.length;
  for (let step = 0; step < count; step++) {
    route.nodes.push(nodes[from === start ? step + 1 : count - 1 - step]);
    route.weights.push(weights[from === start ? step : count - 1 - step]);
  }
}
