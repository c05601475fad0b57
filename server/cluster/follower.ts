import type { Position, Tree } from "../../core/protocol/messages.ts";
import { Backlog } from "../groups/backlog.ts";
import type { Subscriber } from "../groups/group-service.ts";
import type { Start } from "./messages.ts";

export interface PlacedDiff extends Position {
  readonly json: string;
}

/** One subscriber's place in one group, and what it is owed. It starts paused. */
export class Follower implements Position {
  /** Where the subscriber will be once it has all that it is owed. */
  epoch = "";
  version = 0;
  /** The daemon whose feed it relies on. Null while it has none, and must catch up before it takes a diff. */
  owner: string | null = null;
  /** Whether diffs that it was owed have been dropped, so that only a whole tree will do. */
  needsTree = false;
  isPaused = true;
  isEnded = false;
  private readonly group: string;
  private readonly subscriber: Subscriber;
  /** Owed in this order: the reset, the backlog, the deletion. */
  private reset: Tree | null = null;
  private readonly backlog = new Backlog();
  private isDeletionOwed = false;

  constructor(group: string, subscriber: Subscriber) {
    this.group = group;
    this.subscriber = subscriber;
  }

  startAt(start: Start, reset: Tree | null): void {
    if (this.isEnded) return;
    if (reset) {
      this.clearBacklog();
      this.reset = reset;
    }
    this.backlog.appendMissed(start.missed);
    const isComplete = !start.recovered || this.version + start.missed.length === start.version;
    this.epoch = start.epoch;
    this.version = isComplete ? start.version : this.version + start.missed.length;
    this.owner = isComplete ? start.owner : null;
    this.needsTree = false;
    this.deliver();
  }

  /** Skips a version that it has, and leaves the feed at one that does not follow. */
  take({ epoch, version, json }: PlacedDiff): void {
    if (this.owner === null || (epoch === this.epoch && version <= this.version)) return;
    if (epoch !== this.epoch || version !== this.version + 1) {
      this.owner = null;
      return;
    }
    this.version = version;
    if (!this.isPaused) this.subscriber.diff(this.group, json);
    else if (!this.backlog.isOverLimit) this.backlog.push(json);
    else {
      this.clearBacklog();
      this.needsTree = true;
      this.owner = null;
    }
  }

  endWithDeletion(): void {
    if (this.isEnded) return;
    this.isEnded = true;
    this.owner = null;
    this.isDeletionOwed = true;
    this.deliver();
  }

  cancel(): void {
    this.isEnded = true;
    this.owner = null;
    this.isDeletionOwed = false;
    this.clearBacklog();
  }

  resume(): void {
    this.isPaused = false;
    this.deliver();
  }

  /** The subscriber may pause again from inside any of these calls. */
  private deliver(): void {
    while (!this.isPaused) {
      if (this.reset) {
        const tree = this.reset;
        this.reset = null;
        this.subscriber.reset(tree);
      } else if (!this.backlog.isEmpty) {
        this.subscriber.diff(this.group, this.backlog.take());
      } else if (this.isDeletionOwed) {
        this.isDeletionOwed = false;
        this.subscriber.deleted(this.group);
      } else return;
    }
  }

  private clearBacklog(): void {
    this.reset = null;
    this.backlog.clear();
  }
}
