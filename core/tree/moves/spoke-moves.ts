import { DisjointSets } from "../../graph/disjoint-sets.ts";
import type { Graph } from "../../graph/topology.ts";
import { Anchor, type Edge } from "../forest/anchor.ts";
import type { AnchorForest } from "../forest/anchor-forest.ts";
import type { SavingTest } from "../slack.ts";
import { attempt } from "./attempt.ts";

/** A single link from some node to a node of the tree. */
type Spoke = [node: number, weight: number];

/** Below this degree the moves on three anchors already find what spokes would. */
const LEAST_DEGREE = 5;
const ATTEMPTS_A_ROUND = 16;
const ARCS_A_ROUND = 8192;
const MOST_SPOKES = 10;
const INSERTIONS_AT_ANCHOR = 3;
/** A leaf moves to a new relay at this much extra weight, if that lets its old relay dissolve. */
const LEAF_TOLERANCE = 1.15;

/**
 * Moves that read the graph's own links around an anchor: inserting a relay that has spokes to many tree
 * nodes, and eliminating one whose neighbours have other spokes. They matter in densely linked graphs, where
 * relays have many edges and distances say little.
 */
export class SpokeMoves {
  /** What the current round of repair may still spend. */
  private attemptsLeft = 0;
  private arcsLeft = 0;
  /** The nodes weighed in this round: for insertion if off the tree, for elimination if on it. */
  private weighed: Set<number> | null = null;

  constructor(
    private readonly forest: AnchorForest,
    private readonly graph: Graph,
    private readonly saves: SavingTest,
  ) {}

  startRound(): void {
    this.attemptsLeft = ATTEMPTS_A_ROUND;
    this.arcsLeft = ARCS_A_ROUND;
    this.weighed = null;
  }

  improveAround(anchor: Anchor): void {
    const { forest } = this;
    const { firstArc, arcHead } = this.graph;
    const relays: Anchor[] = [];
    const outsiders: number[] = [];
    if (this.isWorthWeighing(anchor.node) && !anchor.isMember) relays.push(anchor);
    for (let arc = firstArc[anchor.node]; arc < firstArc[anchor.node + 1] && this.arcsLeft-- > 0; arc++) {
      const node = arcHead[arc];
      if (!this.isWorthWeighing(node)) continue;
      const place = forest.placeOf(node);
      if (place === undefined) outsiders.push(node);
      else if (place instanceof Anchor && !place.isMember) relays.push(place);
    }
    for (const relay of relays) if (relay.isAlive && this.arcsLeft > 0) this.eliminate(relay);
    if (anchor.isAlive && this.degreeOf(anchor.node) >= LEAST_DEGREE) this.offerSpokes(anchor);
    if (outsiders.length > 0 && this.attemptsLeft > 0) this.insertBest(outsiders);
  }

  private degreeOf(node: number): number {
    return this.graph.firstArc[node + 1] - this.graph.firstArc[node];
  }

  private isWorthWeighing(node: number): boolean {
    if (this.degreeOf(node) < LEAST_DEGREE || this.weighed?.has(node)) return false;
    this.weighed ??= new Set();
    this.weighed.add(node);
    return true;
  }

  /** The lightest spokes of a node, in order. */
  private spokesOf(node: number): Spoke[] {
    const { firstArc, arcHead, arcWeight } = this.graph;
    const spokes: Spoke[] = [];
    for (let arc = firstArc[node]; arc < firstArc[node + 1] && this.arcsLeft-- > 0; arc++) {
      const weight = arcWeight[arc];
      if (spokes.length === MOST_SPOKES && weight >= spokes[MOST_SPOKES - 1][1]) continue;
      if (this.forest.placeOf(arcHead[arc]) === undefined) continue;
      if (this.forest.guard?.(node, arcHead[arc], weight) === false) continue;
      let at = Math.min(spokes.length, MOST_SPOKES - 1);
      for (; at > 0 && spokes[at - 1][1] > weight; at--) spokes[at] = spokes[at - 1];
      spokes[at] = [arcHead[arc], weight];
    }
    return spokes;
  }

  /** The spokes of an anchor that do not just lead along its own edges. */
  private unusedSpokesOf(anchor: Anchor): Spoke[] {
    if (anchor.edges.length > MOST_SPOKES) return [];
    return this.spokesOf(anchor.node).filter(([node]) => {
      const place = this.forest.placeOf(node);
      return !anchor.edges.some((edge) => edge === place || edge.across(anchor) === place);
    });
  }

  private offerSpokes(anchor: Anchor): void {
    const { forest } = this;
    for (const [node, weight] of this.unusedSpokesOf(anchor)) {
      const beside = anchor.isAlive && forest.placeOf(node) ? forest.anchorBeside(node) : anchor;
      if (beside === anchor || !this.saves(forest.heaviestEdge(anchor, beside).weight, weight)) continue;
      const heaviest = forest.heaviestEdge(anchor, forest.anchorAt(node));
      if (this.saves(heaviest.weight, weight)) this.swapForSpoke(heaviest, anchor, [node, weight]);
      forest.tidy();
    }
  }

  private swapForSpoke(edge: Edge, from: Anchor, [node, weight]: Spoke): void {
    this.forest.removeEdge(edge);
    this.forest.addRoute({ nodes: [from.node, node], weights: [weight] });
  }

  /** Removes a relay, and reconnects its neighbours by their spokes or to each other, cheapest first. */
  private eliminate(relay: Anchor): void {
    const { forest } = this;
    const edges = [...relay.edges];
    if (edges.length > MOST_SPOKES) return;
    const ends = edges.map((edge) => edge.across(relay));
    const ways: [weight: number, fromSide: number, to: number][] = [];
    for (const [side, end] of ends.entries()) {
      for (const [node, weight] of this.unusedSpokesOf(end)) ways.push([weight, side, node]);
      for (const { node } of ends.slice(side + 1)) {
        ways.push([forest.index.metric.distance(end.node, node), side, node]);
      }
    }
    ways.sort((first, second) => first[0] - second[0]);

    const current = edges.reduce((sum, edge) => sum + edge.weight, 0);
    const sides = new DisjointSets(edges.length);
    const chosen: [from: number, to: number][] = [];
    let proposed = 0;
    for (const [weight, fromSide, to] of ways) {
      const missing = edges.length - 1 - chosen.length;
      if (missing === 0) break;
      if (!this.saves(current, proposed + missing * weight)) return;
      const place = forest.placeOf(to);
      if (place === relay || edges.some((edge) => edge === place)) continue;
      if (!forest.mayConnect(ends[fromSide].node, to)) continue;
      const toward = forest.edgeToward(relay, forest.anchorBeside(to));
      if (toward === null || !sides.union(fromSide, edges.indexOf(toward))) continue;
      chosen.push([ends[fromSide].node, to]);
      proposed += weight;
    }
    if (chosen.length < edges.length - 1) return;
    for (const edge of edges) forest.removeEdge(edge);
    for (const [from, to] of chosen) forest.connect(from, to);
    forest.tidy();
  }

  private insertBest(outsiders: readonly number[]): void {
    const hopefuls: [promise: number, node: number, spokes: Spoke[]][] = [];
    for (const node of outsiders) {
      const spokes = this.forest.placeOf(node) ? [] : this.spokesOf(node);
      if (spokes.length < 3) continue;
      // The estimate misses what dissolving relays saves, so half of the first spoke is forgiven.
      const promise = this.estimateSaving(spokes) - spokes[0][1] / 2;
      if (promise > 0) hopefuls.push([promise, node, spokes]);
    }
    hopefuls.sort((first, second) => second[0] - first[0]);
    for (const [, node, spokes] of hopefuls.slice(0, INSERTIONS_AT_ANCHOR)) {
      if (this.attemptsLeft-- <= 0 || attempt(this.forest, this.saves, () => this.insert(node, spokes)))
        return;
    }
  }

  /** What the spokes after the first would save, each replacing a different edge. */
  private estimateSaving(spokes: readonly Spoke[]): number {
    const { forest } = this;
    const first = forest.anchorBeside(spokes[0][0]);
    const replaced: Edge[] = [];
    let previous = first;
    let saving = 0;
    for (const [node, weight] of spokes) {
      const to = forest.anchorBeside(node);
      if (to === first) continue;
      let edge = forest.heaviestEdge(first, to);
      if (replaced.includes(edge) && previous !== to) edge = forest.heaviestEdge(previous, to);
      if (replaced.includes(edge) && to.edges.length === 1) edge = to.edges[0];
      if (replaced.includes(edge) || edge.weight <= weight) continue;
      replaced.push(edge);
      saving += edge.weight - weight;
      previous = to;
    }
    return saving;
  }

  private insert(node: number, [first, ...others]: readonly Spoke[]): void {
    const { forest } = this;
    const relay = forest.anchorAt(node);
    // A member for the moment, so that tidying does not prune it before it has all its spokes.
    relay.isMember = true;
    forest.addRoute({ nodes: [node, first[0]], weights: [first[1]] });
    for (const spoke of others) {
      if (!forest.placeOf(spoke[0])) continue;
      const edge = this.edgeToReplace(relay, forest.anchorAt(spoke[0]), spoke[1]);
      if (edge) this.swapForSpoke(edge, relay, spoke);
      forest.tidy();
    }
    forest.release(relay);
  }

  private edgeToReplace(relay: Anchor, to: Anchor, weight: number): Edge | null {
    const heaviest = this.forest.heaviestEdge(relay, to);
    if (to.edges.length === 1 && heaviest.weight < weight * LEAF_TOLERANCE) {
      const [own] = to.edges;
      const { isMember, edges } = own.across(to);
      if (!isMember && edges.length === 3 && own.weight * LEAF_TOLERANCE > weight) return own;
    }
    return heaviest.weight > weight ? heaviest : null;
  }
}
