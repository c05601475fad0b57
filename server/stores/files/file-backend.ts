import { existsSync } from "node:fs";
import { readdir, readFile, rm } from "node:fs/promises";
import path from "node:path";
import { InputError, messageOf } from "../../../core/protocol/errors.ts";
import { Lock } from "../../runtime/lock.ts";
import { Retry } from "../../runtime/retry.ts";
import type { Backend, CommonOptions } from "../batching-store.ts";
import { codeOf, damagedGroup } from "../faults.ts";
import { checkManifest, FIRST_FORMAT, type Manifest, manifestText, type WantedNetwork } from "../manifest.ts";
import type { NetworkWrite, StoredGroup, StoredNetwork } from "../store.ts";
import { misfitOf, packWrite, type Refusal, type Write } from "../writes.ts";
import { markEntry, type NewEntry } from "./batch-format.ts";
import { makeFolder, replaceFile, syncFolder } from "./durable-files.ts";
import { lockFolder, type Unlock } from "./folder-lock.ts";
import { GroupReader } from "./group-reader.ts";
import type { LogIndex } from "./log-index.ts";
import { NetworkStateFile } from "./network-state-file.ts";
import { needsReclaiming, reclaimStep } from "./reclaim.ts";
import { replayLog } from "./replay.ts";
import { SegmentedLog } from "./segmented-log.ts";

const MANIFEST = "manifest.json";
/** An operator creates this file in a store that comes from a backup. */
const RESTORED = "restored";
const MIN_RECLAIM_STEP_BYTES = 1 << 20;
const RECLAIM_RETRY_MS = 5000;

export interface FileOptions extends CommonOptions {
  readonly dataDir: string;
  /** The size at which a new log file is started. */
  readonly segmentBytes?: number;
}

export async function openFileBackend(options: FileOptions): Promise<Backend> {
  const { runtime, dataDir, logger, segmentBytes = 16 << 20 } = options;
  // A folder of its own, so that whatever else is in the data directory is never touched.
  const folder = path.resolve(dataDir, "steinerd-store");
  let unlock: Unlock | null = null;
  try {
    await makeFolder(folder);
    await checkFolder(folder, options);
    unlock = await lockFolder(runtime, folder);
    if (!unlock) {
      throw new InputError(
        `${dataDir} is in use by another steinerd. Stop it, or choose another --data-dir.`,
      );
    }
    // Asked again, since another daemon may have come and gone before the lock was ours.
    const found = await checkFolder(folder, options);
    // Damage here is a fault to fix before starting, and no outage to wait out.
    await new NetworkStateFile(folder).load();
    const replayed = await replayLog(folder, logger);
    const format = found?.format ?? FIRST_FORMAT;
    if (!found || found.isForeign) await writeManifest(folder, options.networkFingerprint, format);
    if (found?.isForeign) logger.warn({ folder }, "adopted the groups of another network");
    const log = new SegmentedLog(folder, segmentBytes, replayed);
    await log.prepare();
    if (existsSync(path.join(folder, RESTORED))) await doubtAll(folder, log, replayed.index);
    return new FileBackend(folder, format, log, replayed.index, unlock, options);
  } catch (error) {
    await unlock?.();
    if (codeOf(error) === undefined) throw error;
    throw new InputError(
      `Cannot store in ${dataDir} (${messageOf(error)}). Fix that, or choose another --data-dir.`,
    );
  }
}

async function doubtAll(folder: string, log: SegmentedLog, index: LogIndex): Promise<void> {
  index.apply(await log.append(Array.from(index.groups.keys(), (group) => markEntry("doubted", group))));
  await rm(path.join(folder, RESTORED));
  await syncFolder(folder);
}

function writeManifest(folder: string, fingerprint: string, format: number): Promise<void> {
  return replaceFile(path.join(folder, MANIFEST), manifestText(fingerprint, format));
}

/** Null for an unused folder. Throws when it holds anything that we may not use. */
async function checkFolder(folder: string, wanted: WantedNetwork): Promise<Manifest | null> {
  const names = await readdir(folder);
  if (names.includes(MANIFEST)) {
    const manifest = await readFile(path.join(folder, MANIFEST), "utf8");
    return checkManifest(manifest, wanted, folder, "--data-dir");
  }
  if (names.every((name) => name.startsWith("lock-") || name === `${MANIFEST}.tmp`)) return null;
  throw new InputError(
    `${folder} holds files but no ${MANIFEST}. Restore a backup, or choose another --data-dir.`,
  );
}

/** A group's state partway through a batch. */
interface Progress {
  last: number;
  snapshotSequence: number;
  isDamaged: boolean;
  refusal: string | null;
}

/** Moves `progress` past the write, or returns why the write does not fit. */
function advance(progress: Progress, write: Write): string | null {
  if (progress.isDamaged && write.kind !== "delete") return "its stored data is damaged";
  const misfit = misfitOf(write, progress.last, progress.snapshotSequence);
  if (misfit !== null) return misfit;
  if (write.kind === "delete") Object.assign(progress, { last: 0, snapshotSequence: 0, isDamaged: false });
  else if (write.kind === "append") progress.last += write.records.length;
  else progress.snapshotSequence = write.snapshot.sequence;
  return null;
}

class FileBackend implements Backend {
  private readonly networkState: NetworkStateFile;
  private readonly reader: GroupReader;
  /** Commits and steps of reclaiming take turns with the log. */
  private readonly lock = new Lock();
  private readonly reclaimRetry: Retry;
  private isReclaiming = false;
  private isClosed = false;
  private bytesSinceReclaimStep = 0;

  constructor(
    private readonly folder: string,
    private format: number,
    private readonly log: SegmentedLog,
    private readonly index: LogIndex,
    private readonly unlock: Unlock,
    private readonly options: CommonOptions,
  ) {
    this.networkState = new NetworkStateFile(folder);
    this.reader = new GroupReader(log, options.logger);
    this.reclaimRetry = new Retry(options.runtime, RECLAIM_RETRY_MS);
  }

  async listGroups(): Promise<string[]> {
    return [...this.index.groups.keys()];
  }

  async load(group: string): Promise<StoredGroup | null> {
    const index = this.index.groups.get(group);
    if (!index) return null;
    if (index.damagedAt !== null) throw damagedGroup(group);
    const snapshot = index.snapshot && this.reader.snapshot(group, index.snapshot);
    const records = this.reader.records(group, index, (index.snapshot?.sequence ?? 0) + 1);
    if (!records || (index.snapshot && !snapshot)) throw damagedGroup(group);
    return { snapshot, records, ...(index.mayHaveLostWrites && { mayHaveLostWrites: true }) };
  }

  async readLog(group: string, sequence: number): Promise<string[] | null> {
    const index = this.index.groups.get(group);
    return index?.damagedAt === null ? this.reader.records(group, index, sequence) : null;
  }

  commit(writes: readonly Write[]): Promise<Refusal[]> {
    return this.lock
      .run(async () => {
        const { entries, refusals } = this.plan(writes);
        if (entries.length === 0) return refusals;
        const batch = await this.log.append(entries);
        this.index.apply(batch);
        this.bytesSinceReclaimStep += batch.totalBytes;
        return refusals;
      })
      .finally(() => void this.reclaim());
  }

  probe(): Promise<void> {
    return this.lock.run(() => this.log.probe());
  }

  async raiseFormat(format: number): Promise<void> {
    if (format <= this.format) return;
    await writeManifest(this.folder, this.options.networkFingerprint, format);
    this.format = format;
    this.options.logger.info({ format }, "raised the store's format");
  }

  loadNetworkState(): Promise<StoredNetwork | null> {
    return this.networkState.load();
  }

  commitNetworkState(write: NetworkWrite): Promise<string | null> {
    return this.networkState.save(write);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.reclaimRetry.close();
    await this.lock.run(() => this.log.close()).finally(this.unlock);
  }

  private plan(writes: readonly Write[]): { entries: NewEntry[]; refusals: Refusal[] } {
    const entries: NewEntry[] = [];
    const refusals: Refusal[] = [];
    const progressByGroup = new Map<string, Progress>();
    writes.forEach((write, position) => {
      const { kind, group } = write;
      const progress = progressByGroup.get(group) ?? this.storedProgress(group);
      progressByGroup.set(group, progress);
      progress.refusal ??= advance(progress, write);
      if (progress.refusal === null) entries.push({ kind, group, ...packWrite(write) });
      else refusals.push([position, progress.refusal]);
    });
    return { entries, refusals };
  }

  private storedProgress(group: string): Progress {
    const index = this.index.groups.get(group);
    return {
      last: index?.last ?? 0,
      snapshotSequence: index?.snapshot?.sequence ?? 0,
      isDamaged: index !== undefined && index.damagedAt !== null,
      refusal: null,
    };
  }

  private async reclaim(): Promise<void> {
    if (this.isReclaiming || this.reclaimRetry.isWaiting) return;
    this.isReclaiming = true;
    try {
      while (!this.isClosed && needsReclaiming(this.log, this.index)) {
        // Steps grow with the writes between them, so that reclaiming keeps up under any load.
        const budgetBytes = Math.max(MIN_RECLAIM_STEP_BYTES, 2 * this.bytesSinceReclaimStep);
        this.bytesSinceReclaimStep = 0;
        await this.lock.run(() => reclaimStep(this.log, this.index, this.reader, budgetBytes));
      }
    } catch (error) {
      this.reclaimRetry.later(() => void this.reclaim());
      this.options.logger.warn(
        { cause: messageOf(error) },
        "could not reclaim space in the log; will try again",
      );
    } finally {
      this.bytesSinceReclaimStep = 0;
      this.isReclaiming = false;
    }
  }
}
