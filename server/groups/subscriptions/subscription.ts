import { Queue } from "../../../core/graph/queue.ts";
import type { Position, Tree } from "../../../core/protocol/messages.ts";
import type { FeedEvent, Start } from "../requests.ts";

/** This much JSON is kept for a subscriber that cannot take it yet. Past it, a reset replaces the diffs. */
export const MAX_BACKLOG_LENGTH = 4 * 1024 * 1024;

/** Where one connection's notifications go. Its methods must not throw. */
export interface Subscriber {
  /** `json` is a serialised `Diff`. Every subscriber gets the same string, one straight after another. */
  diff(group: string, json: string): void;
  reset(tree: Tree): void;
  deleted(group: string): void;
}

/** One subscriber's place in one group, and what it is owed. It starts paused. */
export class Subscription implements Position {
  /** Where the subscriber will be once it has all that it is owed. */
  epoch = "";
  version = 0;
  /** The daemon whose feed it relies on. Null while it has none, and must catch up before it takes a diff. */
  owner: string | null = null;
  /** Whether diffs that it was owed have been dropped, so that only a whole tree will do. */
  needsTree = false;
  isEnded = false;
  private isPaused = true;
  /** Diffs as JSON, a tree to reset to, or null for the deletion. */
  private owed = new Queue<string | Tree | null>();
  /** Missed diffs are bounded by the log, so they do not count. */
  private owedLength = 0;

  /** `onAdrift` is called whenever it could take news, but has no feed. */
  constructor(
    private readonly group: string,
    private readonly subscriber: Subscriber,
    private readonly onAdrift: () => void,
  ) {}

  get isAdrift(): boolean {
    return this.owner === null && !this.isPaused && !this.isEnded;
  }

  /** Holds notifications back in bounded memory, for a reader that has fallen behind. */
  pause(): void {
    this.isPaused = true;
  }

  /** Delivers what was missed while paused, or a reset when that was too much, and then each new diff. */
  resume(): void {
    this.isPaused = false;
    this.deliver();
  }

  /** `heard` is what the owner's feed has carried since the start was asked for. */
  startAt(start: Start, fromVersion: number, reset: Tree | undefined, heard: readonly Heard[]): void {
    if (this.isEnded) return;
    if (reset) {
      this.dropOwed();
      this.owed.push(reset);
    }
    for (const json of start.missed) this.owed.push(json);
    this.epoch = start.epoch;
    // The first release may send fewer than were missed.
    this.version = start.recovered ? fromVersion + start.missed.length : start.version;
    this.owner = this.version === start.version ? start.owner : null;
    this.needsTree = false;
    this.deliver();
    for (const [from, event] of heard)
      if (event.kind !== "diff" || event.epoch === this.epoch) this.hear(from, event);
  }

  /** Skips a version that it has, and leaves the feed at one that does not follow. */
  hear(from: string | null, event: FeedEvent): void {
    if (event.kind !== "diff") {
      if (event.kind === "deleted" && event.epoch === this.epoch) this.end(true);
      else if (from === null || from === this.owner) this.leaveFeed();
    } else if (this.owner === null || (event.epoch === this.epoch && event.version <= this.version)) return;
    else if (event.epoch !== this.epoch || event.version !== this.version + 1) this.leaveFeed();
    else if (!this.isPaused) {
      this.version++;
      this.subscriber.diff(this.group, event.json);
    } else if (this.owedLength <= MAX_BACKLOG_LENGTH) {
      this.version++;
      this.owed.push(event.json);
      this.owedLength += event.json.length;
    } else {
      this.dropOwed();
      [this.needsTree, this.owner] = [true, null];
    }
  }

  /** Unless the group was deleted, the subscriber hears nothing more. */
  end(isDeleted: boolean): void {
    if (!isDeleted) this.dropOwed();
    else if (!this.isEnded) this.owed.push(null);
    [this.isEnded, this.owner] = [true, null];
    this.deliver();
  }

  leaveFeed(): void {
    this.owner = null;
    if (this.isAdrift) this.onAdrift();
  }

  /** The subscriber may pause again from inside any of these calls. */
  private deliver(): void {
    while (!this.isPaused && this.owed.size > 0) {
      const next = this.owed.take();
      if (next === null) this.subscriber.deleted(this.group);
      else if (typeof next !== "string") this.subscriber.reset(next);
      else {
        this.owedLength = Math.max(0, this.owedLength - next.length);
        this.subscriber.diff(this.group, next);
      }
    }
    if (this.isAdrift) this.onAdrift();
  }

  private dropOwed(): void {
    this.owed = new Queue();
    this.owedLength = 0;
  }
}

/** An event, and the daemon that sent it. Null stands for any. */
export type Heard = readonly [from: string | null, event: FeedEvent];
