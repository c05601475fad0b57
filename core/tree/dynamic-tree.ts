import { isNodeNumber } from "../graph/node-number.ts";
import { type Pausing, withoutPauses } from "../graph/pausing.ts";
import type { NodeLink } from "../graph/topology.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import type { Anchor } from "./forest/anchor.ts";
import { AnchorForest } from "./forest/anchor-forest.ts";
import { forestOf } from "./forest/routes.ts";
import type { LinkChanges } from "./link-journal.ts";
import { Repair } from "./moves/repair.ts";
import { savingTest } from "./slack.ts";
import { Bands } from "./sweeps/bands.ts";
import { sweepLevel } from "./sweeps/sweep.ts";
import type { StoredTree } from "./tree-keeper.ts";

export const DEFAULT_SLACK = 0.01;

const MOST_IMPROVING_PASSES = 4;

export interface TreeOptions {
  /** Links are rerouted only where the old ones weigh over 1 + slack times the new. */
  readonly slack?: number;
}

/** A cheap Steiner tree over a changing set of members. The same calls always give the same tree. */
export class DynamicTree {
  private readonly bands: Bands;
  private readonly forest: AnchorForest;
  private readonly repair: Repair;

  /** `ranked` is a forest that is ranked on the index, and its observer. */
  constructor(
    index: NetworkIndex,
    { slack = DEFAULT_SLACK }: TreeOptions = {},
    ranked?: { readonly forest: AnchorForest; readonly bands: Bands },
  ) {
    this.bands = ranked?.bands ?? new Bands(index);
    this.forest = ranked?.forest ?? new AnchorForest();
    if (!ranked) withoutPauses(this.forest.rankOn(index, this.bands));
    this.repair = new Repair(this.forest, savingTest(slack));
  }

  /** Continues from exactly these links, which must be a tree whose leaves are members. */
  static restore(index: NetworkIndex, stored: StoredTree, options?: TreeOptions): DynamicTree {
    const tree = withoutPauses(DynamicTree.over(withoutPauses(forestOf(stored)), index, options));
    if (!tree) throw new RangeError("the links are not those of the network");
    return tree;
  }

  /**
   * Takes up a forest that is one tree, or gives null when the index lacks part of it. It needs no history: the
   * first update afterwards sweeps every level that matters.
   */
  static *over(
    forest: AnchorForest,
    index: NetworkIndex,
    options?: TreeOptions,
  ): Pausing<DynamicTree | null> {
    const bands = new Bands(index);
    yield* forest.rankOn(index, bands);
    bands.markAllOverdue();
    return forest.isRanked ? new DynamicTree(index, options, { forest, bands }) : null;
  }

  get memberCount(): number {
    return this.bands.memberCount;
  }

  /** The sum of the links' weights, correctly rounded. */
  get cost(): number {
    return this.forest.journal.cost;
  }

  /** Forest operations and sets looked at so far: a measure of work that does not depend on the machine. */
  get stepCount(): number {
    return this.forest.stepCount;
  }

  has(node: number): boolean {
    return this.forest.hasMember(node);
  }

  members(): number[] {
    return [...this.forest.allAnchors()].filter((anchor) => anchor.isMember).map((anchor) => anchor.node);
  }

  links(): NodeLink[] {
    const links: NodeLink[] = [];
    for (const anchor of this.forest.allAnchors()) {
      for (const { start, nodes, weights } of anchor.edges) {
        if (start !== anchor) continue;
        for (let at = 0; at < weights.length; at++) links.push([nodes[at], nodes[at + 1], weights[at]]);
      }
    }
    return links;
  }

  /** The net change of the links since the last call. */
  takeChanges(): LinkChanges {
    return this.forest.journal.take();
  }

  /** Does nothing for a member. Throws, and changes nothing, when no path leads to the other members. */
  join(node: number): void {
    const { forest } = this;
    const { hierarchy, topology } = forest.index;
    if (!isNodeNumber(node, topology.nodeCount)) {
      throw new RangeError(`the network has no node number ${node}`);
    }
    if (this.has(node)) return;
    const other = forest.anchors.atOrAfter(0);
    if (other && hierarchy.rootOf(other.node) !== hierarchy.rootOf(node)) {
      throw new RangeError(`node number ${node} has no path to the members`);
    }
    const isOnTree = other === null || forest.placeOf(node) !== undefined;
    const member = forest.admit(node);
    if (!isOnTree) this.repair.attach(member);
    this.settle();
  }

  /** Does nothing for a node that is no member. */
  leave(node: number): void {
    if (!this.has(node)) return;
    this.repair.detach(this.forest.anchorAt(node));
    this.settle();
  }

  /** Does the rest of a join, for a member that was attached by other means. */
  welcome(member: Anchor): void {
    this.repair.offerAround(member);
    this.settle();
  }

  /**
   * Looks again at every anchor, for a tree that was made on other distances. It never raises the cost, and
   * pauses after each small step.
   */
  *improve(): Pausing {
    const { anchors } = this.forest;
    for (let pass = 0, hasGained = true; pass < MOST_IMPROVING_PASSES && hasGained; pass++) {
      hasGained = false;
      for (let anchor = anchors.atOrAfter(0); anchor; anchor = anchors.atOrAfter(anchor.rank + 1)) {
        const before = this.cost;
        this.repair.revisit(anchor);
        this.settle();
        hasGained ||= this.cost < before;
        yield;
      }
    }
  }

  private settle(): void {
    const { forest, bands, repair } = this;
    forest.tidy();
    repair.polish();
    for (let band = bands.findDue(this.cost); band; band = bands.findDue(this.cost)) {
      // Only a sweep that changes nothing proves its level clean.
      if (sweepLevel(forest, bands, band.level)) repair.polish();
      else bands.markSwept(band);
    }
  }
}
