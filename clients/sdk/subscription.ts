import { EventEmitter } from "eventemitter3";
import type { Diff } from "../../core/protocol/messages.ts";
import type { Notification, Result } from "../../core/protocol/methods.ts";
import { applyDiff, fromTree, type TreeState } from "../../core/protocol/tree-state.ts";
import { checkThis } from "../../core/public/arguments.ts";
import { CallError } from "./call-error.ts";
import { retryDelayMs, type Settings } from "./options.ts";
import type { PendingCalls } from "./pending-calls.ts";
import { whenSettled } from "./when-settled.ts";

export type SubscriptionState = "subscribing" | "subscribed" | "closed";

export interface SubscriptionEvents {
  state: [state: SubscriptionState];
  /** The daemon accepted. If `recovered`, the missed diffs follow; if not, a `reset` does. */
  subscribed: [outcome: { recovered: boolean }];
  /** The whole tree was replaced. This is also how the first one arrives. */
  reset: [tree: TreeState, previous: TreeState | undefined];
  diff: [diff: Diff, tree: TreeState, previous: TreeState];
  /** The group was deleted, and the subscription is closed. */
  deleted: [];
  /** The daemon refused for good, and the subscription is closed. */
  error: [error: CallError];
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

export interface SubscriptionHost {
  readonly settings: Settings;
  readonly calls: PendingCalls;
  forget(group: string): void;
}

/** The methods that `Subscription` leaves out are for the client. */
export class LiveSubscription extends EventEmitter<SubscriptionEvents> implements Subscription {
  readonly group: string;
  state: SubscriptionState = "subscribing";
  tree: TreeState | undefined;
  private readonly host: SubscriptionHost;
  /** Whether the daemon may hold this subscription on the present socket. */
  private requested = false;
  /** False while the copy is known to disagree with the daemon's tree of the same version. */
  private resumable = true;
  /** Counts abandoned attempts, so that their late replies are recognised and ignored. */
  private generation = 0;
  private failures = 0;
  /** The deadline of the request, or the wait before the next. */
  private retryTimer: ReturnType<typeof setTimeout> | undefined;
  private refusal: CallError | undefined;

  constructor(group: string, tree: TreeState | undefined, host: SubscriptionHost) {
    super();
    this.group = group;
    this.tree = tree;
    this.host = host;
  }

  ready(): Promise<TreeState> {
    const unavailable = (what: string) =>
      new CallError("UNAVAILABLE", `the subscription to ${JSON.stringify(this.group)} ${what}`);
    return new Promise((resolve, reject) => {
      checkThis(this, LiveSubscription, "subscription");
      const { callTimeoutMs } = this.host.settings;
      whenSettled(this, callTimeoutMs, () => {
        if (this.state === "subscribed" && this.tree) resolve(this.tree);
        else if (this.state === "closed") reject(this.refusal ?? unavailable("is closed"));
        else reject(unavailable(`was not ready after ${callTimeoutMs} ms`));
      });
    });
  }

  close(): void {
    checkThis(this, LiveSubscription, "subscription");
    if (this.state === "closed") return;
    this.abandonAttempt();
    this.withdraw();
    this.host.forget(this.group);
    this.enter("closed");
  }

  fail(error: CallError): void {
    if (this.state === "closed") return;
    this.refusal = error;
    this.close();
    this.emit("error", error);
  }

  /** Asks the daemon for the group's diffs. Only while connected. */
  request(): void {
    const { group, tree, generation } = this;
    const since = tree && this.resumable ? { epoch: tree.epoch, version: tree.version } : undefined;
    this.requested = true;
    this.retryTimer = setTimeout(() => this.requestAgain(), this.host.settings.callTimeoutMs);
    this.host.calls.addIfConnected(
      "group.subscribe",
      { group, since },
      {
        resolve: (result) => {
          if (generation === this.generation) this.accept(result);
        },
        reject: (error) => {
          if (generation === this.generation) this.refuse(error);
        },
      },
    );
  }

  /** The socket is gone, and the daemon's side of the subscription with it. */
  interrupt(): void {
    this.abandonAttempt();
    this.requested = false;
    this.failures = 0;
    this.enter("subscribing");
  }

  receive(notification: Notification): void {
    // Whatever precedes the subscribe reply belongs to an earlier subscription.
    if (this.state !== "subscribed") return;
    switch (notification.method) {
      case "group.diff":
        this.advance(notification.params);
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

  private accept({ recovered, tree }: Result<"group.subscribe">): void {
    const { generation, tree: previous } = this;
    clearTimeout(this.retryTimer);
    const replacement = tree && fromTree(tree);
    this.tree = replacement ?? previous;
    this.resumable = true;
    this.enter("subscribed");
    // Any listener may close the subscription, and then hears nothing more.
    if (generation === this.generation) this.emit("subscribed", { recovered });
    if (generation === this.generation && replacement) this.emit("reset", replacement, previous);
  }

  private refuse(error: CallError): void {
    if (error.reason === "UNAVAILABLE" || error.reason === "INTERNAL") this.requestAgain();
    else this.fail(error);
  }

  private advance(diff: Diff): void {
    const previous = this.tree;
    if (previous?.epoch !== diff.epoch || previous.version + 1 !== diff.version) {
      this.requestAgain();
      return;
    }
    try {
      this.tree = applyDiff(previous, diff);
    } catch {
      this.resumable = false;
      this.requestAgain();
      return;
    }
    this.failures = 0;
    this.emit("diff", diff, this.tree, previous);
  }

  private requestAgain(): void {
    this.abandonAttempt();
    this.withdraw();
    this.retryTimer = setTimeout(() => this.request(), retryDelayMs(this.failures++, this.host.settings));
    this.enter("subscribing");
  }

  private abandonAttempt(): void {
    this.generation++;
    clearTimeout(this.retryTimer);
  }

  private withdraw(): void {
    if (this.requested) this.host.calls.addIfConnected("group.unsubscribe", { group: this.group });
    this.requested = false;
  }

  private enter(state: SubscriptionState): void {
    if (state === this.state) return;
    this.state = state;
    this.emit("state", state);
  }
}
