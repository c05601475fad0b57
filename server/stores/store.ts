import type { Coordinator } from "./coordinator.ts";

/**
 * Durable storage for groups: for each, a snapshot and a log of the records around it. Contents
 * are opaque text without line breaks. A promise resolves only once a crash cannot undo the write, and
 * writes issued close together share one disk write or round trip.
 *
 * Writes to one group take effect in the order issued, and a caller need not wait between them. When one
 * fails, the later ones already issued for that group fail too, and the caller must `load` it again.
 *
 * A write names the `format` that a reader needs for it, the first by default. The store's manifest is raised
 * to that before the write, so a daemon that would misread it no longer opens the store.
 */
export interface Store {
  /** Null for a store that only one daemon can use. Otherwise, start it before loading or writing groups. */
  readonly coordinator: Coordinator | null;

  /** False while writes fail. The store keeps trying by itself, so this recovers without traffic. */
  readonly isAvailable: boolean;

  /** Whether other daemons may be going on without this one hearing of it. */
  readonly isCutOff?: boolean;

  /** The newest format that every daemon on the store reads. A write in a later one fails. */
  readonly writableFormat: number;

  /** All groups, or those in one of the coordinator's buckets. */
  listGroups(bucket?: number): Promise<string[]>;

  /** Null when the group is not stored. */
  load(group: string): Promise<StoredGroup | null>;

  /**
   * Adds records numbered from `sequence`, which must be one past the last stored. A new group starts at 1.
   * A full Redis still takes upkeep: what no client asked for, and the group cannot be served without.
   */
  append(
    group: string,
    sequence: number,
    records: readonly string[],
    format?: number,
    isUpkeep?: boolean,
  ): Promise<void>;

  /**
   * Replaces the snapshot with the state after record `snapshot.sequence`. Records before `keepFrom` (at
   * most one past the snapshot) may then be dropped; the rest are kept for subscribers that resume.
   */
  saveSnapshot(group: string, snapshot: Snapshot, keepFrom: number, format?: number): Promise<void>;

  /** The stored records from `sequence` on, or null when that one is no longer kept. */
  readLog(group: string, sequence: number): Promise<string[] | null>;

  delete(group: string): Promise<void>;

  /** The changes made to the network's links. Null until the first `saveNetworkState`. */
  loadNetworkState(): Promise<StoredNetwork | null>;

  /**
   * The records of the revisions after one that this store gave or took earlier. Null when they are folded into
   * the snapshot, or when the store cannot vouch for that revision any more: then load the whole.
   */
  readNetworkRecords(after: number): Promise<string[] | null>;

  /** Repeating the stored write succeeds. After a failure, load to learn whether it took effect. */
  saveNetworkState(write: NetworkWrite): Promise<void>;

  /** Waits for the writes under way. */
  close(): Promise<void>;
}

export interface Snapshot {
  readonly sequence: number;
  readonly text: string;
}

/** `sequence` is the snapshot's revision. */
export interface StoredNetwork extends Snapshot {
  /** One for each later revision. Absent when there is none. */
  readonly records?: readonly string[];
}

/** `sequence` is the new revision. */
export interface NetworkWrite extends Snapshot {
  /** The revision that must be the stored one: by default the one before, and 0 for none. */
  readonly follows?: number;
  /** A record is added after what is stored. Anything else replaces it. */
  readonly isRecord?: boolean;
  /** With a record: those of the revisions just before it, which are stored too, or else none is. */
  readonly earlier?: readonly string[];
  readonly format?: number;
}

export interface StoredGroup {
  /** Null until the first `saveSnapshot`. */
  readonly snapshot: Snapshot | null;
  /** The records after the snapshot, or from 1 when there is none. */
  readonly records: readonly string[];
  /** Acknowledged writes may be missing, as after a replica's promotion. True until the group is next written. */
  readonly mayHaveLostWrites?: boolean;
}
