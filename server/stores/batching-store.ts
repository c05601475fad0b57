import type { Logger } from "pino";
import { SteinerError } from "../../core/protocol/errors.ts";
import { ignore } from "../runtime/lock.ts";
import { Retry } from "../runtime/retry.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Coordinator } from "./coordinator.ts";
import { RefusedWrite, unavailable } from "./faults.ts";
import { FIRST_FORMAT, NEWEST_FORMAT, type WantedNetwork } from "./manifest.ts";
import type { NetworkWrite, Snapshot, Store, StoredGroup, StoredNetwork } from "./store.ts";
import { FULL, type Refusal, type Write } from "./writes.ts";

function refusalOf(what: string, cause: string): SteinerError {
  const error = unavailable(`it refused ${what}: ${cause}`);
  return cause === FULL
    ? new SteinerError("UNAVAILABLE", error.message, { full: true })
    : new RefusedWrite("UNAVAILABLE", error.message);
}

/** A place that keeps groups. It is given one batch at a time. */
export interface Backend
  extends Pick<Store, "listGroups" | "load" | "readLog" | "loadNetworkState" | "close"> {
  readonly coordinator?: Coordinator;

  /** By default the newest. */
  readonly writableFormat?: number;

  /** Resolves once the manifest durably names this format or a later one. */
  raiseFormat(format: number): Promise<void>;

  readNetworkRecords?(after: number): Promise<string[] | null>;

  /** Rises whenever a lease is taken. A write is never sent under a lease that is younger than it. */
  readonly leaseClock?: number;

  /** False when the backend knows, without being written to, that it is out of reach. */
  readonly isReachable?: boolean;

  /** Whether it is known to refuse writes for want of room. */
  readonly isFull?: boolean;

  /** Rejects while writes would fail. Asked after a failed commit, between commits, until it resolves. */
  probe?(): Promise<void>;

  /**
   * Resolves once the writes are durable and no earlier batch can still take effect. After refusing a
   * write, it refuses the batch's later ones for that group.
   */
  commit(writes: readonly Write[]): Promise<readonly Refusal[]>;

  /** Resolves with null once the write is durable, or with the cause when it does not fit. */
  commitNetworkState(write: NetworkWrite): Promise<string | null>;
}

export interface CommitObserver {
  noteCommit(durationMs: number): void;
  noteCommitFailure(): void;
}

/** What every kind of store is opened with. */
export interface CommonOptions extends WantedNetwork {
  readonly runtime: Runtime;
  /** How long a silent daemon keeps its buckets, where several share the store. */
  readonly leaseMs?: number;
  readonly logger: Logger;
  readonly observer?: CommitObserver;
}

const COMMIT_TIMEOUT_MS = 4000;
const PROBE_EVERY_MS = 250;
const MAX_BATCH_WRITES = 2048;
const MAX_BATCH_CHARACTERS = 4 << 20;

/** A promise with its controls. */
class Outcome {
  resolve: () => void = ignore;
  reject: (error: Error) => void = ignore;
  readonly promise = new Promise<void>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

interface Pending {
  readonly write: Write;
  readonly outcome: Outcome;
}

class Batch {
  pending: Pending[] = [];
  readonly latestByGroup = new Map<string, Pending>();
  readonly networkStates: { readonly write: NetworkWrite; readonly outcome: Outcome }[] = [];
  format = FIRST_FORMAT;
  characters = 0;
  isProbe = false;
  /** Reads that wait for this batch. */
  readonly readers: Outcome[] = [];

  fail(error: Error): void {
    for (const { outcome } of this.pending) outcome.reject(error);
    for (const { outcome } of this.networkStates) outcome.reject(error);
    for (const reader of this.readers) reader.reject(error);
  }
}

/** Ordering, shared writes and failure rules, the same over every backend. */
export class BatchingStore implements Store {
  private readonly waiting: Batch[] = [];
  private draining: Promise<void> | null = null;
  private closing: Promise<void> | null = null;
  /** Set while a commit is overdue, so that nothing queues behind it. */
  private stall: Error | null = null;
  private lastCommitFailed = false;
  /** Set from a failed commit until a write or a probe succeeds. */
  private isFailing = false;
  private readonly probes: Retry;

  constructor(
    private readonly backend: Backend,
    private readonly options: CommonOptions,
  ) {
    this.probes = new Retry(options.runtime, PROBE_EVERY_MS);
  }

  get coordinator(): Coordinator | null {
    return this.backend.coordinator ?? null;
  }

  get isAvailable(): boolean {
    return !this.obstacle() && !this.isFailing && !this.isCutOff && !this.backend.isFull;
  }

  get isCutOff(): boolean {
    return this.backend.isReachable === false;
  }

  get writableFormat(): number {
    return this.backend.writableFormat ?? NEWEST_FORMAT;
  }

  listGroups(bucket?: number): Promise<string[]> {
    return this.read(() => this.backend.listGroups(bucket));
  }

  load(group: string): Promise<StoredGroup | null> {
    return this.read(() => this.backend.load(group));
  }

  readLog(group: string, sequence: number): Promise<string[] | null> {
    return this.read(async () => (sequence < 1 ? null : this.backend.readLog(group, sequence)));
  }

  append(
    group: string,
    sequence: number,
    records: readonly string[],
    format = FIRST_FORMAT,
    isUpkeep = false,
  ): Promise<void> {
    if (records.length === 0) return this.read(async () => {});
    let characters = 0;
    for (const record of records) characters += record.length;
    return this.enqueue(
      { kind: "append", group, sequence, records: records.slice(), isUpkeep },
      characters,
      format,
    );
  }

  saveSnapshot(group: string, snapshot: Snapshot, keepFrom: number, format = FIRST_FORMAT): Promise<void> {
    const kept = Math.max(1, Math.min(keepFrom, snapshot.sequence + 1));
    return this.enqueue({ kind: "snapshot", group, snapshot, keepFrom: kept }, snapshot.text.length, format);
  }

  delete(group: string): Promise<void> {
    return this.enqueue({ kind: "delete", group }, 0, FIRST_FORMAT);
  }

  loadNetworkState(): Promise<StoredNetwork | null> {
    return this.read(() => this.backend.loadNetworkState());
  }

  readNetworkRecords(after: number): Promise<string[] | null> {
    return this.read(async () => this.backend.readNetworkRecords?.(after) ?? null);
  }

  saveNetworkState(write: NetworkWrite): Promise<void> {
    const obstacle = this.obstacle();
    if (obstacle) return Promise.reject(obstacle);
    const outcome = new Outcome();
    this.openBatch(write.format).networkStates.push({ write, outcome });
    return outcome.promise;
  }

  close(): Promise<void> {
    this.probes.close();
    this.closing ??= Promise.resolve(this.draining).then(() => this.backend.close());
    return this.closing;
  }

  private obstacle(): Error | null {
    return this.closing ? unavailable("it is closed") : this.stall;
  }

  private async read<Result>(action: () => Promise<Result>): Promise<Result> {
    const obstacle = this.obstacle();
    if (obstacle) throw obstacle;
    // A failed write may still be on its way. A later commit, even an empty one, settles that.
    if (this.draining || this.lastCommitFailed) {
      const reader = new Outcome();
      this.openBatch().readers.push(reader);
      await reader.promise;
    }
    try {
      return await action();
    } catch (error) {
      throw unavailable(error);
    }
  }

  private enqueue(write: Write, characters: number, format: number): Promise<void> {
    const obstacle = this.obstacle();
    if (obstacle) return Promise.reject(obstacle);
    const batch = this.openBatch(format);
    batch.characters += characters;
    write.leaseClock = this.backend.leaseClock;
    const latest = batch.latestByGroup.get(write.group);
    if (
      write.kind === "append" &&
      latest?.write.kind === "append" &&
      latest.write.leaseClock === write.leaseClock &&
      latest.write.isUpkeep === write.isUpkeep &&
      latest.write.sequence + latest.write.records.length === write.sequence
    ) {
      for (const record of write.records) latest.write.records.push(record);
      return latest.outcome.promise;
    }
    const pending = { write, outcome: new Outcome() };
    batch.pending.push(pending);
    batch.latestByGroup.set(write.group, pending);
    return pending.outcome.promise;
  }

  private openBatch(format = FIRST_FORMAT): Batch {
    let batch = this.waiting.at(-1);
    if (!batch || batch.pending.length >= MAX_BATCH_WRITES || batch.characters >= MAX_BATCH_CHARACTERS) {
      batch = new Batch();
      this.waiting.push(batch);
    }
    batch.format = Math.max(batch.format, format);
    this.draining ??= this.drain();
    return batch;
  }

  private async drain(): Promise<void> {
    do {
      // The rest of this turn's writes join the batch.
      await this.options.runtime.nextTurn();
      const batch = this.waiting.shift();
      if (batch) await this.commit(batch);
    } while (this.waiting.length > 0);
    this.draining = null;
  }

  private async commit(batch: Batch): Promise<void> {
    const { runtime, observer, logger } = this.options;
    const deadline = runtime.deadline(COMMIT_TIMEOUT_MS, () => {
      this.stall = unavailable(`a write has taken over ${COMMIT_TIMEOUT_MS} ms`);
      this.failAll(batch, this.stall);
    });
    try {
      const startMs = runtime.steadyMs();
      if (batch.format > FIRST_FORMAT) await this.backend.raiseFormat(batch.format);
      const refusals = await this.backend.commit(batch.pending.map(({ write }) => write));
      if (batch.pending.length > 0) observer?.noteCommit(runtime.steadyMs() - startMs);
      this.lastCommitFailed = false;
      for (const [index, cause] of refusals) this.refuse(batch.pending[index], cause);
      for (const { outcome } of batch.pending) outcome.resolve();
      for (const { write, outcome } of batch.networkStates) {
        const cause = await this.backend.commitNetworkState(write);
        if (cause === null) outcome.resolve();
        else outcome.reject(refusalOf("a change to the network", cause));
      }
      for (const reader of batch.readers) reader.resolve();
      if (this.isFailing && (batch.isProbe || batch.pending.length > refusals.length)) {
        if (batch.pending.length === refusals.length) await this.backend.probe?.();
        this.isFailing = false;
        logger.info("the store takes writes again");
      }
    } catch (error) {
      this.failAll(batch, unavailable(error));
    } finally {
      deadline.cancel();
      this.stall = null;
    }
  }

  private failAll(batch: Batch, error: Error): void {
    const { observer, logger } = this.options;
    if (!this.isFailing && !this.closing)
      logger.error({ cause: error.message }, "a write to the store failed");
    this.isFailing = true;
    this.probes.later(() => this.probe());
    this.lastCommitFailed = true;
    observer?.noteCommitFailure();
    for (const failed of [batch, ...this.waiting.splice(0)]) failed.fail(error);
  }

  private probe(): void {
    if (!this.isFailing) return;
    if (this.stall) this.probes.later(() => this.probe());
    else this.openBatch().isProbe = true;
  }

  private refuse({ write: { group }, outcome }: Pending, cause: string): void {
    const error = refusalOf(`a write to group ${JSON.stringify(group)}`, cause);
    outcome.reject(error);
    for (const batch of this.waiting) {
      if (!batch.latestByGroup.delete(group)) continue;
      for (const later of batch.pending) if (later.write.group === group) later.outcome.reject(error);
      batch.pending = batch.pending.filter(({ write }) => write.group !== group);
    }
  }
}
