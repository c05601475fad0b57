import { isNodeNumber } from "../graph/node-number.ts";
import { eachOf, type Pausing, withoutPauses } from "../graph/pausing.ts";
import type { NodeLink } from "../graph/topology.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import { Anchor } from "./forest/anchor.ts";
import { AnchorForest } from "./forest/anchor-forest.ts";
import { splitIntoRoutes } from "./forest/routes.ts";
import type { LinkChanges } from "./link-journal.ts";
import { Repair } from "./moves/repair.ts";
import { savingTest } from "./slack.ts";
import { Bands } from "./sweeps/bands.ts";
import { sweepLevel } from "./sweeps/sweep.ts";
import type { Improving, LiveLinks, StoredTree, TreeKeeper } from "./tree-keeper.ts";

export const DEFAULT_SLACK = 0.01;

const MOST_IMPROVING_PASSES = 4;

export interface TreeOptions {
  /** Links are rerouted only where the old ones weigh over 1 + slack times the new. */
  readonly slack?: number;
}

/** A cheap Steiner tree over a changing set of members. The same calls always give the same tree. */
export class DynamicTree implements TreeKeeper {
  private readonly bands: Bands;
  private readonly forest: AnchorForest;
  private readonly repair: Repair;

  constructor(index: NetworkIndex, { slack = DEFAULT_SLACK }: TreeOptions = {}) {
    this.bands = new Bands(index);
    this.forest = new AnchorForest(index, this.bands);
    this.repair = new Repair(this.forest, savingTest(slack));
  }

  /**
   * Continues from exactly these links, which must be a tree whose leaves are members. Nothing else needs
   * storing: the first update afterwards sweeps every level that matters.
   */
  static restore(index: NetworkIndex, stored: StoredTree, options?: TreeOptions): DynamicTree {
    return withoutPauses(DynamicTree.restoreWithPauses(index, stored, options));
  }

  static *restoreWithPauses(
    index: NetworkIndex,
    stored: StoredTree,
    options?: TreeOptions,
  ): Pausing<DynamicTree> {
    const tree = new DynamicTree(index, options);
    const { forest, bands } = tree;
    yield* eachOf(stored.members, (node) => tree.has(node) || tree.enrol(node));
    yield* eachOf(yield* splitIntoRoutes(stored.members, stored.links), (route) => forest.addRoute(route));
    forest.journal.forget();
    forest.tidy();
    forest.changed = [];
    bands.markAllOverdue();
    return tree;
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
    const place = this.forest.placeOf(node);
    return place instanceof Anchor && place.isMember;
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
    const member = this.enrol(node);
    if (!isOnTree) this.repair.attach(member);
    this.settle();
  }

  /** Does nothing for a node that is no member. */
  leave(node: number): void {
    if (!this.has(node)) return;
    const member = this.forest.anchorAt(node);
    this.bands.memberLeft(member);
    this.repair.detach(member);
    this.settle();
  }

  adopt({ index }: LiveLinks): boolean {
    return index === this.forest.index;
  }

  /**
   * Looks again at every anchor, for a tree that was made on other distances. It never raises the cost, and
   * yields after each small step, where members may join and leave.
   */
  *improve(): Improving {
    const { anchors } = this.forest;
    for (let pass = 0, hasGained = true; pass < MOST_IMPROVING_PASSES && hasGained; pass++) {
      hasGained = false;
      for (let anchor = anchors.atOrAfter(0); anchor; anchor = anchors.atOrAfter(anchor.rank + 1)) {
        const before = this.cost;
        this.repair.revisit(anchor);
        this.settle();
        hasGained ||= this.cost < before;
        yield true;
      }
    }
  }

  private enrol(node: number): Anchor {
    const member = this.forest.anchorAt(node);
    member.isMember = true;
    this.bands.memberJoined(member);
    return member;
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
