import { EventEmitter } from "eventemitter3";
import type { Diff } from "../../core/protocol/messages.ts";
import { applyDiff, type TreeState } from "../../core/protocol/tree-state.ts";
import { CallError } from "./call-error.ts";
import { retryDelayMs, type Settings } from "./options.ts";
import type { PendingCalls } from "./pending-calls.ts";

export type SubscriptionState = "subscribing" | "subscribed" | "closed";

export interface FollowerEvents {
  state: [state: SubscriptionState];
  diff: [diff: Diff, tree: TreeState, previous: TreeState];
  /** The daemon refused for good, and this is closed. */
  error: [error: CallError];
}

export interface FollowerHost {
  readonly settings: Settings;
  readonly calls: PendingCalls;
  forget(): void;
}

/** What a subscription and a feed share: their three states, and asking again until the daemon accepts. */
export abstract class Follower<Events extends FollowerEvents> extends EventEmitter<Events> {
  state: SubscriptionState = "subscribing";
  /** The present socket's request. Replies to an earlier one are recognised by this, and ignored. */
  protected attempt: object | undefined;
  private failures = 0;
  /** The deadline of the request, or the wait before the next. */
  private retryTimer: ReturnType<typeof setTimeout> | undefined;
  private refusal: CallError | undefined;

  constructor(protected readonly host: FollowerHost) {
    super();
  }

  /** Asks the daemon. Only while connected. */
  abstract request(): void;
  protected abstract unsubscribe(): void;

  close(): void {
    if (this.state === "closed") return;
    this.withdraw();
    this.host.forget();
    this.enter("closed");
  }

  fail(error: CallError): void {
    if (this.state === "closed") return;
    this.refusal = error;
    this.close();
    this.common.emit("error", error);
  }

  /** The socket is gone, and the daemon's side with it. */
  interrupt(): void {
    clearTimeout(this.retryTimer);
    this.attempt = undefined;
    this.failures = 0;
    this.enter("subscribing");
  }

  /** Calls `resolve` once subscribed, or `reject` if this closes or the call timeout passes first. */
  protected whenSubscribed(title: string, resolve: () => void, reject: (error: CallError) => void): void {
    const { callTimeoutMs } = this.host.settings;
    const end = () => {
      clearTimeout(timer);
      this.common.off("state", check);
      const what = this.state === "closed" ? "is closed" : `was not ready after ${callTimeoutMs} ms`;
      if (this.state === "subscribed") resolve();
      else reject(this.refusal ?? new CallError("UNAVAILABLE", `${title} ${what}`));
    };
    const check = () => {
      if (this.state !== "subscribing") end();
    };
    const timer = setTimeout(end, callTimeoutMs);
    this.common.on("state", check);
    check();
  }

  /** Begins an attempt, and gives what its call is to be settled with. */
  protected begin<Reply>(accept: (reply: Reply) => void): {
    resolve(reply: Reply): void;
    reject(error: CallError): void;
  } {
    const attempt = {};
    this.attempt = attempt;
    this.retryTimer = setTimeout(() => this.requestAgain(), this.host.settings.callTimeoutMs);
    return {
      resolve: (reply) => {
        if (attempt !== this.attempt) return;
        clearTimeout(this.retryTimer);
        accept(reply);
      },
      reject: (error) => {
        if (attempt !== this.attempt) return;
        if (error.reason === "UNAVAILABLE" || error.reason === "INTERNAL") this.requestAgain();
        else this.fail(error);
      },
    };
  }

  /** `keep` gets the next tree, or null when the copy disagrees with the daemon's tree of the same version. */
  protected advance(
    previous: TreeState | undefined,
    diff: Diff,
    keep: (tree: TreeState | null) => void,
  ): void {
    if (previous?.epoch !== diff.epoch || previous.version + 1 !== diff.version) {
      this.requestAgain();
      return;
    }
    let tree: TreeState;
    try {
      tree = applyDiff(previous, diff);
    } catch {
      keep(null);
      this.requestAgain();
      return;
    }
    keep(tree);
    this.failures = 0;
    this.common.emit("diff", diff, tree, previous);
  }

  protected enter(state: SubscriptionState): void {
    if (state === this.state) return;
    this.state = state;
    this.common.emit("state", state);
  }

  /** The compiler cannot work out the events of an emitter whose list is a type parameter. */
  private get common(): EventEmitter<FollowerEvents> {
    return this as unknown as EventEmitter<FollowerEvents>;
  }

  private requestAgain(): void {
    this.withdraw();
    this.retryTimer = setTimeout(() => this.request(), retryDelayMs(this.failures++, this.host.settings));
    this.enter("subscribing");
  }

  private withdraw(): void {
    clearTimeout(this.retryTimer);
    if (this.attempt) this.unsubscribe();
    this.attempt = undefined;
  }
}
