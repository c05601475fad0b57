import { quote } from "../../../core/network/quote.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import type { Position, Tree } from "../../../core/protocol/messages.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import type { Subscribed } from "../../groups/subscriptions/subscribers.ts";
import type { Subscriber } from "../../groups/subscriptions/subscription.ts";
import { Retry } from "../../runtime/retry.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** Each may hold a whole tree, so this bounds what a reader that has stopped can make the daemon keep. */
const MAX_OPENING = 16;
const RETRY_MS = 200;
/** Names of groups that are gone again also wait, so more names than the limit need not be a fault. */
const SPARE_WAITING_NAMES = 10_000;

export interface FeedRequest {
  readonly prefix: string;
  readonly since?: readonly (Position & { readonly group: string })[];
}

/** The connection that a feed writes to. */
export interface FeedReader extends Subscriber {
  readonly maxCount: number;
  isCongested(): boolean;
  /** How many more groups the connection may follow. */
  room(): number;
  ready(prefix: string): void;
  expel(reason: string): void;
}

/**
 * Keeps one subscription to each group with a prefix. A name goes from `waiting` through `opening` to
 * `followed`. Where it cannot follow a group, it closes the connection rather than leave the group out.
 */
export class PrefixFeed implements Subscriber {
  readonly prefix: string;
  private readonly groups: Cluster;
  private readonly reader: FeedReader;
  private readonly waiting = new Set<string>();
  private readonly opening = new Set<string>();
  private readonly followed = new Map<string, Subscribed["subscription"]>();
  /** The reader's copies from an earlier connection, until each is resumed, replaced or called deleted. */
  private readonly since = new Map<string, Position>();
  /** The groups that `ready` waits for. Null once it is sent. */
  private firstGroups: Set<string> | null = new Set();
  private readonly stopWatching: () => void;
  private readonly retry: Retry;
  private state: "listing" | "flowing" | "ended" = "listing";

  constructor({ prefix, since = [] }: FeedRequest, groups: Cluster, reader: FeedReader, runtime: Runtime) {
    this.retry = new Retry(runtime, RETRY_MS);
    this.prefix = prefix;
    this.groups = groups;
    this.reader = reader;
    for (const { group, epoch, version } of since) {
      this.since.set(group, { epoch, version });
      this.expect(group);
    }
    // Watching starts before listing, so that no group falls between the two.
    this.stopWatching = groups.watchGroups((group) => this.notice(group));
  }

  get size(): number {
    return this.followed.size;
  }

  /** Finds the groups that exist already. Nothing is sent until `start`. */
  async list(): Promise<void> {
    const { prefix, reader } = this;
    let count = 0;
    let after: string | undefined;
    while (this.state === "listing") {
      const page = await this.groups.list({ prefix, after });
      count += page.groups.length;
      if (Math.max(count, this.since.size) > reader.room()) {
        const message = `the groups with the prefix ${quote(prefix)} would pass the limit of ${reader.maxCount} subscriptions on a connection; use a longer prefix`;
        throw new SteinerError("LIMIT", message, { prefix, limit: reader.maxCount });
      }
      for (const { group } of page.groups) this.expect(group);
      after = page.next;
      if (after === undefined) return;
    }
  }

  start(): void {
    if (this.state === "listing") this.state = "flowing";
    this.advance();
  }

  followCongestion(): void {
    for (const subscription of this.followed.values()) {
      if (this.reader.isCongested()) subscription.pause();
      else subscription.resume();
    }
    this.advance();
  }

  /** Nothing is sent from the call on. A refusal means that the daemon is stopping, which ends it anyway. */
  async end(): Promise<void> {
    this.state = "ended";
    this.stopWatching();
    this.retry.close();
    const names = [...this.followed.keys(), ...this.opening];
    for (const subscription of this.followed.values()) subscription.pause();
    for (const collection of [this.followed, this.waiting, this.opening, this.since]) collection.clear();
    await Promise.allSettled(names.map((group) => this.groups.unsubscribe(group, this)));
  }

  diff(group: string, json: string): void {
    this.reader.diff(group, json);
  }

  reset(tree: Tree): void {
    this.reader.reset(tree);
  }

  deleted(group: string): void {
    this.followed.delete(group);
    this.reader.deleted(group);
    // It may have been made again, and announced, while the deletion was held back.
    this.notice(group);
  }

  private expect(group: string): void {
    this.waiting.add(group);
    this.firstGroups?.add(group);
  }

  private notice(group: string): void {
    if (this.state === "ended" || !group.startsWith(this.prefix) || this.followed.has(group)) return;
    this.waiting.add(group);
    if (this.waiting.size > 2 * this.reader.maxCount + SPARE_WAITING_NAMES) {
      this.giveUp("too slow to read what was sent");
    }
    // Not from inside the session that announces or deletes the group.
    queueMicrotask(() => this.advance());
  }

  private advance(): void {
    if (this.state !== "flowing") return;
    if (this.firstGroups?.size === 0) {
      this.firstGroups = null;
      this.reader.ready(this.prefix);
    }
    if (this.retry.isWaiting || this.opening.size >= MAX_OPENING) return;
    for (const group of this.waiting) {
      if (this.opening.size >= MAX_OPENING || this.reader.isCongested()) return;
      // It was announced after it was asked for, so an answer of "no such group" would be out of date.
      if (this.opening.has(group)) continue;
      this.waiting.delete(group);
      if (!this.followed.has(group)) this.open(group);
    }
  }

  private open(group: string): void {
    this.opening.add(group);
    void this.groups
      .subscribe({ group, since: this.since.get(group), existingOnly: true }, this)
      .then(
        (subscription) => this.opening.delete(group) && this.follow(group, subscription),
        (error) => this.opening.delete(group) && this.recover(group, error),
      )
      .then(() => this.advance());
  }

  private follow(group: string, { reply, subscription: controls }: Subscribed): void {
    // Without the reply, whose tree would otherwise stay in memory for as long as the group is followed.
    this.followed.set(group, controls);
    if (this.reader.room() < 0) {
      this.giveUp(`a new group passes the limit of ${this.reader.maxCount} subscriptions on a connection`);
      return;
    }
    this.since.delete(group);
    this.firstGroups?.delete(group);
    if (reply.tree) this.reader.reset(reply.tree);
    if (!this.reader.isCongested()) controls.resume();
  }

  private recover(group: string, error: unknown): void {
    const reason = error instanceof SteinerError ? error.reason : undefined;
    if (reason === "UNKNOWN_GROUP") {
      this.firstGroups?.delete(group);
      if (this.since.delete(group)) this.reader.deleted(group);
    } else if (reason === "UNAVAILABLE") {
      this.waiting.add(group);
      this.retry.later(() => this.advance());
    } else this.giveUp(`a group of the feed could not be followed: ${reason ?? "internal error"}`);
  }

  private giveUp(reason: string): void {
    this.reader.expel(reason);
    void this.end();
  }
}
