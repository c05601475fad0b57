import type { RecordRun } from "../payload.ts";
import type { Snapshot } from "../store.ts";
import type { Refusal } from "../writes.ts";

/** `doubt` is the origin's at the group's last write. */
type Group = { last: number; snapshot: Snapshot | null; runs: RecordRun[]; doubt: string };
type LastBatch = { number: number; server: string; refusals: Refusal[]; atMs: number };

export class Bucket {
  lease = "";
  /** The lease that came before its holder's unbroken run. */
  predecessor = "";
  readonly groups = new Map<string, Group>();
}

/** All that a memory server would have on disk. It has no methods, so that it can be copied. */
export class MemoryData {
  manifest: string | null = null;
  /** For each daemon, the time until which it counts as live. */
  readonly daemons = new Map<string, number>();
  grace = { life: "", endMs: Number.NEGATIVE_INFINITY };
  /** `server` is the one that the data was last used on. */
  readonly origin = { server: "", birth: "", doubt: "", writeCount: 0, isDurable: false };
  /** The count of writes that this `server` found, which new writes cannot raise. */
  heir = { server: "", writeCount: 0 };
  readonly buckets: readonly Bucket[];
  readonly lastBatches = new Map<string, LastBatch>();
  network: { snapshot: Snapshot | null; records: string[] } = { snapshot: null, records: [] };

  constructor(bucketCount: number) {
    this.buckets = Array.from({ length: bucketCount }, () => new Bucket());
  }
}
