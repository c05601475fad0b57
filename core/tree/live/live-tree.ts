import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../graph/pausing.ts";
import type { NodeLink } from "../../graph/topology.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { endsOf, pairOf } from "../../network/live-graph.ts";
import { DynamicTree } from "../dynamic-tree.ts";
import type { Anchor, Edge } from "../forest/anchor.ts";
import { AnchorForest, type LinkTest } from "../forest/anchor-forest.ts";
import { forestOf } from "../forest/routes.ts";
import type { LinkChanges } from "../link-journal.ts";
import type { Damage, LiveLinks, StoredTree, TreeKeeper } from "../tree-keeper.ts";
import { findBypass, Walk } from "./bypass.ts";

/** In a larger tree, the way round a failure is looked for only from the part nearest to it. */
const MAX_SEED_ANCHORS = 1024;

/**
 * A group's tree on a network that changes. Its forest outlasts every change, and is repaired in place by searches.
 * A `DynamicTree` on the same forest keeps it cheap, on whichever index it was last given. If that is of other links,
 * its paths are hints, and a move is made only when they hold on the live links.
 */
export class LiveTree implements TreeKeeper {
  exempt = -1;
  private guided: DynamicTree | null = null;

  constructor(
    private links: LiveLinks,
    private readonly slack: number,
    private readonly forest = new AnchorForest(),
  ) {}

  /** Continues from a tree, whose links need not be live if `mend` follows. */
  static *restore(links: LiveLinks, slack: number, stored: StoredTree): Pausing<LiveTree> {
    return new LiveTree(links, slack, yield* forestOf(stored));
  }

  get cost(): number {
    return this.forest.journal.cost;
  }

  get guide(): NetworkIndex | null {
    return this.forest.isRanked ? this.forest.index : null;
  }

  join(node: number): void {
    const { forest } = this;
    if (forest.hasMember(node)) return;
    const guided = this.guarded();
    if (guided && !forest.guard) {
      guided.join(node);
      return;
    }
    const member = this.attach(node);
    if (forest.isRanked) guided?.welcome(member);
    else this.rest();
  }

  leave(node: number): void {
    const guided = this.guarded();
    if (guided) guided.leave(node);
    else this.prune(node);
  }

  adopt(links: LiveLinks): void {
    this.links = links;
    this.forest.guard = null;
  }

  *mend({ lost, gained, suspects }: Damage): Pausing {
    const { forest } = this;
    const live = this.links.liveGraph;
    if (lost.length > 0) yield* eachOf(lost, (node) => this.prune(node));
    const isStale: LinkTest = (from, to, weight) => live.weightOf(from, to) !== weight;
    const stale =
      suspects ?? (yield* linksWhere(yield* this.edges(), isStale)).map(([from, to]) => pairOf(from, to));
    // One at a time: the links that are still to be cut hold the rest together.
    for (const pair of stale.length > 1 ? stale.toSorted((one, other) => one - other) : stale) {
      const [from, to] = endsOf(pair);
      const ends = forest.cutLink(from, to);
      if (ends)
        this.addPath(
          live.weightOf(from, to) < Infinity
            ? [from, to]
            : findBypass(forest, live, ends, forest.isRanked ? MAX_SEED_ANCHORS : Infinity, this.exempt),
        );
      this.rest();
      if (stale.length > 1) yield;
    }
    for (const node of gained.toSorted((one, other) => one - other)) {
      this.attach(node);
      this.rest();
      yield;
    }
  }

  *evacuate(): Pausing {
    if (this.links.liveGraph.shunned.drained.size === 0) return;
    const links = yield* linksWhere(yield* this.edges(), (from, to) => this.drainCountOf(from, to) > 0);
    if (yield* this.moveOff(links)) yield* this.evacuateAfterGrowth();
  }

  /** A new path has the least toll, so it can open a better way only round a link that is drained twice over. */
  *evacuateAfterGrowth(): Pausing {
    const { forest } = this;
    const live = this.links.liveGraph;
    for (let hasMoved = true; hasMoved; ) {
      const links: NodeLink[] = [];
      for (const pair of live.shunned.drained.keys()) {
        const [from, to] = endsOf(pair);
        if (forest.placeOf(from) && forest.placeOf(to) && this.drainCountOf(from, to) > 1)
          links.push([from, to, live.weightOf(from, to)]);
      }
      hasMoved = yield* this.moveOff(links);
    }
  }

  *guideBy(index: NetworkIndex): Pausing {
    this.guided = yield* DynamicTree.over(this.forest, index, { slack: this.slack });
  }

  dropGuide(): void {
    this.forest.unrank();
    this.guided = null;
  }

  *improve(): Pausing<number[]> {
    const guided = this.guarded();
    const { guard } = this.forest;
    const awaited = new Set<number>();
    if (guard) {
      const { restless } = this.links.liveGraph.shunned;
      this.forest.guard = (from, to, weight) => {
        const link = restless.get(pairOf(from, to));
        const mayAdd = !link?.isOffered && guard(from, to, weight);
        if (link && !mayAdd) awaited.add(pairOf(from, to));
        return mayAdd;
      };
    }
    if (guided) yield* guided.improve();
    return [...awaited];
  }

  *edges(): Pausing<readonly Edge[]> {
    const start = this.forest.someAnchor();
    const edges: Edge[] = [];
    for (let walk = start && new Walk(this.forest, start), count = 1; walk && !walk.isDone; count++) {
      const anchor = walk.step();
      for (const edge of anchor.edges) if (edge.start === anchor) edges.push(edge);
      if (count % ITEMS_PER_PAUSE === 0) yield;
    }
    return edges;
  }

  takeChanges(): LinkChanges {
    return this.forest.journal.take();
  }

  private drainCountOf(from: number, to: number): number {
    const count = this.links.liveGraph.shunned.drained.get(pairOf(from, to)) ?? 0;
    return from === this.exempt || to === this.exempt ? count - 1 : count;
  }

  /** One link at a time, and the dearest first, so that a drained member keeps its cheapest. Tells whether any went. */
  private *moveOff(links: NodeLink[]): Pausing<boolean> {
    const { forest, exempt } = this;
    const live = this.links.liveGraph;
    const tollOf = (path: readonly number[]): number =>
      path.reduce((sum, node, at) => (at === 0 ? 0 : sum + live.tollOf(path[at - 1], node, exempt)), 0);
    let hasMoved = false;
    links.sort((one, other) => other[2] - one[2] || one[0] - other[0] || one[1] - other[1]);
    for (const [from, to] of links) {
      const ends = forest.cutLink(from, to);
      const path = ends && findBypass(forest, live, ends, Infinity, exempt);
      const isBetter = path !== null && tollOf(path) < tollOf([from, to]);
      if (path) this.addPath(isBetter ? path : [from, to]);
      hasMoved ||= isBetter;
      this.rest();
      yield;
    }
    return hasMoved;
  }

  /** The moves, kept to the links that they may use now. */
  private guarded(): DynamicTree | null {
    const { forest, links, guided } = this;
    if (!guided || (links.isCalm && forest.index === links.index)) forest.guard = null;
    else {
      const live = links.liveGraph;
      forest.guard = (from, to, weight) => live.weightOf(from, to) === weight && live.tollOf(from, to) === 0;
    }
    return guided;
  }

  private attach(node: number): Anchor {
    const { forest } = this;
    if (forest.anchorCount === 0) forest.unrankUnlessItHas([node]);
    else if (!forest.placeOf(node))
      this.addPath(
        this.links.liveGraph.pathToNearest(
          [node],
          (other) => forest.placeOf(other) !== undefined,
          this.exempt,
        ),
      );
    return forest.admit(node);
  }

  /** Its ends must be in different trees, or one of them new, and its inner nodes in none. */
  private addPath(nodes: number[]): void {
    if (nodes.length === 0) throw new RangeError("no path joins the members");
    const live = this.links.liveGraph;
    const weights: number[] = [];
    for (let at = 1; at < nodes.length; at++) weights.push(live.weightOf(nodes[at - 1], nodes[at]));
    this.forest.unrankUnlessItHas(nodes);
    this.forest.addRoute({ nodes, weights });
  }

  private prune(node: number): void {
    const { forest } = this;
    if (forest.hasMember(node)) forest.dismiss(forest.anchorAt(node));
    this.rest();
  }

  private rest(): void {
    this.forest.rest();
    if (!this.forest.isRanked) this.guided = null;
  }
}

/** Each from its lower node. */
function* linksWhere(edges: readonly Edge[], isWanted: LinkTest): Pausing<NodeLink[]> {
  const links: NodeLink[] = [];
  let handled = 0;
  for (const { nodes, weights } of edges) {
    for (let at = 0; at < weights.length; at++) {
      const [from, to] = [nodes[at], nodes[at + 1]];
      if (isWanted(from, to, weights[at])) links.push([Math.min(from, to), Math.max(from, to), weights[at]]);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
  }
  return links;
}
