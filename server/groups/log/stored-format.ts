// What a group keeps in the store.
//
// A log record is `FACTS<tab>DIFF`: two JSON objects, either of which may be absent. JSON has no raw
// tabs, so the diff can be cut out and sent as it is. A snapshot is one JSON object.
// In the store, each is preceded by a checksum. Later formats keep that, so they are not taken for damage.
import { crc32 } from "node:zlib";
import { quote } from "../../../core/network/quote.ts";
import type { Diff, Position, Tree } from "../../../core/protocol/messages.ts";
import { FIRST_FORMAT, NEWEST_FORMAT } from "../../stores/manifest.ts";
import type { PullBack, StoredHistory } from "../state/cost-history.ts";
import type { KeyedResult, StoredKeys } from "../state/request-keys.ts";
import type { ResumeMark } from "./resume-marks.ts";
import type { HoldFacts, StoredHolds } from "./stored-holds.ts";

/** What a record changes beside the tree. */
export interface Facts extends HoldFacts {
  /** What a reader needs for this record. Absent for the first format. */
  format?: number;
  /** In a group's first record only. */
  created?: { format: number; epoch: string };
  /** Starts a new epoch at the same version, since later ones may have been shown and lost. */
  epoch?: string;
  /** Null stands for the daemon's default. */
  slack?: number | null;
  /** The wall clock was set, and now shows `time`. What is timed moves with it. */
  clockStep?: [stepMs: number, time: number];
  key?: KeyedResult;
  /** The diff is an old one, repeated here so that the log before it can be dropped. */
  copy?: true;
  /** Follows a complete run of copies, and replaces all earlier marks. */
  resumeFrom?: ResumeMark;
}

/** A fact that is not known cannot be applied, whatever format its record names. */
const KNOWN_FACTS: Record<keyof Facts, true> = {
  format: true,
  created: true,
  epoch: true,
  slack: true,
  clockStep: true,
  holds: true,
  holdRuns: true,
  key: true,
  copy: true,
  resumeFrom: true,
};

export const createdFacts = (epoch: string): Facts => ({ created: { format: FIRST_FORMAT, epoch } });

export interface LogRecord {
  readonly facts: Facts | null;
  readonly diff: Diff | null;
}

export interface GroupSnapshot extends Tree, StoredHolds {
  slack: number | null;
  keys: StoredKeys[];
  marks: ResumeMark[];
  history: StoredHistory;
  pulledBack?: PullBack;
}

export class NewerFormatError extends Error {}

const CHECKSUM_LENGTH = 8;

/** The CRC-32 starts from the sequence number, so a record in the wrong place fails too. */
function checksumOf(text: string, sequence: number): string {
  const sum = crc32(text, sequence >>> 0);
  // In halves, since small integers are spelled much faster.
  return (sum >>> 16).toString(16).padStart(4, "0") + (sum & 0xffff).toString(16).padStart(4, "0");
}

export function seal(text: string, sequence: number): string {
  return checksumOf(text, sequence) + text;
}

export function unseal(sealed: string, sequence: number, kind: "record" | "snapshot"): string {
  const text = sealed.slice(CHECKSUM_LENGTH);
  if (!sealed.startsWith(checksumOf(text, sequence)))
    throw new Error(`${kind} ${sequence} is damaged (it fails its checksum)`);
  return text;
}

export function joinRecord(factsJson: string, diffJson: string): string {
  return `${factsJson}\t${diffJson}`;
}

export function parseRecord(text: string): LogRecord {
  const tab = text.indexOf("\t");
  if (tab < 0) throw new Error("a log record has no separator");
  const facts = parseFacts(text, tab);
  return { facts, diff: tab + 1 < text.length && !facts?.copy ? JSON.parse(text.slice(tab + 1)) : null };
}

function parseFacts(record: string, tab: number): Facts | null {
  if (tab === 0) return null;
  const facts: Facts = JSON.parse(record.slice(0, tab));
  checkFormat(facts.format ?? FIRST_FORMAT);
  if (facts.created) checkFormat(facts.created.format);
  for (const name in facts) {
    if (Object.hasOwn(KNOWN_FACTS, name)) continue;
    throw new NewerFormatError(
      `a record has the fact ${quote(name)}, which this version of steinerd does not know`,
    );
  }
  return facts;
}

export function parseSnapshot(text: string): GroupSnapshot {
  const snapshot: GroupSnapshot = JSON.parse(text);
  checkFormat(snapshot.format);
  return snapshot;
}

/**
 * The serialised diffs after `version` up to `last`, out of the sealed records from `sequence` on. Null when
 * those lack one, or cannot be read.
 */
export function pickDiffs(
  records: readonly string[] | null,
  sequence: number,
  version: number,
  last: Position,
): string[] | null {
  const diffs: string[] = [];
  try {
    for (let at = 0; records && at < records.length && version + diffs.length < last.version; at++) {
      const record = unseal(records[at], sequence + at, "record");
      const tab = record.indexOf("\t");
      const json = record.slice(tab + 1);
      parseFacts(record, tab);
      const position: Position | null = json ? JSON.parse(json) : null;
      if (position?.epoch === last.epoch && position.version === version + diffs.length + 1) diffs.push(json);
    }
  } catch {
    return null;
  }
  return version + diffs.length === last.version ? diffs : null;
}

function checkFormat(format: number): void {
  if (!Number.isInteger(format) || format < FIRST_FORMAT || format > NEWEST_FORMAT) {
    throw new NewerFormatError(
      `it has format ${format}, and this version of steinerd reads up to ${NEWEST_FORMAT}`,
    );
  }
}
