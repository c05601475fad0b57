import type { Pausing } from "../../graph/pausing.ts";
import { randomBelow, seededRandom, shuffle } from "../../graph/random.ts";
import { pairOf } from "../../network/live-graph.ts";
import type { SavingTest } from "../slack.ts";
import type { Branch } from "./branches.ts";
import { ROUNDING } from "./ground.ts";
import type { Grower } from "./grower.ts";

/** How many anchors around a change are looked at. */
const ANCHORS_NEAR = 8;
/** The most members that are regrown together: below one anchor, around a change, and by `shake`. */
const MOST_BELOW = 6;
const MOST_AROUND = 8;
const MOST_SHAKEN = 48;
/** The work that improving may take for each member that comes or goes. */
const STEPS = 3000;
const PROTECTED_STEPS = 12_000;
/** A larger subtree is left where it is, since finding its deadline takes a look at all of it. */
const MOST_REHUNG = 2048;

/** Lowers the price of a group's trees, within its rules, by taking a part out and growing it again. */
export class Moves {
  /** Only for the order of regrowing, and seeded, so the same calls give the same trees. */
  private readonly random = seededRandom(1);

  constructor(
    private readonly grower: Grower,
    private readonly saves: SavingTest,
  ) {}

  /** After an update at these nodes. */
  *polishAround(spots: readonly number[]): Pausing {
    for (const node of spots.length > 1 ? new Set(spots) : spots) {
      yield* this.polish([node], this.grower.backup ? PROTECTED_STEPS : STEPS);
      if (spots.length > 1) yield;
    }
  }

  *polishAll(): Pausing {
    const anchors = this.grower.trees.flatMap(({ root }) =>
      root.subtree().filter(({ isAnchor }) => isAnchor),
    );
    yield* this.polishAround(anchors.map(({ node }) => node));
  }

  /** Regrows a random neighbourhood, of any size, in a random order, and polishes that before judging it. */
  *shake(): Pausing {
    const { grower, random } = this;
    const { edits } = grower;
    const nodes = [...grower.main.branches.keys()];
    const size = Math.ceil(Math.min(nodes.length, MOST_SHAKEN) ** random());
    const near = this.anchorsNear([nodes[randomBelow(random, nodes.length)]], size + 1);
    const members = shuffle(
      [...new Set(near.filter(({ isMember }) => isMember).map(({ node }) => node))],
      random,
    );
    const [mark, price] = [edits.mark, edits.price];
    const isWhole = yield* this.growAgain(members, Infinity);
    if (isWhole) yield* this.polish(members, PROTECTED_STEPS);
    // Equal trees are taken too, since the way to a better one may lead through them.
    const weightChange = edits
      .since(mark)
      .reduce(
        (sum, { branch, parent, weight }) =>
          sum + (branch.parent ? branch.weight : 0) - (parent ? weight : 0),
        0,
      );
    const isWorthIt =
      edits.price <= price && (weightChange <= 0 || price - edits.price > grower.ground.overlapPrice / 2);
    if (!isWhole || !isWorthIt) edits.undo(mark);
  }

  *rerouteBackup(node: number): Pausing {
    const { grower } = this;
    const { edits } = grower;
    const [mark, price] = [edits.mark, edits.price];
    grower.unserve(node, grower.trees.slice(1));
    this.keepIf(
      yield* grower.serve(node, { deadline: Infinity, limit: price - edits.price, mayPass: false }),
      mark,
      price,
    );
  }

  /** Tries the moves around some nodes, and around what those change in turn, for at most so many steps. */
  private *polish(spots: readonly number[], stepCount: number): Pausing {
    const { grower } = this;
    grower.maxSteps = grower.stepCount + stepCount;
    for (let around = spots; around.length > 0 && this.hasSteps; ) {
      const mark = grower.edits.mark;
      const anchors = this.anchorsNear(around, ANCHORS_NEAR);
      for (const anchor of anchors) if (this.hasSteps) yield* this.exchange(anchor);
      for (const anchor of anchors) if (this.hasSteps) yield* this.regrowBelow(anchor);
      const members = [...new Set(anchors.filter(({ isMember }) => isMember).map(({ node }) => node))];
      for (let count = 2; count <= Math.min(MOST_AROUND, members.length) && this.hasSteps; count += 2)
        yield* this.regrow(shuffle(members.slice(0, count), this.random));
      around = grower.edits.since(mark).map(({ branch }) => branch.node);
    }
    grower.maxSteps = Infinity;
  }

  /** Takes these members out and serves them again in this order. It keeps the result only if that saves enough. */
  *regrow(nodes: readonly number[], mayMoveOthers = true): Pausing<boolean> {
    const { mark, price } = this.grower.edits;
    return this.keepIf(yield* this.growAgain(nodes, price, mayMoveOthers), mark, price);
  }

  /** The time by which a branch must be reached, so that nobody below it gets late or later. */
  deadlineAt(top: Branch, deadlineOf: (member: Branch) => number, most = Infinity): number {
    const { ground } = this.grower;
    const { pinned, maxStretch } = ground.rules;
    if (!ground.leastDelay) return Infinity;
    let [deadline, count] = [Infinity, 0];
    const waiting: [Branch, number][] = [[top, 0]];
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      const [branch, below] = next;
      if (++count > most) return -Infinity;
      if (branch.isMember) deadline = Math.min(deadline, deadlineOf(branch) - below);
      else if (pinned && maxStretch)
        deadline = Math.min(deadline, maxStretch * ROUNDING * ground.leastDelay[branch.node] - below);
      for (const child of branch.children) waiting.push([child, below + ground.terrain.arcDelay[child.arc]]);
    }
    this.grower.countSteps(2 * count);
    return deadline;
  }

  /** The anchors at and below the trees' nodes that are the fewest links from these. */
  anchorsNear(spots: readonly number[], most: number): Branch[] {
    const { grower } = this;
    const { trees } = grower;
    const { firstArc, arcHead } = grower.ground.terrain.graph;
    const seen = new Set(spots);
    const anchors = new Set<Branch>();
    for (const node of seen) {
      for (const tree of trees) {
        let branch = tree.branches.get(node);
        while (branch && !branch.isAnchor) branch = branch.children[0];
        if (branch?.parent) anchors.add(branch);
      }
      if (anchors.size >= most * trees.length) break;
      for (let arc = firstArc[node]; arc < firstArc[node + 1] && seen.size < 32 * most; arc++)
        seen.add(arcHead[arc]);
    }
    grower.countSteps(2 * seen.size);
    return [...anchors];
  }

  /** False, and half done, when the price would reach `limit`. */
  private *growAgain(nodes: readonly number[], limit: number, mayMoveOthers = true): Pausing<boolean> {
    const { grower } = this;
    const { edits } = grower;
    const { mark } = edits;
    const members = nodes.flatMap((node) => grower.memberAt(node) ?? []);
    const deadlines = members.map((member) => grower.deadlineOf(member));
    for (const { node } of members) grower.unserve(node);
    grower.countSteps(4 * (edits.mark - mark));
    for (const [at, { node }] of members.entries()) {
      const terms = {
        deadline: deadlines[at],
        limit: limit - edits.price,
        mayPass: mayMoveOthers && !grower.backup,
      };
      if (!(yield* grower.serve(node, terms))) return false;
    }
    return true;
  }

  private get hasSteps(): boolean {
    return this.grower.stepCount < this.grower.maxSteps;
  }

  /** Replaces the path above an anchor. With a second tree, that would cross the paths of the members below. */
  private *exchange(anchor: Branch): Pausing {
    const { grower } = this;
    const { edits, main, ground } = grower;
    if (grower.backup || !anchor.parent || anchor.children.length === 0) return;
    const [mark, price] = [edits.mark, edits.price];
    // One that is late must get no later, so no branch is ever asked to be earlier than it is.
    const needed = this.deadlineAt(anchor, ({ node }) => ground.boundOf(node) * ROUNDING, MOST_REHUNG);
    const deadline = Math.max(needed, ground.delayOf(anchor));
    main.prune(main.detach(anchor));
    this.keepIf(yield* grower.rehang(anchor, deadline, price - edits.price, true), mark, price);
  }

  private *regrowBelow(anchor: Branch): Pausing {
    if (!anchor.isInTree) return;
    const members = anchor.subtree(16 * MOST_BELOW).filter(({ isMember }) => isMember);
    if (members.length > MOST_BELOW) return;
    const nodes = members.map(({ node }) => node);
    if (!(yield* this.regrow(nodes)) && nodes.length > 1) yield* this.regrow(nodes.reverse());
  }

  /** The slack is weighed against the links that would really go. */
  private keepIf(isWhole: boolean, mark: number, price: number): boolean {
    const { edits, ground } = this.grower;
    let isKept = isWhole && edits.price < price;
    if (isKept) {
      const gone = new Map<number, number>();
      const note = (branch: Branch, parent: Branch | null, change: number) => {
        const key = parent && 2 * pairOf(parent.node, branch.node) + Number(branch.tree === this.grower.main);
        if (key !== null) gone.set(key, (gone.get(key) ?? 0) + change);
      };
      for (const { branch, parent, arc } of edits.since(mark)) {
        note(branch, parent, ground.priceOf(arc));
        note(branch, branch.parent, -ground.priceOf(branch.arc));
      }
      const removed = [...gone.values()].reduce((sum, change) => sum + Math.max(0, change), 0);
      const saving = price - edits.price;
      isKept = saving > ground.overlapPrice / 2 || (removed > 0 && this.saves(removed, removed - saving));
    }
    if (!isKept) edits.undo(mark);
    return isKept;
  }
}
