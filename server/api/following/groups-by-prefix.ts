import { quote } from "../../../core/network/quote.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import type { Position } from "../../../core/protocol/messages.ts";
import { Retry } from "../../runtime/retry.ts";
import { FollowedGroups, type Reader } from "./followed-groups.ts";

/** Each may hold a whole tree, so this bounds what a reader that has stopped can make the daemon keep. */
const MAX_OPENING = 16;
const RETRY_MS = 200;
/** Names of groups that are gone again also wait, so more names than the limit need not be a fault. */
const SPARE_WAITING_NAMES = 10_000;

export interface PrefixRequest {
  readonly prefix: string;
  readonly since?: readonly (Position & { readonly group: string })[];
}

/**
 * Follows every group with a prefix, for `groups.subscribe`. A name goes from `waiting` through `opening` to
 * `granted`. Where it cannot follow a group, it closes the connection rather than leave the group out.
 */
export class GroupsByPrefix extends FollowedGroups {
  readonly prefix: string;
  private readonly waiting = new Set<string>();
  private readonly opening = new Set<string>();
  /** The reader's copies from an earlier connection, until each is resumed, replaced or called deleted. */
  private readonly since = new Map<string, Position>();
  /** The groups that `groups.ready` waits for. Null once it is sent. */
  private firstGroups: Set<string> | null = new Set();
  private readonly stopWatching: () => void;
  private readonly retry = new Retry(this.reader.runtime, RETRY_MS);
  private isStarted = false;

  constructor(
    reader: Reader,
    { prefix, since = [] }: PrefixRequest,
    private readonly byName: FollowedGroups,
  ) {
    super(reader);
    this.prefix = prefix;
    for (const { group, epoch, version } of since) {
      this.since.set(group, { epoch, version });
      this.expect(group);
    }
    // Watching starts before listing, so that no group falls between the two.
    this.stopWatching = reader.groups.watchGroups((group) => this.notice(group));
  }

  /** Finds the groups that exist already. Nothing is sent until `start`. */
  async list(): Promise<void> {
    const { prefix } = this;
    const { groups, maxSubscriptions: limit } = this.reader;
    let count = 0;
    let after: string | undefined;
    do {
      const page = await groups.list({ prefix, after });
      count += page.groups.length;
      if (Math.max(count, this.since.size) + this.byName.size > limit) {
        const message = `the groups with the prefix ${quote(prefix)} would pass the limit of ${limit} subscriptions on a connection; use a longer prefix`;
        throw new SteinerError("LIMIT", message, { prefix, limit });
      }
      for (const { group } of page.groups) this.expect(group);
      after = page.next;
    } while (after !== undefined && !this.isEnded);
  }

  start(): void {
    this.isStarted = true;
    this.advance();
  }

  override followCongestion(): void {
    super.followCongestion();
    this.advance();
  }

  override end(): Promise<void> {
    this.stopWatching();
    this.retry.close();
    return super.end();
  }

  override deleted(group: string): void {
    super.deleted(group);
    // It may have been made again, and announced, while the deletion was held back.
    this.notice(group);
  }

  private expect(group: string): void {
    this.waiting.add(group);
    this.firstGroups?.add(group);
  }

  private notice(group: string): void {
    if (this.isEnded || !group.startsWith(this.prefix) || this.granted.has(group)) return;
    this.waiting.add(group);
    if (this.waiting.size > 2 * this.reader.maxSubscriptions + SPARE_WAITING_NAMES) {
      this.giveUp("too slow to read what was sent");
    }
    // Not from inside the driver that announces or deletes the group.
    queueMicrotask(() => this.advance());
  }

  private advance(): void {
    if (!this.isStarted || this.isEnded) return;
    if (this.firstGroups?.size === 0) {
      this.firstGroups = null;
      this.notify("groups.ready", { prefix: this.prefix });
    }
    if (this.retry.isWaiting || this.opening.size >= MAX_OPENING) return;
    for (const group of this.waiting) {
      if (this.opening.size >= MAX_OPENING || this.reader.outbox.isCongested) return;
      // It was announced after it was asked for, so an answer of "no such group" would be out of date.
      if (this.opening.has(group)) continue;
      this.waiting.delete(group);
      if (!this.granted.has(group)) void this.open(group);
    }
  }

  private async open(group: string): Promise<void> {
    const limit = this.reader.maxSubscriptions;
    this.opening.add(group);
    try {
      const { reply, start } = await this.follow({ group, since: this.since.get(group), existingOnly: true });
      if (this.isEnded) return;
      if (this.size + this.byName.size > limit)
        return this.giveUp(`a new group passes the limit of ${limit} subscriptions on a connection`);
      this.since.delete(group);
      this.firstGroups?.delete(group);
      if (reply.tree) this.reset(reply.tree);
      start();
    } catch (error) {
      if (!this.isEnded) this.recover(group, error);
    }
    this.opening.delete(group);
    this.advance();
  }

  private recover(group: string, error: unknown): void {
    const reason = error instanceof SteinerError ? error.reason : undefined;
    if (reason === "UNKNOWN_GROUP") {
      this.firstGroups?.delete(group);
      if (this.since.delete(group)) super.deleted(group);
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
