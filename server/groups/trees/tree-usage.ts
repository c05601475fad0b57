import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import { endsOf } from "../../../core/network/live-graph.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import { linkKey, type TreeState } from "../../../core/protocol/tree-state.ts";
import type { NetworkView } from "../../network/network-view.ts";

/** One loading of a group. A retired one no longer counts, while its entries go in steps. */
export interface TreeUser {
  readonly group: string;
  isRetired: boolean;
}

/** Which of a daemon's groups use each link, so that a change finds them without a look at the others. */
export class TreeUsage {
  /** By `linkKey`. Most links of a large tree have one user, and then no set. */
  private readonly usersByLink = new Map<string, TreeUser | Set<TreeUser>>();
  /** Those with members that no link leads to: unreachable ones, and lone ones. */
  private readonly waiting = new Set<TreeUser>();
  private readonly lone = new Set<TreeUser>();

  constructor(private readonly runLater: (steps: Pausing) => void) {}

  *enter(user: TreeUser, tree: TreeState): Pausing {
    yield* eachOf(tree.links.keys(), (key) => this.add(key, user));
    this.sort(user, tree);
  }

  /** `tree` is the one after the diff. */
  *follow(user: TreeUser, { added, removed }: Diff, tree: TreeState): Pausing {
    let handled = 0;
    for (const [from, to] of removed) {
      this.delete(linkKey(from, to), user);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
    for (const [from, to] of added) {
      this.add(linkKey(from, to), user);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
    this.sort(user, tree);
  }

  retire(user: TreeUser, tree: TreeState): void {
    user.isRetired = true;
    this.waiting.delete(user);
    this.lone.delete(user);
    const steps = eachOf(tree.links.keys(), (key) => this.delete(key, user));
    if (!steps.next().done) this.runLater(steps);
  }

  groupsOn(key: string): string[] {
    const users = this.usersByLink.get(key) ?? [];
    const groups: string[] = [];
    for (const user of "group" in users ? [users] : users) if (!user.isRetired) groups.push(user.group);
    return groups;
  }

  /** The groups that may need a repair for this view, if they fit the one before. */
  concernedBy({ delta, drained, names }: NetworkView): Set<string> {
    const groups = new Set<string>();
    const addUsersOf = (key: string) => {
      for (const group of this.groupsOn(key)) groups.add(group);
    };
    for (const { key } of delta.hits) addUsersOf(key);
    for (const [from, to] of delta.opens ? drained.keySeq().map(endsOf) : [])
      addUsersOf(linkKey(names.idOf(from), names.idOf(to)));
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

  private add(key: string, user: TreeUser): void {
    const users = this.usersByLink.get(key);
    if (users instanceof Set) users.add(user);
    else this.usersByLink.set(key, users ? new Set([users, user]) : user);
  }

  private delete(key: string, user: TreeUser): void {
    const users = this.usersByLink.get(key);
    if (users instanceof Set ? users.delete(user) && users.size === 0 : users === user)
      this.usersByLink.delete(key);
  }
}
