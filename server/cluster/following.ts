import { SteinerError } from "../../core/protocol/errors.ts";
import { MAX_BACKLOG_LENGTH } from "../groups/backlog.ts";
import type { SubscribeRequest, Subscriber, Subscription } from "../groups/group-service.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import { Follower, type PlacedDiff } from "./follower.ts";
import type { FeedEvent, Start } from "./messages.ts";
import type { Router } from "./router.ts";

const CATCH_UP_RETRY_MS = 100;
/** How long a group that the store has lost may take to be put back, before its subscribers start afresh. */
const PUT_BACK_WAIT_MS = 10_000;
/** A diff's JSON starts with its epoch and version, so none has to be parsed. */
const DIFF_START = /^\{"epoch":"([^"]*)","version":(\d+),/;

/** What the feed carried while the owner was being asked for a start. */
class Meanwhile {
  diffs: PlacedDiff[] = [];
  readonly deletedEpochs = new Set<string>();
  isInterrupted = false;
  private length = 0;

  add(diff: PlacedDiff): void {
    this.length += diff.json.length;
    if (this.length <= MAX_BACKLOG_LENGTH) this.diffs.push(diff);
    else this.isInterrupted = true;
  }
}

/**
 * This daemon's subscribers to one group. They share the owner's feed, and each keeps its own position. So
 * whatever happens to the feed, the remedy is one: ask the owner for what came after that position.
 */
export class Following {
  /** The daemons that may be sending a feed. */
  readonly owners = new Set<string>();
  private readonly group: string;
  private readonly router: Router;
  private readonly losses: Pick<Coordinator, "lossCount">;
  private readonly onVacant: () => void;
  private readonly followers = new Map<Subscriber, Follower>();
  private readonly asking = new Set<Meanwhile>();
  private readonly catchingUp = new Set<Follower>();
  /** Subscriptions begin and end in the order asked, so the last reply is the one in force. */
  private lastTurn: Promise<unknown> = Promise.resolve();
  private turnCount = 0;
  /** When the owner last had the group. */
  private lossCount: number;
  private missingSinceMs = Infinity;
  private catchUpTimer: NodeJS.Timeout | undefined;

  constructor(group: string, router: Router, losses: Pick<Coordinator, "lossCount">, onVacant: () => void) {
    this.losses = losses;
    this.lossCount = losses.lossCount;
    this.group = group;
    this.router = router;
    this.onVacant = onVacant;
  }

  subscribe(request: SubscribeRequest, subscriber: Subscriber): Promise<Subscription> {
    const meanwhile = new Meanwhile();
    this.asking.add(meanwhile);
    return this.inTurn(this.router.route("follow", request), (start) => {
      const follower = new Follower(this.group, subscriber);
      follower.version = request.since?.version ?? 0;
      this.followers.get(subscriber)?.cancel();
      this.followers.set(subscriber, follower);
      follower.startAt(start, null);
      this.rejoin(follower, start, meanwhile);
      this.asking.delete(meanwhile);
      if (follower.isEnded) this.followers.delete(subscriber);
      const { missed: _missed, owner: _owner, ...reply } = start;
      return { reply, ...this.controlsOf(follower) };
    }).finally(() => this.asking.delete(meanwhile));
  }

  unsubscribe(subscriber: Subscriber): Promise<void> {
    return this.inTurn(this.router.route("flush", { group: this.group }).catch(ignore), () => {
      this.followers.get(subscriber)?.cancel();
      this.followers.delete(subscriber);
    });
  }

  hear(from: string, event: FeedEvent): void {
    this.owners.add(from);
    if (event.kind === "diff") this.spread(event.json);
    else if (event.kind === "interrupted") this.interrupt(from);
    else {
      for (const meanwhile of this.asking) meanwhile.deletedEpochs.add(event.epoch);
      for (const follower of this.followers.values()) {
        if (follower.epoch === event.epoch) follower.endWithDeletion();
      }
      // A deletion ends the feed, also for anyone in another epoch.
      this.leaveFeeds((owner) => owner === from);
      this.dropEnded();
    }
  }

  /** That daemon's feed can no longer be relied on. */
  interrupt(daemon: string): void {
    for (const meanwhile of this.asking) meanwhile.isInterrupted = true;
    this.leaveFeeds((owner) => owner === daemon);
  }

  expectOwner(current: string | null): void {
    this.leaveFeeds((owner) => owner !== current);
  }

  close(): void {
    clearTimeout(this.catchUpTimer);
    for (const follower of this.followers.values()) follower.cancel();
    this.followers.clear();
  }

  /** Apart from `subscribe`, so that a subscription does not keep its first tree's closure alive. */
  private controlsOf(follower: Follower): Pick<Subscription, "pause" | "resume"> {
    return {
      pause: () => {
        follower.isPaused = true;
      },
      resume: () => {
        follower.resume();
        if (follower.owner === null) this.catchUpSoon();
      },
    };
  }

  private inTurn<Value, Result>(asking: Promise<Value>, use: (value: Value) => Result): Promise<Result> {
    this.turnCount++;
    asking.catch(ignore);
    const turn = this.lastTurn.then(() => asking).then(use);
    const endTurn = () => {
      this.turnCount--;
      this.checkVacancy();
    };
    this.lastTurn = turn.then(endTurn, endTurn);
    return turn;
  }

  private spread(json: string): void {
    const [, epoch = "", version] = DIFF_START.exec(json) ?? [];
    const diff = { epoch, version: Number(version), json };
    for (const meanwhile of this.asking) meanwhile.add(diff);
    for (const follower of this.followers.values()) {
      follower.take(diff);
      if (follower.owner === null && !follower.isPaused) this.catchUpSoon();
    }
  }

  private rejoin(follower: Follower, start: Start, meanwhile: Meanwhile): void {
    this.owners.add(start.owner);
    this.lossCount = this.losses.lossCount;
    this.missingSinceMs = Infinity;
    for (const diff of meanwhile.diffs) if (diff.epoch === start.epoch) follower.take(diff);
    if (meanwhile.deletedEpochs.has(start.epoch)) follower.endWithDeletion();
    if (meanwhile.isInterrupted) follower.owner = null;
  }

  private leaveFeeds(isUnreliable: (owner: string) => boolean): void {
    for (const follower of this.followers.values()) {
      if (follower.owner === null || !isUnreliable(follower.owner)) continue;
      follower.owner = null;
      this.catchUpSoon();
    }
  }

  private catchUpSoon(delayMs = 0): void {
    this.catchUpTimer ??= setTimeout(() => {
      this.catchUpTimer = undefined;
      this.catchUp();
    }, delayMs).unref();
  }

  /** Those at one position ask together. One that is paused waits, so that nothing piles up for it. */
  private catchUp(): void {
    const parties = new Map<string, Follower[]>();
    for (const follower of this.followers.values()) {
      if (follower.owner !== null || follower.isPaused || this.catchingUp.has(follower)) continue;
      const place = follower.needsTree ? "" : `${follower.epoch}/${follower.version}`;
      const party = parties.get(place) ?? [];
      party.push(follower);
      parties.set(place, party);
      this.catchingUp.add(follower);
    }
    for (const party of parties.values()) void this.bringUpToDate(party);
  }

  private async bringUpToDate(party: readonly Follower[]): Promise<void> {
    const [{ epoch, version, needsTree }] = party;
    const since = needsTree ? undefined : { epoch, version };
    const meanwhile = new Meanwhile();
    this.asking.add(meanwhile);
    try {
      const existingOnly = performance.now() < this.missingSinceMs + PUT_BACK_WAIT_MS;
      const start = await this.router.route("follow", { group: this.group, since, existingOnly });
      for (const follower of party) {
        follower.startAt(start, start.tree ?? null);
        this.rejoin(follower, start, meanwhile);
      }
    } catch (error) {
      const isGone = error instanceof SteinerError && error.reason === "UNKNOWN_GROUP";
      // After a loss, a missing group is no deleted one, and a controller must not be told to tear it down.
      if (isGone && this.lossCount !== this.losses.lossCount) {
        this.missingSinceMs = Math.min(this.missingSinceMs, performance.now());
      } else if (isGone) for (const follower of party) follower.endWithDeletion();
    }
    this.asking.delete(meanwhile);
    for (const follower of party) this.catchingUp.delete(follower);
    if (party.some((one) => one.owner === null && !one.isEnded)) this.catchUpSoon(CATCH_UP_RETRY_MS);
    this.dropEnded();
  }

  private dropEnded(): void {
    for (const [subscriber, follower] of this.followers)
      if (follower.isEnded) this.followers.delete(subscriber);
    this.checkVacancy();
  }

  private checkVacancy(): void {
    if (this.followers.size + this.turnCount + this.catchingUp.size === 0) this.onVacant();
  }
}

function ignore(): undefined {}
