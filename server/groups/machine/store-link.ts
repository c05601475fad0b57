import type { Pausing } from "../../../core/graph/pausing.ts";
import type { SteinerError } from "../../../core/protocol/errors.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import { seal } from "../log/stored-format.ts";
import type { GroupState, SnapshotText } from "../state/group-state.ts";
import type { GroupWrite, Held, Output, StoreAnswer, StoreQuestion } from "./signals.ts";

/** Where a group stands after a record. */
interface LogEnd {
  readonly tree: TreeState;
  readonly sequence: number;
}

/** Writes that go to the store together, and what waits for them. */
interface Batch<Ticket> {
  readonly writes: GroupWrite[];
  readonly held: Held<Ticket>[];
  /** Null after a deletion, and undefined when the batch leaves the log as it is. */
  end?: LogEnd | null;
  hasDeletion?: true;
}

const NO_OUTPUTS: readonly never[] = [];

/**
 * The side of a group's machine that faces the store. One batch of writes is under way, and all that follows
 * shares the next. Every reply and diff is held back until all that was written before it is stored.
 */
export class StoreLink<Ticket> {
  /** The last version that a crash cannot undo. Null when there is none. */
  stored: LogEnd | null = null;
  /** When the store last took a batch, by the steady clock. */
  answeredAtMs = -Infinity;
  /** While it is set, nobody knows what was stored, and nothing is written. */
  failure: SteinerError | null = null;
  /** Whether a deletion was among the writes that failed. */
  mayHaveDeleted = false;
  /** Whether the records now written are a client's. All others are upkeep, which a full Redis still takes. */
  isForClient = false;
  private sent: Batch<Ticket> | null = null;
  /** Made on demand: an empty batch would grow old in an idle group, and keep its later contents alive. */
  private unsent: Batch<Ticket> | null = null;
  private outputs: Output<Ticket>[] = [];
  /** What the running job waits for, and then the answer. */
  private awaited: "stored" | "answer" | StoreAnswer | null = null;

  constructor(readonly group: string) {}

  get isIdle(): boolean {
    return !this.sent && !this.unsent;
  }

  /** Whether the running job cannot go on. */
  get isWaiting(): boolean {
    return this.awaited === "answer" || (this.awaited === "stored" && !this.isIdle);
  }

  emit(output: Output<Ticket>): void {
    this.outputs.push(output);
  }

  note(level: "info" | "warn" | "error", message: string, facts: object = {}): void {
    this.emit({ kind: "note", level, message, facts: { group: this.group, ...facts } });
  }

  takeOutputs(): readonly Output<Ticket>[] {
    const { outputs } = this;
    if (outputs.length === 0) return NO_OUTPUTS;
    this.outputs = [];
    return outputs;
  }

  /** `record` is the one that `state` applied last. */
  append(record: string, format: number, { tree, sequence }: GroupState): void {
    const batch = this.open();
    const last = batch.writes.at(-1);
    const isUpkeep = !this.isForClient;
    batch.end = { tree, sequence };
    if (last?.kind === "append") {
      last.records.push(seal(record, sequence));
      last.isUpkeep &&= isUpkeep;
      last.format = Math.max(last.format, format);
    } else
      batch.writes.push({ kind: "append", sequence, records: [seal(record, sequence)], format, isUpkeep });
  }

  saveSnapshot({ text, format }: SnapshotText, sequence: number, keepFrom: number): void {
    this.open().writes.push({
      kind: "snapshot",
      snapshot: { sequence, text: seal(text, sequence) },
      keepFrom,
      format,
    });
  }

  /** Without `isForGood`, it only clears the way for the group to be stored anew. */
  delete(isForGood: boolean): void {
    const batch = Object.assign(this.open(), { end: null }, isForGood && { hasDeletion: true });
    batch.writes.push({ kind: "delete" });
  }

  /**
   * A daemon may have been paused past its lease without knowing. So an answer to a client `needsProof`: it
   * waits for a batch that leaves after it, which the store takes only from the holder of the lease.
   */
  hold(release: Held<Ticket>, needsProof = false): void {
    const batch = needsProof ? this.open() : (this.unsent ?? this.sent);
    if (this.failure) this.refuse(release, this.failure);
    else if (batch) batch.held.push(release);
    else this.emit(release);
  }

  send(): void {
    if (this.sent || !this.unsent) return;
    this.emit({ kind: "write", writes: this.unsent.writes });
    [this.sent, this.unsent] = [this.unsent, null];
  }

  noteStored(steadyMs: number): void {
    const { sent } = this;
    if (!sent) return;
    if (sent.end !== undefined) this.stored = sent.end;
    this.answeredAtMs = steadyMs;
    this.sent = null;
    this.send();
    for (const release of sent.held) this.emit(release);
  }

  fail(failure: SteinerError): void {
    this.failure = failure;
    for (const batch of [this.sent, this.unsent]) {
      this.mayHaveDeleted ||= batch?.hasDeletion ?? false;
      for (const release of batch?.held ?? []) this.refuse(release, failure);
    }
    [this.sent, this.unsent] = [null, null];
  }

  /** Pauses the running job until a batch that leaves from now on has been stored, or has failed. */
  *untilStored(): Pausing {
    this.open();
    this.awaited = "stored";
    yield;
    this.awaited = null;
  }

  /** Pauses the running job until the driver has called `answer`. */
  *ask(question: StoreQuestion): Pausing<StoreAnswer> {
    this.emit(question);
    this.awaited = "answer";
    yield;
    return this.takeAnswer();
  }

  answer(answer: StoreAnswer): void {
    this.awaited = answer;
  }

  private takeAnswer(): StoreAnswer {
    const { awaited } = this;
    if (awaited === null || typeof awaited === "string") throw new Error("a job went on without its answer");
    this.awaited = null;
    return awaited;
  }

  /** After a failure, one that is never sent. */
  private open(): Batch<Ticket> {
    const batch = this.unsent ?? { writes: [], held: [] };
    if (!this.failure) this.unsent = batch;
    return batch;
  }

  private refuse(release: Held<Ticket>, error: SteinerError): void {
    if ("ticket" in release) this.emit({ kind: "refusal", ticket: release.ticket, error });
  }
}
