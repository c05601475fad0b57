import type { EventEmitter } from "eventemitter3";
import type { Notification, Result } from "../../core/protocol/methods.ts";
import { fromTree, type TreeState } from "../../core/protocol/tree-state.ts";
import { checkThis } from "../../core/public/arguments.ts";
import { Follower, type FollowerEvents, type FollowerHost, type SubscriptionState } from "./follower.ts";

export interface SubscriptionEvents extends FollowerEvents {
  /** The daemon accepted. If `recovered`, the missed diffs follow; if not, a `reset` does. */
  subscribed: [outcome: { recovered: boolean }];
  /** The whole tree was replaced. This is also how the first one arrives. */
  reset: [tree: TreeState, previous: TreeState | undefined];
  /** The group was deleted, and the subscription is closed. */
  deleted: [];
}

/** A live copy of one group's tree. */
export interface Subscription extends EventEmitter<SubscriptionEvents> {
  readonly group: string;
  readonly state: SubscriptionState;
  /** The latest version received. It may be stale unless the state is `subscribed`. */
  readonly tree: TreeState | undefined;
  /** The tree, once subscribed. Rejects if the subscription closes or the call timeout passes first. */
  ready(): Promise<TreeState>;
  close(): void;
}

/** The methods that `Subscription` leaves out are for the client. */
export class LiveSubscription extends Follower<SubscriptionEvents> implements Subscription {
  /** False while the copy is known to disagree with the daemon's tree of the same version. */
  private resumable = true;

  constructor(
    readonly group: string,
    public tree: TreeState | undefined,
    host: FollowerHost,
  ) {
    super(host);
  }

  ready(): Promise<TreeState> {
    return new Promise((resolve, reject) => {
      checkThis(this, LiveSubscription, "subscription");
      const title = `the subscription to ${JSON.stringify(this.group)}`;
      this.whenSubscribed(title, () => this.tree && resolve(this.tree), reject);
    });
  }

  override close(): void {
    checkThis(this, LiveSubscription, "subscription");
    super.close();
  }

  request(): void {
    const { group, tree } = this;
    const since = tree && this.resumable ? { epoch: tree.epoch, version: tree.version } : undefined;
    const outcome = this.begin((result: Result<"group.subscribe">) => this.accept(result));
    this.host.calls.addIfConnected("group.subscribe", { group, since }, outcome);
  }

  receive(notification: Notification): void {
    // Whatever precedes the subscribe reply belongs to an earlier subscription.
    if (this.state !== "subscribed") return;
    switch (notification.method) {
      case "group.diff":
        this.advance(this.tree, notification.params, (tree) => {
          [this.tree, this.resumable] = [tree ?? this.tree, tree !== null];
        });
        break;
      case "group.reset": {
        const previous = this.tree;
        this.tree = fromTree(notification.params);
        this.emit("reset", this.tree, previous);
        break;
      }
      case "group.deleted":
        this.close();
        this.emit("deleted");
        break;
    }
  }

  protected unsubscribe(): void {
    this.host.calls.addIfConnected("group.unsubscribe", { group: this.group });
  }

  private accept({ recovered, tree }: Result<"group.subscribe">): void {
    const { attempt, tree: previous } = this;
    const replacement = tree && fromTree(tree);
    this.tree = replacement ?? previous;
    this.resumable = true;
    this.enter("subscribed");
    // Any listener may close the subscription, and then hears nothing more.
    if (attempt === this.attempt) this.emit("subscribed", { recovered });
    if (attempt === this.attempt && replacement) this.emit("reset", replacement, previous);
  }
}
