import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import { pairOf } from "../../../core/network/live-graph.ts";
import type { NodeNames } from "../../../core/network/node-names.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import type { NetworkView } from "../../network/network-view.ts";

/** One loading of a group. A retired one no longer counts, while its entries go in steps. */
export interface TreeUser {
  readonly group: string;
  /** Those by which its links were last entered. */
  names: NodeNames;
  isRetired: boolean;
}

/** -1 when either is no node. */
export function pairIn(names: NodeNames, [fromId, toId]: readonly [string, string, ...unknown[]]): number {
  const from = names.findStored(fromId);
  const to = names.findStored(toId);
  return from < 0 || to < 0 ? -1 : pairOf(from, to);
}

/** Which of a daemon's groups use each link, so that a change finds them without a look at the others. */
export class TreeUsage {
  /** By `pairOf`. Most links of a large tree have one user, and then no set. */
  private readonly usersByLink = new Map<number, TreeUser | Set<TreeUser>>();
  /** Those with members that no link leads to: unreachable ones, and lone ones. */
  private readonly waiting = new Set<TreeUser>();
  private readonly lone = new Set<TreeUser>();

  constructor(private readonly runLater: (steps: Pausing) => void) {}

  *enter(user: TreeUser, tree: TreeState): Pausing {
    yield* eachOf(tree.links.values(), (link) => this.add(pairIn(user.names, link), user));
    this.sort(user, tree);
  }

  /** `tree` and `names` are those after the diff. */
  *follow(user: TreeUser, { added, removed }: Diff, tree: TreeState, names: NodeNames): Pausing {
    let handled = 0;
    for (const link of removed) {
      this.delete(pairIn(user.names, link), user);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
    user.names = names;
    for (const link of added) {
      this.add(pairIn(names, link), user);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
    this.sort(user, tree);
  }

  retire(user: TreeUser, tree: TreeState): void {
    user.isRetired = true;
    this.waiting.delete(user);
    this.lone.delete(user);
    const steps = eachOf(tree.links.values(), (link) => this.delete(pairIn(user.names, link), user));
    if (!steps.next().done) this.runLater(steps);
  }

  groupsOn(pair: number): string[] {
    const users = this.usersByLink.get(pair) ?? [];
    const groups: string[] = [];
    for (const user of "group" in users ? [users] : users) if (!user.isRetired) groups.push(user.group);
    return groups;
  }

  /** The groups that may need a repair for this view, if they fit the one before. */
  concernedBy({ delta, drained }: NetworkView): Set<string> {
    const groups = new Set<string>();
    const addUsersOf = (pair: number) => {
      for (const group of this.groupsOn(pair)) groups.add(group);
    };
    for (const { pair } of delta.hits) addUsersOf(pair);
    for (const pair of delta.opens ? drained.keys() : []) addUsersOf(pair);
    if (delta.opens || delta.nodeIds.length > 0) for (const { group } of this.waiting) groups.add(group);
    if (delta.nodeIds.length > 0) for (const { group } of this.lone) groups.add(group);
    return groups;
  }

  private sort(user: TreeUser, { unreachable, links, members }: TreeState): void {
    if (unreachable.size > 0) this.waiting.add(user);
    else this.waiting.delete(user);
    if (links.size === 0 && members.size > 0) this.lone.add(user);
    else this.lone.delete(user);
  }

  private add(pair: number, user: TreeUser): void {
    if (pair < 0) return;
    const users = this.usersByLink.get(pair);
    if (users instanceof Set) users.add(user);
    else this.usersByLink.set(pair, users ? new Set([users, user]) : user);
  }

  private delete(pair: number, user: TreeUser): void {
    const users = this.usersByLink.get(pair);
    if (users instanceof Set ? users.delete(user) && users.size === 0 : users === user)
      this.usersByLink.delete(pair);
  }
}
