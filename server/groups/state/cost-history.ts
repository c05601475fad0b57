import type { HistoryPoint } from "../../../core/protocol/messages.ts";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
export const DEFAULT_HISTORY_RETENTION_MS = 30 * 24 * HOUR_MS;

/** Finest first. Each step divides the next, so a point never straddles two coarser ones. */
const TIERS = [
  { stepMs: 1, capacity: 60 },
  { stepMs: 1000, capacity: 120 },
  { stepMs: MINUTE_MS, capacity: 120 },
  { stepMs: 15 * MINUTE_MS, capacity: 96 },
];
/** One more tier holds the rest of the retention, in about this many multiples of its least step. */
const LAST_TIER = { leastStepMs: 4 * HOUR_MS, points: 180 };

/** Clocks that differ by less than this are taken to agree. */
export const CLOCK_TOLERANCE_MS = 1000;

// A tier is a flat list of points, oldest first, each of these fields.
const [TIME, COST, MIN_COST, MAX_COST, MEMBER_COUNT, LINK_CHANGES, FIELDS] = [0, 1, 2, 3, 4, 5, 6];

export type StoredHistory = number[][];

/** The points from this time on were moved back by this much, when the clock was. */
export type PullBack = [fromTime: number, byMs: number];

export interface HistoryRange {
  readonly from?: number;
  readonly to?: number;
  readonly stepMs?: number;
}

/**
 * One group's cost over time, in under 600 points. Only steps with a change have a point. A full tier
 * folds its oldest point into the next tier, so each change is counted in exactly one point, and a quiet
 * group keeps fine steps for longer.
 */
export class CostHistory {
  /** What the next step forward undoes. */
  pulledBack: PullBack | null;
  private readonly retentionMs: number;
  private readonly tiers: number[][];

  constructor(retentionMs: number, stored: StoredHistory = [], pulledBack: PullBack | null = null) {
    this.retentionMs = retentionMs;
    this.tiers = stored.map((tier) => tier.slice());
    this.pulledBack = pulledBack;
  }

  /** When the step of the latest version began. */
  get lastTime(): number {
    return this.tiers[0]?.at(TIME - FIELDS) ?? -Infinity;
  }

  /** Adds one version. If the clock is a little behind the last one, it counts at that one's time. */
  record(time: number, cost: number, memberCount: number, linkChanges: number): void {
    if (this.leadMs(time) > CLOCK_TOLERANCE_MS) this.followClock(-this.leadMs(time), time);
    const latest = time + this.leadMs(time);
    let points = [latest, cost, cost, cost, memberCount, linkChanges];
    for (let level = 0; ; level++) {
      if (level === this.tiers.length) this.tiers.push([]);
      const tier = this.tiers[level];
      fold(tier, this.stepMsOf(level), points, 0);
      if (level === TIERS.length || tier.length <= TIERS[level].capacity * FIELDS) break;
      points = tier.splice(0, FIELDS);
    }
    this.dropSpare(time - this.retentionMs);
  }

  /**
   * Follows a step of the clock to `now`. After a step back, the points that would lie in the future move back
   * with it. A step forward leaves a gap, unless it undoes such a move.
   */
  followClock(stepMs: number, now: number): void {
    if (stepMs < 0) this.pullBack(-stepMs, now);
    else if (this.pulledBack) {
      const [fromTime, byMs] = this.pulledBack;
      const undoneMs = Math.min(stepMs, byMs);
      this.retime((time) => (time >= fromTime ? time + undoneMs : time));
      this.pulledBack = undoneMs < byMs ? [fromTime + undoneMs, byMs - undoneMs] : null;
    }
  }

  /**
   * The points whose steps overlap the range, both ends included, merged into steps of `stepMs` where they
   * are finer. A range that starts between changes opens with the cost that stood at its start. `skippedMs` is
   * time that the clock has jumped over, which does not count towards the retention.
   */
  query(range: HistoryRange, now: number, skippedMs = 0): HistoryPoint[] {
    if (this.leadMs(now) > CLOCK_TOLERANCE_MS) {
      const copy = new CostHistory(this.retentionMs, this.tiers);
      copy.pullBack(this.leadMs(now), now);
      return copy.query(range, now, skippedMs);
    }
    const from = Math.max(range.from ?? -Infinity, now - this.retentionMs - skippedMs);
    const to = range.to ?? Infinity;
    if (from > to) return [];
    const stepMs = range.stepMs ?? 1;
    const kept = this.tiers.toReversed().flat();
    const ownStepsMs = this.tiers
      .map((tier, level) => new Array<number>(tier.length / FIELDS).fill(this.stepMsOf(level)))
      .reverse()
      .flat();
    const merged: number[] = [];
    for (let at = 0; at < kept.length && kept[at + TIME] <= to; at += FIELDS) {
      const nextTime = kept.at(at + FIELDS + TIME) ?? Infinity;
      if (nextTime <= from) continue;
      if (kept[at + TIME] + ownStepsMs[at / FIELDS] > from) fold(merged, stepMs, kept, at);
      else if (from <= now) {
        const cost = kept[at + COST];
        fold(merged, stepMs, [from, cost, cost, cost, kept[at + MEMBER_COUNT], 0], 0);
      }
    }
    return Array.from({ length: merged.length / FIELDS }, (_, point) => toPoint(merged, point * FIELDS));
  }

  toStored(): StoredHistory {
    return this.tiers.map((tier) => tier.slice());
  }

  private stepMsOf(level: number): number {
    if (level < TIERS.length) return TIERS[level].stepMs;
    const { leastStepMs, points } = LAST_TIER;
    return leastStepMs * Math.ceil(this.retentionMs / points / leastStepMs);
  }

  /** How far the latest point is ahead of a time, if at all. */
  private leadMs(time: number): number {
    return Math.max(0, (this.tiers[0]?.at(TIME - FIELDS) ?? time) - time);
  }

  /** Moves points back, newest first, up to the first one that is already early enough. */
  private pullBack(byMs: number, now: number): void {
    let fromTime = now;
    // A moved point's time is the start of its step, which may lie before a point that is right.
    let latestAllowed = now;
    moving: for (const [level, tier] of this.tiers.entries()) {
      for (let at = tier.length - FIELDS + TIME; at >= 0; at -= FIELDS) {
        if (tier[at] <= latestAllowed) break moving;
        fromTime = Math.min(fromTime, tier[at] - byMs);
        tier[at] = fromTime;
        latestAllowed = fromTime + this.stepMsOf(level) + CLOCK_TOLERANCE_MS;
      }
    }
    let earliest = -Infinity;
    this.retime((time) => {
      earliest = Math.min(now, Math.max(earliest, time));
      return earliest;
    });
    const [earlierFrom, earlierMs] = this.pulledBack ?? [Infinity, 0];
    this.pulledBack = earlierFrom >= fromTime + byMs ? [fromTime, byMs + earlierMs] : [fromTime, byMs];
  }

  /** Oldest first. */
  private retime(newTime: (time: number) => number): void {
    for (const tier of this.tiers.toReversed()) {
      for (let at = TIME; at < tier.length; at += FIELDS) tier[at] = newTime(tier[at]);
    }
  }

  /**
   * Age alone drops nothing, since the clock may be wrong. The last point before the cutoff stays, since it says
   * what the cost was at the cutoff.
   */
  private dropSpare(cutoff: number): void {
    const tier = this.tiers[TIERS.length] ?? [];
    while (tier.length > (LAST_TIER.points + 1) * FIELDS && tier[FIELDS + TIME] <= cutoff)
      tier.splice(0, FIELDS);
  }
}

/** Adds the point at `points[at]` to the end of a list whose steps are `stepMs` long. */
function fold(list: number[], stepMs: number, points: readonly number[], at: number): void {
  const time = Math.floor(points[at + TIME] / stepMs) * stepMs;
  const last = list.length - FIELDS;
  if (last < 0 || list[last + TIME] < time) {
    list.push(time);
    for (let field = COST; field < FIELDS; field++) list.push(points[at + field]);
    return;
  }
  list[last + COST] = points[at + COST];
  list[last + MIN_COST] = Math.min(list[last + MIN_COST], points[at + MIN_COST]);
  list[last + MAX_COST] = Math.max(list[last + MAX_COST], points[at + MAX_COST]);
  list[last + MEMBER_COUNT] = points[at + MEMBER_COUNT];
  list[last + LINK_CHANGES] += points[at + LINK_CHANGES];
}

function toPoint(list: readonly number[], at: number): HistoryPoint {
  return {
    time: list[at + TIME],
    cost: list[at + COST],
    minCost: list[at + MIN_COST],
    maxCost: list[at + MAX_COST],
    memberCount: list[at + MEMBER_COUNT],
    linkChanges: list[at + LINK_CHANGES],
  };
}
