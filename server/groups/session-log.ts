import type { SteinerError } from "../../core/protocol/errors.ts";
import type { Position } from "../../core/protocol/messages.ts";
import { isFull } from "../stores/faults.ts";
import type { Snapshot, Store } from "../stores/store.ts";
import type { GroupClock } from "./group-clock.ts";
import type { ResumeMarks } from "./log/resume-marks.ts";
import { pickDiffs, seal, unseal } from "./log/stored-format.ts";
import { storeUnavailable } from "./refusals.ts";
import type { SessionContext } from "./session-context.ts";

interface Waiter {
  readonly stored: () => void;
  readonly failed: ((error: SteinerError) => void) | undefined;
}

/** Records that share one append, and who waits for them. */
interface Batch {
  readonly records: string[];
  readonly waiters: Waiter[];
  format: number;
  isUpkeep: boolean;
}

/**
 * One group's way to the store, from a load until the first failure. One append is under way at a time,
 * and all records that arrive meanwhile share the next.
 */
export class SessionLog {
  /** Once set, nobody knows what was stored, and the group must be loaded again. */
  failure: SteinerError | null = null;
  /** Whether the failure is final. */
  isAbandoned = false;
  /** The last record known to be stored. */
  storedSequence: number;
  hasSentDeletion = false;
  private readonly store: Store;
  private readonly clock: GroupClock;
  private readonly group: string;
  private readonly onFailure: (cause: unknown) => void;
  private nextSequence: number;
  /** Made on demand: an empty batch would grow old in an idle group, and keep its later contents alive. */
  private unsent: Batch | null = null;
  private sent: Batch | null = null;
  private appending: Promise<void> | null = null;

  constructor(
    { store, clock }: SessionContext,
    group: string,
    lastSequence: number,
    onFailure: (cause: unknown) => void,
  ) {
    this.store = store;
    this.clock = clock;
    this.group = group;
    this.storedSequence = lastSequence;
    this.nextSequence = lastSequence + 1;
    this.onFailure = onFailure;
  }

  /** Tells whether the record shares its append with the one before. */
  append(record: string, format: number, isUpkeep: boolean): boolean {
    if (this.failure) return false;
    const sealed = seal(record, this.nextSequence++);
    if (this.unsent) {
      this.unsent.records.push(sealed);
      this.unsent.format = Math.max(this.unsent.format, format);
      this.unsent.isUpkeep &&= isUpkeep;
      return true;
    }
    this.unsent = { records: [sealed], waiters: [], format, isUpkeep };
    // The task queue's slice ends first, and with it the group's run of requests.
    if (!this.sent) queueMicrotask(() => this.send());
    return false;
  }

  /** Calls back once every record appended so far is stored. Callbacks run in the order given. */
  whenStored(stored: () => void, failed?: (error: SteinerError) => void): void {
    const batch = this.unsent ?? this.sent;
    if (this.failure) failed?.(this.failure);
    else if (batch) batch.waiters.push({ stored, failed });
    else stored();
  }

  allStored(): Promise<void> {
    return new Promise((resolve, reject) => this.whenStored(resolve, reject));
  }

  /** After a failure: resolves when the append under way, if any, has ended one way or the other. */
  async settled(): Promise<void> {
    await this.appending;
  }

  /** The serialised diffs after `since` up to the stored `lastVersion`, or null when they are not kept. */
  async readDiffs(marks: ResumeMarks, since: Position, lastVersion: number): Promise<string[] | null> {
    if (since.version === lastVersion) return [];
    const sequence = marks.sequenceAfter(since.version);
    if (sequence === undefined || since.version > lastVersion) return null;
    const sealed = await this.store.readLog(this.group, sequence);
    const records = sealed?.map((record, at) => unseal(record, sequence + at, "record")) ?? null;
    return records && pickDiffs(records, since, lastVersion);
  }

  saveSnapshot({ sequence, text }: Snapshot, keepFrom: number, format: number): Promise<void> {
    const snapshot = { sequence, text: seal(text, sequence) };
    return this.writeAfterRecords(() => this.store.saveSnapshot(this.group, snapshot, keepFrom, format));
  }

  deleteGroup(): Promise<void> {
    return this.writeAfterRecords(() => {
      this.hasSentDeletion = true;
      return this.store.delete(this.group);
    });
  }

  abandon(failure: SteinerError): void {
    this.isAbandoned = true;
    this.stop(failure);
  }

  private async writeAfterRecords(write: () => Promise<void>): Promise<void> {
    await this.allStored();
    if (this.failure) throw this.failure;
    try {
      await write();
    } catch (cause) {
      throw this.fail(cause);
    }
  }

  private send(): void {
    if (this.sent || !this.unsent) return;
    const { records, waiters, format, isUpkeep } = this.unsent;
    const startMs = performance.now();
    this.sent = this.unsent;
    this.unsent = null;
    this.appending = this.store.append(this.group, this.storedSequence + 1, records, format, isUpkeep).then(
      () => {
        this.clock.noteStall(performance.now() - startMs);
        if (this.failure) return;
        this.storedSequence += records.length;
        for (const waiter of waiters) waiter.stored();
        this.sent = null;
        this.send();
      },
      (cause) => void this.fail(cause),
    );
  }

  fail(cause: unknown): SteinerError {
    if (this.failure) return this.failure;
    const failure = isFull(cause) ? cause : storeUnavailable(this.group);
    this.stop(failure);
    this.onFailure(cause);
    return failure;
  }

  private stop(failure: SteinerError): void {
    const waiters = [this.sent, this.unsent].flatMap((batch) => batch?.waiters ?? []);
    this.failure = failure;
    this.sent = null;
    this.unsent = null;
    for (const waiter of waiters) waiter.failed?.(failure);
  }
}
