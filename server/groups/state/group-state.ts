import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import { applyDiff, fromTree, type TreeState } from "../../../core/protocol/tree-state.ts";
import { ResumeMarks } from "../log/resume-marks.ts";
import { type Facts, type GroupSnapshot, type LogRecord, parseSnapshot } from "../log/stored-format.ts";
import { fromHoldFacts, fromStoredHolds, type StoredHolds, toStoredHolds } from "../log/stored-holds.ts";
import { CLOCK_TOLERANCE_MS, CostHistory } from "./cost-history.ts";
import { Holds } from "./holds.ts";
import { applyDiffInSteps, fromTreeInSteps, isLargeDiff, stringifyInSteps } from "./in-steps.ts";
import { RequestKeys } from "./request-keys.ts";
import type { GroupSettings } from "./settings.ts";

/** A snapshot is due once the log since the last one is this many times as long, and not tiny. */
const LOG_PER_SNAPSHOT = 2;
const LEAST_LOG_LENGTH = 32 * 1024;

export interface SnapshotText {
  readonly text: string;
  readonly format: number;
}

/**
 * All that is stored of one group. It changes only by applying log records, in the same way when they are
 * first written and when they are replayed, so a restored group cannot differ from the one that ran.
 */
export class GroupState {
  tree: TreeState;
  /** Of the last record applied. */
  sequence = 0;
  private slack: number | null;
  marks: ResumeMarks;
  readonly holds: Holds;
  readonly keys = new RequestKeys();
  readonly history: CostHistory;
  private snapshotLength = 0;
  private logLengthSinceSnapshot = 0;

  private constructor(tree: TreeState, start: Partial<GroupSnapshot>, holds: Holds, retentionMs: number) {
    this.tree = tree;
    this.slack = start.slack ?? null;
    this.marks = new ResumeMarks(start.marks);
    this.holds = holds;
    this.history = new CostHistory(retentionMs, start.history, start.pulledBack);
  }

  /** A group before its first record. */
  static blank(group: string, epoch: string, retentionMs: number): GroupState {
    const tree = { group, epoch, version: 0, cost: 0, source: null, members: [], unreachable: [], links: [] };
    return new GroupState(fromTree(tree), {}, new Holds(), retentionMs);
  }

  static *fromSnapshot(text: string, retentionMs: number): Pausing<GroupState> {
    const snapshot = parseSnapshot(text);
    const holds = yield* fromStoredHolds(snapshot);
    const state = new GroupState(yield* fromTreeInSteps(snapshot), snapshot, holds, retentionMs);
    state.snapshotLength = text.length;
    for (const keys of snapshot.keys) {
      state.keys.addStored(keys);
      yield;
    }
    return state;
  }

  get settings(): GroupSettings {
    return { source: this.tree.source, slack: this.slack };
  }

  get isSnapshotDue(): boolean {
    return this.logLengthSinceSnapshot > Math.max(LEAST_LOG_LENGTH, LOG_PER_SNAPSHOT * this.snapshotLength);
  }

  *apply({ facts, diff }: LogRecord, length: number): Pausing {
    const before = this.tree;
    if (diff) this.tree = isLargeDiff(diff) ? yield* applyDiffInSteps(before, diff) : applyDiff(before, diff);
    this.sequence++;
    this.logLengthSinceSnapshot += length;
    if (facts) yield* this.applyFacts(facts, before);
    if (!diff) return;
    for (let at = 0; at < diff.left.length; at++) {
      this.holds.forget(diff.left[at]);
      if ((at + 1) % ITEMS_PER_PAUSE === 0) yield;
    }
    this.history.record(
      diff.time,
      diff.cost,
      this.tree.members.size,
      diff.added.length + diff.removed.length,
    );
    this.marks.noteDiff(diff.version, this.sequence);
  }

  /** What was stored under a clock that was ahead must not last until that time comes. */
  *catchUpWith(now: number): Pausing {
    this.keys.dropExpired(now);
    const latest = now + CLOCK_TOLERANCE_MS;
    this.keys.retime((time) => Math.min(time, latest));
    yield* this.holds.retime(([, expiresAt, ttlMs]) =>
      ttlMs ? Math.min(expiresAt, latest + ttlMs) : expiresAt,
    );
  }

  /** For a group that is stored anew, as its first record and a snapshot after that. */
  startOver(epoch: string): void {
    this.sequence = 1;
    this.keys.giveDisownedTo(epoch);
    this.beginEpoch(epoch);
  }

  /** Captures the state at the call. The steps that serialise it may then run while updates go on. */
  captureSnapshot(writableFormat: number, now: number): Pausing<SnapshotText> {
    this.logLengthSinceSnapshot = 0;
    this.keys.dropExpired(now);
    return this.serialise(toStoredHolds(this.holds.byNode, writableFormat), {
      ...this.tree,
      links: this.tree.links.values(),
      slack: this.slack,
      keys: this.keys.toStored(),
      marks: this.marks.toStored(),
      history: this.history.toStored(),
      pulledBack: this.history.pulledBack ?? undefined,
    });
  }

  private *serialise(
    storingHolds: Pausing<StoredHolds>,
    fields: Record<Exclude<keyof GroupSnapshot, keyof StoredHolds>, unknown>,
  ): Pausing<SnapshotText> {
    const holds = yield* storingHolds;
    const text = yield* stringifyInSteps({ ...holds, ...fields });
    this.snapshotLength = text.length;
    return { text, format: holds.format };
  }

  private beginEpoch(epoch: string): void {
    this.tree = { ...this.tree, epoch };
    this.marks = new ResumeMarks([[this.tree.version, this.sequence + 1]]);
  }

  private *applyFacts(facts: Facts, before: TreeState): Pausing {
    if (facts.slack !== undefined) this.slack = facts.slack;
    if (facts.epoch !== undefined) this.beginEpoch(facts.epoch);
    if (facts.key) this.keys.remember(this.tree.epoch, facts.key);
    if (facts.resumeFrom) this.marks = new ResumeMarks([facts.resumeFrom]);
    if (facts.clockStep) {
      const [stepMs, time] = facts.clockStep;
      this.history.followClock(stepMs, time);
      this.keys.retime((keyTime) => keyTime + stepMs);
      yield* this.holds.retime(([, expiresAt]) => expiresAt + stepMs);
    }
    let applied = 0;
    for (const [change, nodes] of fromHoldFacts(facts)) {
      for (const node of nodes) {
        this.holds.apply(node, change, before.members.has(node));
        if (++applied % ITEMS_PER_PAUSE === 0) yield;
      }
    }
  }
}
