import type { EventEmitter } from "eventemitter3";
import type { Tree } from "../../core/protocol/messages.ts";
import type { Notification } from "../../core/protocol/methods.ts";
import { fromTree, type TreeState } from "../../core/protocol/tree-state.ts";
import { checkThis } from "../../core/public/arguments.ts";
import { Follower, type FollowerEvents, type FollowerHost, type SubscriptionState } from "./follower.ts";

export interface FeedEvents extends FollowerEvents {
  /** A group's whole tree was replaced. This is also how each group first arrives. */
  reset: [tree: TreeState, previous: TreeState | undefined];
  /** The feed goes on, and brings the group back if it is made again. */
  deleted: [group: string, previous: TreeState];
}

/** Live copies of the trees of all groups with a prefix. */
export interface Feed extends EventEmitter<FeedEvents> {
  readonly prefix: string;
  /** It is `subscribed` once every group that existed at the request has arrived or been resumed. */
  readonly state: SubscriptionState;
  /** The latest version received of each group. The map changes in place. */
  readonly trees: ReadonlyMap<string, TreeState>;
  /** The trees, once subscribed. Rejects if the feed closes or the call timeout passes first. */
  ready(): Promise<ReadonlyMap<string, TreeState>>;
  close(): void;
}

/** The methods that `Feed` leaves out are for the client. */
export class LiveFeed extends Follower<FeedEvents> implements Feed {
  readonly trees = new Map<string, TreeState>();
  /** The groups whose copies are known to disagree with the daemon's tree of the same version. */
  private readonly unresumable = new Set<string>();
  /** What precedes the reply to an attempt belongs to an earlier one. */
  private accepted: object | null = null;

  constructor(
    readonly prefix: string,
    saved: readonly Tree[],
    host: FollowerHost,
  ) {
    super(host);
    for (const tree of saved) this.trees.set(tree.group, fromTree(tree));
  }

  ready(): Promise<ReadonlyMap<string, TreeState>> {
    return new Promise((resolve, reject) => {
      checkThis(this, LiveFeed, "feed");
      this.whenSubscribed("the feed", () => resolve(this.trees), reject);
    });
  }

  override close(): void {
    checkThis(this, LiveFeed, "feed");
    super.close();
  }

  request(): void {
    // No epoch is empty, so that brings the whole tree, or else the news of the group's deletion.
    const since = Array.from(this.trees.values(), ({ group, epoch, version }) => ({
      group,
      epoch: this.unresumable.has(group) ? "" : epoch,
      version,
    }));
    const outcome = this.begin(() => {
      this.accepted = this.attempt ?? null;
    });
    this.host.calls.addIfConnected("groups.subscribe", { prefix: this.prefix, since }, outcome);
  }

  receive({ method, params }: Notification): void {
    if (this.accepted !== this.attempt) return;
    if (method === "groups.ready") this.enter("subscribed");
    else if (method === "group.diff") {
      this.advance(this.trees.get(params.group), params, (tree) =>
        tree ? this.trees.set(params.group, tree) : this.unresumable.add(params.group),
      );
    } else if (method === "group.reset") {
      const previous = this.trees.get(params.group);
      const tree = fromTree(params);
      this.trees.set(params.group, tree);
      this.unresumable.delete(params.group);
      this.emit("reset", tree, previous);
    } else if (method === "group.deleted") {
      const previous = this.trees.get(params.group);
      this.trees.delete(params.group);
      this.unresumable.delete(params.group);
      if (previous) this.emit("deleted", params.group, previous);
    }
  }

  protected unsubscribe(): void {
    this.host.calls.addIfConnected("groups.unsubscribe", {});
  }
}
