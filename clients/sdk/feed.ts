import { EventEmitter } from "eventemitter3";
import type { Diff, Tree } from "../../core/protocol/messages.ts";
import type { Notification } from "../../core/protocol/methods.ts";
import { applyDiff, fromTree, type TreeState } from "../../core/protocol/tree-state.ts";
import { checkThis } from "../../core/public/arguments.ts";
import { CallError } from "./call-error.ts";
import { retryDelayMs } from "./options.ts";
import type { SubscriptionHost, SubscriptionState } from "./subscription.ts";
import { whenSettled } from "./when-settled.ts";

export interface FeedEvents {
  state: [state: SubscriptionState];
  /** A group's whole tree was replaced. This is also how each group first arrives. */
  reset: [tree: TreeState, previous: TreeState | undefined];
  diff: [diff: Diff, tree: TreeState, previous: TreeState];
  /** The feed goes on, and brings the group back if it is made again. */
  deleted: [group: string, previous: TreeState];
  /** The daemon refused for good, and the feed is closed. */
  error: [error: CallError];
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
export class LiveFeed extends EventEmitter<FeedEvents> implements Feed {
  readonly prefix: string;
  readonly trees = new Map<string, TreeState>();
  state: SubscriptionState = "subscribing";
  private readonly host: SubscriptionHost;
  /** The groups whose copies are known to disagree with the daemon's tree of the same version. */
  private readonly unresumable = new Set<string>();
  /** Where the present socket's request stands. What precedes its reply belongs to an earlier one. */
  private attempt: { isAccepted: boolean } | undefined;
  private failures = 0;
  /** The deadline of the request, or the wait before the next. */
  private retryTimer: ReturnType<typeof setTimeout> | undefined;
  private refusal: CallError | undefined;

  constructor(prefix: string, saved: readonly Tree[], host: SubscriptionHost) {
    super();
    this.prefix = prefix;
    this.host = host;
    for (const tree of saved) this.trees.set(tree.group, fromTree(tree));
  }

  ready(): Promise<ReadonlyMap<string, TreeState>> {
    return new Promise((resolve, reject) => {
      checkThis(this, LiveFeed, "feed");
      const { callTimeoutMs } = this.host.settings;
      whenSettled(this, callTimeoutMs, () => {
        const what = this.state === "closed" ? "is closed" : `was not ready after ${callTimeoutMs} ms`;
        if (this.state === "subscribed") resolve(this.trees);
        else reject(this.refusal ?? new CallError("UNAVAILABLE", `the feed ${what}`));
      });
    });
  }

  close(): void {
    checkThis(this, LiveFeed, "feed");
    if (this.state === "closed") return;
    this.withdraw();
    this.host.forget(this.prefix);
    this.enter("closed");
  }

  fail(error: CallError): void {
    if (this.state === "closed") return;
    this.refusal = error;
    this.close();
    this.emit("error", error);
  }

  /** Asks the daemon for the groups. Only while connected. */
  request(): void {
    const attempt = { isAccepted: false };
    this.attempt = attempt;
    // No epoch is empty, so that brings the whole tree, or else the news of the group's deletion.
    const since = Array.from(this.trees.values(), ({ group, epoch, version }) => ({
      group,
      epoch: this.unresumable.has(group) ? "" : epoch,
      version,
    }));
    this.retryTimer = setTimeout(() => this.requestAgain(), this.host.settings.callTimeoutMs);
    this.host.calls.addIfConnected(
      "groups.subscribe",
      { prefix: this.prefix, since },
      {
        resolve: () => {
          attempt.isAccepted = true;
          if (attempt === this.attempt) clearTimeout(this.retryTimer);
        },
        reject: (error) => {
          if (attempt !== this.attempt) return;
          if (error.reason === "UNAVAILABLE" || error.reason === "INTERNAL") this.requestAgain();
          else this.fail(error);
        },
      },
    );
  }

  /** The socket is gone, and the daemon's side of the feed with it. */
  interrupt(): void {
    clearTimeout(this.retryTimer);
    this.attempt = undefined;
    this.failures = 0;
    this.enter("subscribing");
  }

  receive({ method, params }: Notification): void {
    if (!this.attempt?.isAccepted) return;
    if (method === "groups.ready") this.enter("subscribed");
    else if (method === "group.diff") this.advance(params);
    else if (method === "group.reset") {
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

  private advance(diff: Diff): void {
    const previous = this.trees.get(diff.group);
    if (previous?.epoch !== diff.epoch || previous.version + 1 !== diff.version) {
      this.requestAgain();
      return;
    }
    let tree: TreeState;
    try {
      tree = applyDiff(previous, diff);
    } catch {
      this.unresumable.add(diff.group);
      this.requestAgain();
      return;
    }
    this.trees.set(diff.group, tree);
    this.failures = 0;
    this.emit("diff", diff, tree, previous);
  }

  private requestAgain(): void {
    this.withdraw();
    this.retryTimer = setTimeout(() => this.request(), retryDelayMs(this.failures++, this.host.settings));
    this.enter("subscribing");
  }

  private withdraw(): void {
    clearTimeout(this.retryTimer);
    if (this.attempt) this.host.calls.addIfConnected("groups.unsubscribe", {});
    this.attempt = undefined;
  }

  private enter(state: SubscriptionState): void {
    if (state === this.state) return;
    this.state = state;
    this.emit("state", state);
  }
}
