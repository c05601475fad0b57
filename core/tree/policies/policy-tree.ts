import { append } from "../../graph/lists.ts";
import { eachOf, type Pausing } from "../../graph/pausing.ts";
import type { NodeLink } from "../../graph/topology.ts";
import type { LinkChanges } from "../link-journal.ts";
import { savingTest } from "../slack.ts";
import { admit, findFullLinks, type Obstacle } from "./admission.ts";
import type { RootedTree } from "./branches.ts";
import { Ground, type Rules, type Setting } from "./ground.ts";
import { Grower } from "./grower.ts";
import { cutBroken, evacuate, rehangLoose, speedUp } from "./mending.ts";
import { Moves } from "./moves.ts";
import { separate, sharesAnything } from "./separation.ts";

/** A pinned group's new members may still be regrown among themselves, if they are at most this many. */
const MOST_NEWCOMERS_REGROWN = 32;

export interface StoredPolicyTree {
  /** All but the source, served or not. */
  readonly members: readonly number[];
  /** Those of them that the links do not serve, and those that were late. */
  readonly waiting: ReadonlySet<number>;
  readonly late: readonly number[];
  readonly links: readonly NodeLink[];
  readonly backupLinks: readonly NodeLink[];
}

export interface MemberChange {
  readonly leave?: readonly number[];
  readonly join?: readonly number[];
  /** Lets a node that cannot be in time be late, and one that cannot be served wait. */
  readonly mayWait?: boolean;
}

/**
 * A tree from a source that keeps a delay bound, fits the room on its links or has a second tree beside it, as cheaply
 * as bounded searches on the live links can make it. The same calls always give the same trees.
 */
export class PolicyTree {
  /** The members that cannot be served now, those past the delay bound, and those whose two paths meet. */
  readonly waiting = new Set<number>();
  readonly late = new Set<number>();
  readonly unprotected = new Set<number>();
  private readonly ground: Ground;
  private readonly grower: Grower;
  private readonly moves: Moves;

  private constructor(source: number, rules: Rules, { terrain }: Setting, slack: number) {
    this.ground = new Ground(source, rules, terrain);
    this.grower = new Grower(this.ground);
    this.moves = new Moves(this.grower, savingTest(slack));
  }

  static *create(source: number, rules: Rules, setting: Setting, slack: number): Pausing<PolicyTree> {
    const tree = new PolicyTree(source, rules, setting, slack);
    yield* tree.ground.adopt(setting);
    return tree;
  }

  /**
   * Continues from these links, and fits them to the setting as `adopt` does. They may be those of other rules, or of
   * another source: what does not hang from this one is dropped.
   */
  static *restore(
    source: number,
    rules: Rules,
    setting: Setting,
    slack: number,
    stored: StoredPolicyTree,
  ): Pausing<PolicyTree> {
    const tree = new PolicyTree(source, rules, setting, slack);
    const served = stored.members.filter((node) => !stored.waiting.has(node));
    for (const [at, one] of tree.grower.trees.entries())
      yield* tree.plant(one, at === 0 ? stored.links : stored.backupLinks, served);
    tree.grower.edits.commit(setting.room?.reserve);
    for (const node of stored.late) tree.late.add(node);
    yield* tree.adopt(setting, stored.members);
    return tree;
  }

  get cost(): number {
    return this.grower.main.journal.cost;
  }

  get backupCost(): number {
    return this.grower.backup?.journal.cost ?? 0;
  }

  has(node: number): boolean {
    return this.waiting.has(node) || this.grower.memberAt(node) !== null;
  }

  /** The source first. */
  members(): number[] {
    const served = [...this.grower.main.branches.values()].filter(({ isMember }) => isMember);
    return [...served.map(({ node }) => node), ...this.waiting];
  }

  /** Each in the direction of its packets. */
  links(which: "main" | "backup" = "main"): NodeLink[] {
    const links: NodeLink[] = [];
    for (const { parent, node, weight } of this.grower[which]?.branches.values() ?? [])
      if (parent) links.push([parent.node, node, weight]);
    return links;
  }

  /** The net change of each tree's links since the last call. */
  takeChanges(): { main: LinkChanges; backup: LinkChanges | null } {
    const { main, backup } = this.grower;
    return { main: main.journal.take(), backup: backup?.journal.take() ?? null };
  }

  /** Leaves go first. When a node cannot join, nothing changes, and the result says why. */
  change(change: MemberChange): Pausing<Obstacle | null> {
    return this.grower.withSearches(this.changeMembers(change));
  }

  /** Fits the trees to a new setting, with little change, and serves the waiting members that it can. */
  *adopt(setting: Setting, newcomers: readonly number[] = []): Pausing {
    yield* this.ground.adopt(setting);
    yield* this.grower.withSearches(this.mend(newcomers));
  }

  /** Looks again at every part, pinned or not. It never raises the price. */
  *improve(): Pausing {
    yield* this.grower.withSearches(this.moves.polishAll());
    yield* this.commit();
  }

  /** Regrows parts at random until told to stop. It never raises the price. */
  *optimize(shouldStop: () => boolean): Pausing {
    while (!shouldStop()) {
      yield* this.grower.withSearches(this.moves.shake());
      yield* this.commit();
    }
  }

  private *changeMembers({ leave = [], join = [], mayWait = false }: MemberChange): Pausing<Obstacle | null> {
    const { grower, ground, moves, waiting } = this;
    const { pinned } = ground.rules;
    const spots: number[] = [];
    const leaving = new Set(leave.filter((node) => node !== ground.source));
    yield* eachOf(leaving, (node) => spots.push(...grower.unserve(node)));
    const newcomers = [...new Set(join)].filter((node) => leaving.has(node) || !this.has(node));
    const unserved: number[] = [];
    for (const node of this.nearestFirst(newcomers)) {
      const obstacle = yield* admit(grower, node, mayWait, !pinned);
      if (obstacle && !mayWait) {
        if (obstacle.rule === "bandwidth") yield* findFullLinks(grower, obstacle);
        grower.edits.undo(0);
        return obstacle;
      }
      if (obstacle) unserved.push(node);
      if (newcomers.length > 1) yield;
    }
    for (const node of leaving) waiting.delete(node);
    for (const node of unserved) waiting.add(node);
    if (grower.backup) {
      const suspects = grower.hasPassed ? yield* this.countAllOverlaps() : newcomers;
      yield* separate(grower, moves, suspects, pinned ? new Set(newcomers) : null);
    }
    if (!pinned) yield* moves.polishAround(spots.concat(newcomers));
    else if (newcomers.length > 1 && newcomers.length <= MOST_NEWCOMERS_REGROWN)
      yield* moves.regrow(newcomers.toReversed(), false);
    yield* this.commit();
    return null;
  }

  private *mend(newcomers: readonly number[]): Pausing {
    const { grower, ground, moves, waiting } = this;
    const { pinned } = ground.rules;
    let loose = yield* cutBroken(grower, grower.main);
    if (grower.backup) loose = loose.concat(yield* cutBroken(grower, grower.backup));
    const lost = new Set([...(yield* rehangLoose(grower, moves, loose)), ...waiting, ...newcomers]);
    const moved = new Set([...lost].filter((node) => !grower.memberAt(node)));
    // Those that were served come first, when room is short.
    const [earlier, later] = [false, true].map((waits) =>
      [...lost].filter((node) => waiting.has(node) === waits),
    );
    waiting.clear();
    for (const node of [...this.nearestFirst(earlier), ...this.nearestFirst(later)]) {
      if (grower.trees.every((tree) => grower.memberAt(node, tree))) continue;
      if (yield* admit(grower, node, true, !pinned)) {
        grower.unserve(node);
        waiting.add(node);
      }
      yield;
    }
    // Pinned paths give way only so that a member which was in time stays so.
    yield* speedUp(grower, (node) => !pinned || !this.late.has(node));
    for (const tree of grower.trees) yield* evacuate(grower, tree);
    if (grower.backup) yield* separate(grower, moves, yield* this.countAllOverlaps(), pinned ? moved : null);
    yield* this.commit(this.members());
  }

  private nearestFirst(nodes: number[]): number[] {
    const { leastDelay } = this.ground;
    return nodes.sort((one, other) => (leastDelay ? leastDelay[one] - leastDelay[other] : 0) || one - other);
  }

  private *countAllOverlaps(): Pausing<number[]> {
    const overlapping: number[] = [];
    yield* eachOf(this.members(), (node) => this.grower.countOverlap(node) > 0 && overlapping.push(node));
    return overlapping.sort((one, other) => one - other);
  }

  /** Ends an update, and brings the lists up to date for the members that it can have changed. */
  private *commit(all?: readonly number[]): Pausing {
    const { grower, ground, late, unprotected } = this;
    const { edits, backup } = grower;
    const mayAllDiffer = grower.hasPassed && backup;
    const touched = all ?? (mayAllDiffer ? this.members() : edits.since(0).map(({ branch }) => branch.node));
    yield* eachOf(new Set([...late, ...(all || mayAllDiffer ? unprotected : []), ...touched]), (node) => {
      const [member, twin] = [grower.memberAt(node), grower.memberAt(node, backup)];
      if (member && ground.isLate(member)) late.add(node);
      else late.delete(node);
      if (member && twin && sharesAnything(member, twin)) unprotected.add(node);
      else unprotected.delete(node);
    });
    grower.hasPassed = false;
    edits.commit(ground.room?.reserve);
  }

  private *plant(tree: RootedTree, links: readonly NodeLink[], served: readonly number[]): Pausing {
    const linksAt = new Map<number, NodeLink[]>();
    yield* eachOf(links, (link) => {
      append(linksAt, link[0], link);
      append(linksAt, link[1], link);
      tree.journal.record(...link, 1);
    });
    tree.journal.forget();
    // All leave the journal, and those that stay come back with the commit.
    yield* eachOf(links, (link) => tree.journal.record(...link, -1));
    yield* eachOf(tree.branches.values(), (branch) => {
      for (const [from, to, weight] of linksAt.get(branch.node) ?? []) {
        const next = from === branch.node ? to : from;
        if (!tree.branches.has(next)) tree.hang(branch, next, -1, weight);
      }
    });
    yield* eachOf(served, (node) => {
      const branch = tree.branches.get(node);
      if (branch) branch.isMember = true;
    });
    yield* eachOf([...tree.branches.values()], (branch) => tree.prune(branch));
  }
}
