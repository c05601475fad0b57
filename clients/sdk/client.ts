import { EventEmitter } from "eventemitter3";
import type { Tree } from "../../core/protocol/messages.ts";
import type { MethodName, Notification, Params, Result } from "../../core/protocol/methods.ts";
import { fromTree } from "../../core/protocol/tree-state.ts";
import {
  checkList,
  checkObject,
  checkOptions,
  checkString,
  checkThis,
  type Fields,
} from "../../core/public/arguments.ts";
import { checkMethod, checkParams } from "./call-arguments.ts";
import { CallError } from "./call-error.ts";
import { Connection, type Disconnection } from "./connection.ts";
import { type Feed, LiveFeed } from "./feed.ts";
import { type ClientOptions, resolveOptions, type Settings } from "./options.ts";
import { PendingCalls, type Reply, type SocketMethod } from "./pending-calls.ts";
import { RetryingCalls } from "./retrying-calls.ts";
import { type Closure, socketUrl } from "./socket.ts";
import { LiveSubscription, type Subscription } from "./subscription.ts";
import { checkSavedTree } from "./tree-arguments.ts";

export type ClientState = "connecting" | "connected" | "closed";

export interface ClientEvents {
  state: [state: ClientState];
  /** The connection was lost, or an attempt to make one failed. The client tries again by itself. */
  disconnected: [disconnection: Disconnection];
  /** The daemon refused the token, the host name or the origin, and the client is closed. */
  error: [error: CallError];
}

/** Subscribing has state on both sides, so it goes through `subscribe` and not through `call`. */
export type CallableMethod = Exclude<MethodName, SocketMethod>;

/** The parameters may be left out where the method needs none. */
type CallParams<M extends CallableMethod> =
  Record<string, never> extends Params<M> ? [params?: Params<M>] : [params: Params<M>];

/** A connection to steinerd that reopens by itself until `close` is called. */
export class SteinerClient extends EventEmitter<ClientEvents> {
  private readonly settings: Settings;
  private readonly pending: PendingCalls;
  private readonly calls: RetryingCalls;
  private readonly connection: Connection;
  private readonly subscriptions = new Map<string, LiveSubscription>();
  private feed: LiveFeed | undefined;
  private currentState: ClientState = "connecting";
  private refusal: CallError | undefined;

  /** Starts to connect. Of several addresses, the next is tried whenever one fails. */
  constructor(address: string | readonly string[], options: ClientOptions = {}) {
    super();
    const urls = [address].flat().map(socketUrl);
    if (urls.length === 0) throw new TypeError("give at least one address");
    this.settings = resolveOptions(options, urls.length);
    this.pending = new PendingCalls(this.settings, (message) =>
      this.connection.moveOn(`the daemon keeps answering UNAVAILABLE: ${message}`),
    );
    this.calls = new RetryingCalls(this.settings, this.pending);
    this.connection = new Connection(urls, this.settings, {
      opened: () => this.resume(),
      received: (message) => this.dispatch(message as Reply | Notification),
      probe: () => this.pending.probe(),
      lost: (disconnection, closure) => this.suspend(disconnection, closure),
      refused: (cause) => this.end(new CallError("FORBIDDEN", cause)),
    });
  }

  get state(): ClientState {
    return this.currentState;
  }

  /** Calls on a group take effect in the order made, and are retried where safe. They reject with a `CallError`. */
  call<M extends CallableMethod>(method: M, params: Params<M>): Promise<Result<M>>;
  call<M extends CallableMethod>(method: M, ...params: CallParams<M>): Promise<Result<M>>;
  call<M extends CallableMethod>(method: M, params?: Params<M>): Promise<Result<M>> {
    return new Promise((resolve, reject) => {
      checkThis(this, SteinerClient, "client");
      this.assertOpen();
      checkMethod(method);
      const copy = checkParams(params);
      this.assertSparesFollowers(method, copy);
      this.calls.add(method, copy, { resolve, reject });
    });
  }

  /** Follows a group, creating it if it is missing. `resumeFrom` is a tree saved by an earlier subscriber. */
  subscribe(group: string, options?: { resumeFrom?: Tree }): Subscription {
    checkThis(this, SteinerClient, "client");
    this.assertOpen();
    checkString("group", group);
    const saved = checkOptions(options).resumeFrom;
    const resumeFrom = saved ? checkSavedTree("resumeFrom", saved) : undefined;
    if (this.subscriptions.has(group)) {
      throw new Error(`already subscribed to ${JSON.stringify(group)}: share or close that subscription`);
    }
    if (this.feed && group.startsWith(this.feed.prefix)) {
      throw new Error(`the feed follows ${JSON.stringify(group)} already: share or close that feed`);
    }
    if (resumeFrom && resumeFrom.group !== group) {
      throw new TypeError(`resumeFrom is a tree of another group, ${JSON.stringify(resumeFrom.group)}`);
    }
    const subscription = new LiveSubscription(group, resumeFrom && fromTree(resumeFrom), {
      settings: this.settings,
      calls: this.pending,
      forget: () => this.subscriptions.delete(group),
    });
    this.subscriptions.set(group, subscription);
    if (this.currentState === "connected") subscription.request();
    return subscription;
  }

  /** Follows every group with a prefix, including those made later. `resumeFrom` has saved trees. */
  subscribeAll(options: { prefix?: string; resumeFrom?: readonly Tree[] } = {}): Feed {
    checkThis(this, SteinerClient, "client");
    this.assertOpen();
    const { prefix: givenPrefix = "", resumeFrom: saved = [] } = checkObject("options", options);
    const prefix = checkString("prefix", givenPrefix);
    const resumeFrom = checkList("resumeFrom", saved, checkSavedTree);
    if (this.feed) throw new Error("the client has a feed already: share or close it");
    const shared = [...this.subscriptions.keys()].find((group) => group.startsWith(prefix));
    if (shared !== undefined) {
      throw new Error(`already subscribed to ${JSON.stringify(shared)}: close that subscription first`);
    }
    const feed = new LiveFeed(prefix, resumeFrom, {
      settings: this.settings,
      calls: this.pending,
      forget: () => {
        this.feed = undefined;
      },
    });
    this.feed = feed;
    if (this.currentState === "connected") feed.request();
    return feed;
  }

  /** Closes every subscription, rejects every unanswered call, and leaves no socket or timer behind. */
  close(): void {
    checkThis(this, SteinerClient, "client");
    this.end(undefined);
  }

  private end(refusal: CallError | undefined): void {
    if (this.currentState === "closed") return;
    const cause = refusal?.message ?? "the client was closed";
    this.currentState = "closed";
    this.refusal = refusal;
    this.connection.close();
    this.pending.disconnect(cause);
    this.calls.failAll(refusal?.reason ?? "UNAVAILABLE", cause);
    for (const subscription of this.followers()) {
      if (refusal) subscription.fail(refusal);
      else subscription.close();
    }
    this.emit("state", "closed");
    if (refusal) this.emit("error", refusal);
  }

  private *followers(): Generator<LiveSubscription | LiveFeed> {
    yield* this.subscriptions.values();
    if (this.feed) yield this.feed;
  }

  private assertOpen(): void {
    if (this.currentState !== "closed") return;
    throw this.refusal ?? new CallError("UNAVAILABLE", "the client is closed");
  }

  /** Behind its back, such a call would leave a subscription that says `subscribed` and hears nothing. */
  private assertSparesFollowers(method: string, { group }: Fields): void {
    if (!/^groups?\.(un)?subscribe$/.test(method)) return;
    if (!this.feed && !this.subscriptions.has(group as string)) return;
    throw new CallError(
      "INVALID_CALL",
      `method must not be "${method}": use subscribe, subscribeAll and close`,
    );
  }

  private resume(): void {
    this.currentState = "connected";
    // Subscriptions go first, so that they see the diffs of the calls that waited.
    this.pending.resume(
      (text) => this.connection.send(text),
      () => {
        for (const subscription of this.followers()) subscription.request();
      },
    );
    this.emit("state", "connected");
  }

  private suspend(disconnection: Disconnection, closure: Closure): void {
    const wasConnected = this.currentState === "connected";
    this.currentState = "connecting";
    this.pending.suspend(closure);
    for (const subscription of this.followers()) subscription.interrupt();
    // Any listener may close the client, and then hears nothing more.
    if (this.state !== "closed" && wasConnected) this.emit("state", "connecting");
    if (this.state !== "closed") this.emit("disconnected", disconnection);
  }

  private dispatch(message: Reply | Notification): void {
    if (!("method" in message)) this.pending.settle(message);
    else if (message.method === "groups.ready") this.feed?.receive(message);
    else {
      const group = message.params?.group;
      const isFed = this.feed && group?.startsWith(this.feed.prefix);
      (isFed ? this.feed : this.subscriptions.get(group))?.receive(message);
    }
  }
}
