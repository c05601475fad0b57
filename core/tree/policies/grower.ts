import type { Pausing } from "../../graph/pausing.ts";
import { type Branch, Edits, RootedTree } from "./branches.ts";
import { type Ground, ROUNDING } from "./ground.ts";
import type { Terrain } from "./terrain.ts";
import { NO_WAY, PAUSED, type Quest, WaySearch } from "./way-search.ts";

/** How many ways to one tree are tried, each with the best way to the other. */
const WAYS_TRIED = 4;
/** Labels for each node, past which a search under a delay rule gives way to the fastest path. */
const LABELS_PER_NODE = 16;

/** A search may pause, so each piece of work borrows its own. */
const idleSearches = new WeakMap<Terrain, WaySearch[]>();

/** How a member is to be served. */
export interface Terms {
  /** In the main tree. */
  readonly deadline: number;
  /** The most that it may add to the price. */
  readonly limit: number;
  /** Whether other members may be made faster on the way. */
  readonly mayPass: boolean;
  /** Whether the nodes on the way may be beyond the stretch of a pinned group. */
  readonly isLoose?: boolean;
  /** Keeps the main tree rising and the second falling, so that they cannot meet. */
  readonly isOrdered?: boolean;
}

/** Adds members to a group's trees and takes them out, by the rules. What it does can be undone through `edits`. */
export class Grower {
  readonly edits = new Edits();
  readonly main: RootedTree;
  readonly backup: RootedTree | null;
  /** Set when a member was moved to make way for another. */
  hasPassed = false;
  /** The step at which searches give up. */
  maxSteps = Infinity;
  private searches: WaySearch[] = [];
  private ownSteps = 0;

  constructor(readonly ground: Ground) {
    this.main = new RootedTree(ground.source, this.edits, ground);
    this.backup = ground.rules.protect ? new RootedTree(ground.source, this.edits, ground) : null;
  }

  get trees(): RootedTree[] {
    return this.backup ? [this.main, this.backup] : [this.main];
  }

  /** A measure of the work so far that does not depend on the machine. */
  get stepCount(): number {
    return this.ownSteps + this.searches[0].stepCount + (this.searches[1]?.stepCount ?? 0);
  }

  countSteps(count: number): void {
    this.ownSteps += count;
  }

  /** All else must be called from within this. */
  *withSearches<Result>(work: Pausing<Result>): Pausing<Result> {
    const { terrain } = this.ground;
    const idle = idleSearches.get(terrain) ?? [];
    idleSearches.set(terrain, idle);
    this.searches = this.trees.map(() => idle.pop() ?? new WaySearch(terrain));
    try {
      return yield* work;
    } finally {
      idle.push(...this.searches.splice(0));
    }
  }

  /** Null unless it is a member of that tree. */
  memberAt(node: number, tree: RootedTree | null = this.main): Branch | null {
    const branch = tree?.branches.get(node);
    return branch?.isMember ? branch : null;
  }

  /** The delay that a served member may have after a move: within the bound, or no later than now. */
  deadlineOf(member: Branch): number {
    const { ground } = this;
    const bound = ground.boundOf(member.node) * ROUNDING;
    return bound === Infinity ? bound : Math.max(bound, ground.delayOf(member) * (1 + 1e-12));
  }

  /** Serves a node in each tree that lacks it. False, with nothing changed, when there is no way on those terms. */
  *serve(node: number, terms: Terms): Pausing<boolean> {
    const { main, backup } = this;
    if (!backup) return yield* this.serveIn(main, node, terms, terms.limit);
    const [isInMain, isInBackup] = [this.memberAt(node), this.memberAt(node, backup)];
    if (isInMain || isInBackup)
      return yield* this.serveIn(isInMain ? backup : main, node, terms, terms.limit);

    const { edits } = this;
    const [mark, startPrice] = [edits.mark, edits.price];
    let best: [first: RootedTree, arcs: number[], otherArcs: number[]] | null = null;
    let { limit } = terms;
    for (const [first, second] of [this.trees, [backup, main]]) {
      const quest = this.questOf(first, node, terms);
      const search = this.searches[0];
      search.begin(this.ground, quest);
      for (let count = 0; count < WAYS_TRIED; count++) {
        const arcs = yield* this.nextWay(search, quest, limit);
        if (!arcs) break;
        const firstPrice = search.price;
        this.graft(first, node, arcs);
        const otherQuest = this.questOf(second, node, terms);
        this.searches[1].begin(this.ground, otherQuest);
        const otherArcs = yield* this.nextWay(this.searches[1], otherQuest, limit - firstPrice);
        edits.undo(mark);
        edits.price = startPrice;
        if (otherArcs) [best, limit] = [[first, arcs, otherArcs], firstPrice + this.searches[1].price];
      }
    }
    if (!best) return false;
    this.graft(best[0], node, best[1]);
    this.graft(best[0] === main ? backup : main, node, best[2]);
    this.countOverlap(node);
    return true;
  }

  /** Gives where each tree now ends. */
  unserve(node: number, trees = this.trees): number[] {
    const member = this.memberAt(node);
    if (member?.overlap) this.setOverlap(member, 0);
    const stumps: number[] = [];
    for (const tree of trees) {
      const branch = this.memberAt(node, tree);
      if (branch) tree.setMember(branch, false);
      const stump = branch && tree.prune(branch);
      if (stump) stumps.push(stump.node);
    }
    return stumps;
  }

  /** Feeds a loose branch of the main tree anew, with all below it, if that keeps them in time. */
  *rehang(branch: Branch, deadline: number, limit: number, mayPass: boolean): Pausing<boolean> {
    const quest = this.questOf(this.main, branch.node, { deadline, limit, mayPass }, true);
    this.searches[0].begin(this.ground, quest);
    const arcs = yield* this.nextWay(this.searches[0], quest, limit);
    if (arcs) this.hangAlong(this.main, arcs);
    // The way may have led through all its children.
    if (arcs) this.main.prune(branch);
    return arcs !== null;
  }

  /** The least delay at which the main tree can serve a node, or Infinity. */
  *leastDelayTo(node: number, mayPass: boolean): Pausing<number> {
    const terms = { deadline: Infinity, limit: Infinity, mayPass, isLoose: true };
    const quest = { ...this.questOf(this.main, node, terms), rival: null, isForSpeed: true };
    const [search] = this.searches;
    search.begin(this.ground, quest);
    return (yield* this.nextWay(search, quest, Infinity)) ? search.price : Infinity;
  }

  /** Brings a member's overlap up to date, and gives it. */
  countOverlap(node: number): number {
    const [member, twin] = [this.memberAt(node), this.memberAt(node, this.backup)];
    if (member && twin) this.setOverlap(member, this.searches[0].overlapOf(this.ground, member, twin));
    return member?.overlap ?? 0;
  }

  private setOverlap(member: Branch, overlap: number): void {
    this.edits.save(member);
    this.edits.price += this.ground.overlapPrice * (overlap - member.overlap);
    member.overlap = overlap;
  }

  private *serveIn(tree: RootedTree, node: number, terms: Terms, limit: number): Pausing<boolean> {
    const quest = this.questOf(tree, node, terms);
    this.searches[0].begin(this.ground, quest);
    const arcs = yield* this.nextWay(this.searches[0], quest, limit);
    if (arcs) this.graft(tree, node, arcs);
    if (arcs && this.backup) this.countOverlap(node);
    return arcs !== null;
  }

  private questOf(
    tree: RootedTree,
    start: number,
    { deadline, mayPass, isLoose, isOrdered }: Terms,
    mayTurn = false,
  ): Quest {
    const { pinned, maxStretch = Infinity } = this.ground.rules;
    const isMain = tree === this.main;
    const other = isMain ? this.backup : this.main;
    return {
      tree,
      start,
      deadline: isMain ? deadline : Infinity,
      other,
      rival: other && this.memberAt(start, other),
      mayPass: mayPass && isMain && this.ground.leastDelay !== null,
      mayTurn,
      // Then the least-delay path from the tree keeps any later member within the stretch too.
      stretch: pinned && !isLoose ? maxStretch * ROUNDING : Infinity,
      order: isOrdered ? (isMain ? "rises" : "falls") : null,
      isForSpeed: false,
    };
  }

  private *nextWay(search: WaySearch, quest: Quest, limit: number): Pausing<number[] | null> {
    const { graph } = this.ground.terrain;
    const maxLabels = Math.min(
      LABELS_PER_NODE * graph.nodeCount + graph.arcHead.length,
      this.maxSteps - this.stepCount,
    );
    for (;;) {
      const way = search.next(this.ground, quest, limit, maxLabels);
      if (way !== PAUSED) return way === NO_WAY ? null : search.arcsOf(way);
      yield;
    }
  }

  private graft(tree: RootedTree, node: number, arcs: readonly number[]): void {
    this.hangAlong(tree, arcs);
    const branch = tree.branches.get(node);
    if (branch) tree.setMember(branch, true);
  }

  private hangAlong(tree: RootedTree, arcs: readonly number[]): void {
    const { terrain } = this.ground;
    const bypassed: Branch[] = [];
    let branch = arcs.length > 0 && tree.branches.get(terrain.tailOf(arcs[0]));
    this.ownSteps += 4 * arcs.length;
    for (let at = 0; branch && at < arcs.length; at++) {
      const node = terrain.graph.arcHead[arcs[at]];
      const earlier = tree.branches.get(node)?.parent;
      if (earlier) bypassed.push(earlier);
      branch = tree.hang(branch, node, arcs[at]);
    }
    if (!branch || bypassed.length === 0) return;
    this.hasPassed = true;
    // The new end may be no member yet, and must outlast the pruning.
    const wasMember = branch.isMember;
    branch.isMember = true;
    for (const earlier of bypassed) tree.prune(earlier);
    branch.isMember = wasMember;
  }
}
