import { packTexts } from "./payload.ts";
import type { Snapshot } from "./store.ts";

export type Write = {
  readonly group: string;
  /** The backend's `leaseClock` when the write was issued. */
  leaseClock?: number;
} & (
  | { readonly kind: "append"; readonly sequence: number; readonly records: string[]; isUpkeep?: boolean }
  | { readonly kind: "snapshot"; readonly snapshot: Snapshot; readonly keepFrom: number }
  | { readonly kind: "delete" }
);

/** A write that did not fit the stored state or the room left, by its place in the batch. */
export type Refusal = readonly [index: number, cause: string];

/** The cause of a refusal for want of room. */
export const FULL = "Redis is full (OOM)";

/** Why a write does not fit a group with this last record and this snapshot, or null. */
export function misfitOf(write: Write, last: number, snapshotSequence: number): string | null {
  if (write.kind === "delete") return null;
  if (write.kind === "append") {
    return write.sequence === last + 1 ? null : `record ${write.sequence} does not follow ${last}`;
  }
  const { sequence } = write.snapshot;
  const isBetween = snapshotSequence <= sequence && sequence <= last;
  return isBetween ? null : `snapshot ${sequence} is not between ${snapshotSequence} and ${last}`;
}

/** A write as files and Redis keep it. `extent` is an append's last record, or the first that a snapshot keeps. */
export function packWrite(write: Write): { sequence: number; extent: number; payload: string } {
  if (write.kind === "delete") return { sequence: 0, extent: 0, payload: "" };
  if (write.kind === "snapshot") {
    const { sequence, text } = write.snapshot;
    return { sequence, extent: write.keepFrom, payload: packTexts([text]) };
  }
  const { sequence, records } = write;
  return { sequence, extent: sequence + records.length - 1, payload: packTexts(records) };
}
