import type { RecordRun } from "../payload.ts";
import type { Snapshot } from "../store.ts";
import type { Refusal } from "../writes.ts";

export interface Group {
  last: number;
  snapshot: Snapshot | null;
  runs: RecordRun[];
  /** The origin's at its last write. */
  doubt: string;
}

export interface Bucket {
  lease: string;
  /** The lease that came before its holder's unbroken run. */
  predecessor: string;
  readonly groups: Map<string, Group>;
}

/** All that a memory server would have on disk. It is plain data, so that it can be copied. */
export interface MemoryData {
  manifest: string | null;
  /** For each daemon, the time until which it counts as live. */
  readonly daemons: Map<string, number>;
  grace: { readonly life: string; readonly endMs: number };
  /** `server` is the one that the data was last used on. */
  readonly origin: { server: string; birth: string; doubt: string; writeCount: number; isDurable: boolean };
  /** The count of writes that this `server` found, which new writes cannot raise. */
  heir: { readonly server: string; readonly writeCount: number };
  readonly buckets: readonly Bucket[];
  readonly lastBatches: Map<string, { number: number; server: string; refusals: Refusal[]; atMs: number }>;
  network: { readonly snapshot: Snapshot | null; readonly records: string[] };
}

export const emptyData = (bucketCount: number): MemoryData => ({
  manifest: null,
  daemons: new Map(),
  grace: { life: "", endMs: Number.NEGATIVE_INFINITY },
  origin: { server: "", birth: "", doubt: "", writeCount: 0, isDurable: false },
  heir: { server: "", writeCount: 0 },
  buckets: Array.from({ length: bucketCount }, () => ({ lease: "", predecessor: "", groups: new Map() })),
  lastBatches: new Map(),
  network: { snapshot: null, records: [] },
});
