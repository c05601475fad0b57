import { quote } from "../../../core/network/quote.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import type { Tree } from "../../../core/protocol/messages.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import type { SubscribeRequest, SubscribeResult } from "../../groups/requests.ts";
import type { Subscribed } from "../../groups/subscriptions/subscribers.ts";
import type { Subscriber } from "../../groups/subscriptions/subscription.ts";
import { jsonOf } from "../../groups/whole-tree.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { notificationText } from "../rpc/json-rpc.ts";
import { INVALID_PARAMS, RpcError } from "../rpc/rpc-error.ts";
import type { Outbox } from "./outbox.ts";
import { type FeedReader, type FeedRequest, PrefixFeed } from "./prefix-feed.ts";

/** What to call once a message's reply is sent, so that no notification overtakes it. */
export type AfterReply = (() => void)[];

/** A diff goes to its subscribers one straight after another, so remembering the last encodes each once. */
const lastDiff = { json: "", bytes: Buffer.alloc(0) };

/** One connection's subscriptions. Each flows only once its reply is sent, and while the reader keeps up. */
export class Subscriptions implements Subscriber {
  private readonly groups: Cluster;
  private readonly outbox: Outbox;
  private readonly granted = new Map<string, Subscribed["subscription"]>();
  private readonly awaitingReply = new Set<Subscribed["subscription"]>();
  private readonly awaitingGrant = new Set<SubscribeRequest>();
  private readonly maxCount: number;
  private readonly leaving = new Set<Promise<void>>();
  private readonly expel: (reason: string) => void;
  private feed: PrefixFeed | undefined;
  private hasEnded = false;

  constructor(
    groups: Cluster,
    outbox: Outbox,
    maxCount: number,
    private readonly runtime: Runtime,
    expel: (reason: string) => void,
  ) {
    this.expel = expel;
    this.maxCount = maxCount;
    this.groups = groups;
    this.outbox = outbox;
  }

  get isEmpty(): boolean {
    return this.granted.size === 0 && !this.feed;
  }

  async subscribe(request: SubscribeRequest, afterReply: AfterReply): Promise<SubscribeResult> {
    if (this.hasEnded) throw new SteinerError("UNAVAILABLE", "the connection has closed");
    if (this.feed && request.group.startsWith(this.feed.prefix))
      throw followedTwice(request.group, "groups.unsubscribe");
    if (this.isAtLimitFor(request.group)) {
      const message = `group ${quote(request.group)} would pass the limit of ${this.maxCount} subscriptions on a connection; unsubscribe from one first`;
      throw new SteinerError("LIMIT", message, { group: request.group, limit: this.maxCount });
    }
    this.awaitingGrant.add(request);
    try {
      const { reply, subscription } = await this.groups.subscribe(request, this);
      this.granted.set(request.group, subscription);
      this.awaitingReply.add(subscription);
      afterReply.push(() => this.release(request.group, subscription));
      return reply;
    } finally {
      this.awaitingGrant.delete(request);
    }
  }

  async unsubscribe(group: string): Promise<void> {
    const leaving = this.groups.unsubscribe(group, this);
    this.leaving.add(leaving);
    try {
      await leaving;
      this.granted.delete(group);
    } finally {
      this.leaving.delete(leaving);
    }
  }

  /** No group comes by both a feed and a subscription, since their notifications look the same. */
  async openFeed(request: FeedRequest, afterReply: AfterReply): Promise<void> {
    const { prefix, since } = request;
    if (this.hasEnded) throw new SteinerError("UNAVAILABLE", "the connection has closed");
    if (this.feed) {
      const message = "a connection has one feed at most; call groups.unsubscribe first";
      throw new SteinerError("LIMIT", message, { limit: 1 });
    }
    const stray = since?.find(({ group }) => !group.startsWith(prefix));
    if (stray) {
      const message = `groups.subscribe: since has the group ${quote(stray.group)}, which does not start with ${quote(prefix)}`;
      throw new RpcError(INVALID_PARAMS, message);
    }
    const feed = new PrefixFeed(request, this.groups, this.feedReader(), this.runtime);
    this.feed = feed;
    try {
      await Promise.allSettled(this.leaving);
      if (this.feed !== feed) return;
      const shared = this.askedGroups().find((group) => group.startsWith(prefix));
      if (shared !== undefined) throw followedTwice(shared, "group.unsubscribe");
      await feed.list();
      afterReply.push(() => feed.start());
    } catch (error) {
      if (this.feed === feed) await this.closeFeed();
      throw error;
    }
  }

  async closeFeed(): Promise<void> {
    const { feed } = this;
    this.feed = undefined;
    await feed?.end();
  }

  followCongestion(): void {
    for (const subscription of this.granted.values()) {
      if (this.outbox.isCongested) subscription.pause();
      else if (!this.awaitingReply.has(subscription)) subscription.resume();
    }
    this.feed?.followCongestion();
  }

  /** A refusal here means that the daemon is stopping, which ends the subscription anyway. */
  async endAll(): Promise<void> {
    this.hasEnded = true;
    await Promise.allSettled([
      this.closeFeed(),
      ...this.askedGroups().map((group) => this.unsubscribe(group)),
    ]);
  }

  diff(_group: string, json: string): void {
    if (json !== lastDiff.json) lastDiff.bytes = Buffer.from(notificationText("group.diff", json));
    lastDiff.json = json;
    this.outbox.send(lastDiff.bytes);
  }

  reset(tree: Tree): void {
    this.outbox.send(notificationText("group.reset", jsonOf(tree)));
  }

  deleted(group: string): void {
    this.granted.delete(group);
    this.outbox.send(notificationText("group.deleted", JSON.stringify({ group })));
  }

  private release(group: string, subscription: Subscribed["subscription"]): void {
    this.awaitingReply.delete(subscription);
    // One that was replaced meanwhile may still owe a deletion, which would now be stale.
    if (this.granted.get(group) === subscription && !this.outbox.isCongested) subscription.resume();
  }

  private askedGroups(): string[] {
    return [...new Set([...this.granted.keys(), ...Array.from(this.awaitingGrant, ({ group }) => group)])];
  }

  private feedReader(): FeedReader {
    return {
      maxCount: this.maxCount,
      isCongested: () => this.outbox.isCongested,
      room: () => this.maxCount - this.granted.size - (this.feed?.size ?? 0),
      diff: (group, json) => this.diff(group, json),
      reset: (tree) => this.reset(tree),
      deleted: (group) => this.deleted(group),
      ready: (prefix) => this.outbox.send(notificationText("groups.ready", JSON.stringify({ prefix }))),
      expel: this.expel,
    };
  }

  private isAtLimitFor(group: string): boolean {
    const maxCount = this.maxCount - (this.feed?.size ?? 0);
    if (this.granted.size + this.awaitingGrant.size < maxCount || this.granted.has(group)) return false;
    const awaited = new Set<string>();
    for (const request of this.awaitingGrant)
      if (!this.granted.has(request.group)) awaited.add(request.group);
    return !awaited.has(group) && this.granted.size + awaited.size >= maxCount;
  }
}

function followedTwice(group: string, remedy: string): SteinerError {
  const message = `group ${quote(group)} would come by both a feed and a subscription; call ${remedy} first, or use another connection`;
  return new SteinerError("LIMIT", message, { group });
}
