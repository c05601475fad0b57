import { SteinerError } from "../../../core/protocol/errors.ts";
import { ignore, Lock } from "../../runtime/lock.ts";
import { Retry } from "../../runtime/retry.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { FeedEvent, Start, SubscribeRequest, SubscribeResult } from "../requests.ts";
import { type Heard, MAX_BACKLOG_LENGTH, type Subscriber, Subscription } from "./subscription.ts";

const FIRST_CATCH_UP_MS = 2;
const MAX_CATCH_UP_MS = 500;
/** How long a group that the store has lost may take to be put back, before its subscribers start afresh. */
const PUT_BACK_WAIT_MS = 10_000;

/** How a group's subscribers reach its owner, which may be this daemon. */
export interface OwnerLine {
  readonly runtime: Runtime;
  readonly follow: (request: SubscribeRequest) => Promise<Start>;
  readonly flush: (group: string) => Promise<unknown>;
  /** Rises when the store may have lost groups. */
  readonly lossCount: () => number;
  readonly lookForLosses: () => Promise<void>;
  readonly onVacant: (subscribers: Subscribers) => void;
}

/** Send the `reply`, then call `resume`. */
export interface Subscribed {
  readonly reply: SubscribeResult;
  readonly subscription: Pick<Subscription, "pause" | "resume">;
}

/** What the feed carries while the owner is being asked for a start. */
interface Recording {
  heard: Heard[];
  length: number;
}

/**
 * This daemon's subscribers to one group. They share the owner's feed, and each keeps its own position. So
 * whatever happens to the feed, the remedy is one: ask the owner for what came after that position.
 */
export class Subscribers {
  /** The daemons that may be sending a feed. */
  readonly owners = new Set<string>();
  private readonly subscriptions = new Map<Subscriber, Subscription>();
  private readonly recordings = new Set<Recording>();
  private readonly catchingUp = new Set<Subscription>();
  /** Subscriptions begin and end in the order asked, so the last reply is the one in force. */
  private readonly turns = new Lock();
  private readonly retry: Retry;
  /** When the owner last had the group. */
  private lossCount: number;
  private missingSinceMs = Infinity;

  constructor(
    readonly group: string,
    private readonly line: OwnerLine,
  ) {
    this.retry = new Retry(line.runtime, FIRST_CATCH_UP_MS, MAX_CATCH_UP_MS);
    this.lossCount = line.lossCount();
  }

  /** Replaces the subscriber's earlier subscription. */
  subscribe(request: SubscribeRequest, subscriber: Subscriber): Promise<Subscribed> {
    const recording = this.record();
    return this.inTurn(this.line.follow(request), recording, (start) => {
      const subscription = new Subscription(this.group, subscriber, this.catchUpLater);
      const { missed: _missed, owner: _owner, ...reply } = start;
      this.subscriptions.get(subscriber)?.end(false);
      this.subscriptions.set(subscriber, subscription);
      this.noteStart(start);
      subscription.startAt(start, request.since?.version ?? 0, undefined, recording.heard);
      if (subscription.isEnded) this.subscriptions.delete(subscriber);
      return { reply, subscription };
    });
  }

  unsubscribe(subscriber: Subscriber): Promise<void> {
    return this.inTurn(this.line.flush(this.group).catch(ignore), null, () => {
      this.subscriptions.get(subscriber)?.end(false);
      this.subscriptions.delete(subscriber);
    });
  }

  hear(from: string, event: FeedEvent): void {
    if (event.kind === "diff") this.owners.add(from);
    for (const recording of this.recordings) {
      recording.length += event.kind === "diff" ? event.json.length : 0;
      if (recording.length <= MAX_BACKLOG_LENGTH) recording.heard.push([from, event]);
      else recording.heard = [[null, { kind: "interrupted" }]];
    }
    for (const subscription of this.subscriptions.values()) subscription.hear(from, event);
    if (event.kind === "deleted") this.dropEnded();
  }

  expectOwner(owner: string | null): void {
    for (const one of this.subscriptions.values())
      if (one.owner !== null && one.owner !== owner) one.leaveFeed();
  }

  close(): void {
    this.retry.close();
    for (const subscription of this.subscriptions.values()) subscription.end(false);
    this.subscriptions.clear();
  }

  private readonly catchUpLater = (): void => this.retry.later(() => this.catchUp());

  private inTurn<Value, Result>(
    asking: Promise<Value>,
    recording: Recording | null,
    use: (value: Value) => Result,
  ): Promise<Result> {
    asking.catch(ignore);
    return this.turns
      .run(async () => use(await asking))
      .finally(() => {
        if (recording) this.recordings.delete(recording);
        this.checkVacancy();
      });
  }

  private record(): Recording {
    const recording = { heard: [], length: 0 };
    this.recordings.add(recording);
    return recording;
  }

  private noteStart({ owner }: Start): void {
    this.owners.add(owner);
    this.lossCount = this.line.lossCount();
    this.missingSinceMs = Infinity;
  }

  /** Those at one position ask together. One that is paused waits, so that nothing piles up for it. */
  private catchUp(): void {
    const byPlace = new Map<string, Subscription[]>();
    for (const one of this.subscriptions.values()) {
      if (!one.isAdrift || this.catchingUp.has(one)) continue;
      const place = one.needsTree ? "" : `${one.epoch}/${one.version}`;
      if (!byPlace.get(place)?.push(one)) byPlace.set(place, [one]);
      this.catchingUp.add(one);
    }
    for (const together of byPlace.values()) void this.bringUpToDate(together);
  }

  private async bringUpToDate(together: readonly Subscription[]): Promise<void> {
    const { runtime, follow } = this.line;
    const [{ epoch, version, needsTree }] = together;
    const recording = this.record();
    try {
      const existingOnly = runtime.steadyMs() < this.missingSinceMs + PUT_BACK_WAIT_MS;
      const start = await follow({
        group: this.group,
        since: needsTree ? undefined : { epoch, version },
        existingOnly,
      });
      this.noteStart(start);
      this.retry.succeed();
      for (const one of together) one.startAt(start, version, start.tree, recording.heard);
    } catch (error) {
      if (error instanceof SteinerError && error.reason === "UNKNOWN_GROUP")
        await this.noteMissing(together).catch(ignore);
    }
    this.recordings.delete(recording);
    for (const one of together) this.catchingUp.delete(one);
    if (together.some((one) => one.isAdrift)) this.catchUpLater();
    this.dropEnded();
  }

  /**
   * After a loss, a missing group is no deleted one, and a controller must not be told to tear it down. The owner
   * may have met the loss before this daemon has.
   */
  private async noteMissing(together: readonly Subscription[]): Promise<void> {
    const { line, lossCount } = this;
    await line.lookForLosses();
    if (lossCount === line.lossCount()) for (const one of together) one.end(true);
    else this.missingSinceMs = Math.min(this.missingSinceMs, line.runtime.steadyMs());
  }

  private dropEnded(): void {
    for (const [subscriber, { isEnded }] of this.subscriptions)
      if (isEnded) this.subscriptions.delete(subscriber);
    this.checkVacancy();
  }

  private checkVacancy(): void {
    if (this.subscriptions.size + this.catchingUp.size === 0 && this.turns.isIdle) this.line.onVacant(this);
  }
}
