import type { RecordRun } from "../payload.ts";
import type { NetworkWrite, Snapshot } from "../store.ts";
import type { Refusal, Write } from "../writes.ts";

/** What one operation can reach: the whole store on a single server, and one bucket on a cluster. */
export type Home = number | "store";

/** Heartbeats and messages have a line of their own, so that they never queue behind large loads. */
export type Line = "data" | "control";

/**
 * What the server that daemons share can do. Each operation is atomic, and harmless when repeated. Those with a
 * home go on the data line. A lease is `OWNER FENCE.ATTEMPT SERVER`, with `-` as the owner once released.
 */
export interface Operations {
  /** Sets it if there is none, or if it is still `replaced` and all daemons are dead. Returns the stored one. */
  setManifest(request: { manifest: string; replaced?: string; dead: string[] }): string;
  /** Renews a daemon and drops the dead. Returns the stored manifest if the daemon cannot use it. */
  heartbeat(request: BeatRequest): Beat | string;
  listDaemons(request: object): string[];
  /** Those that nobody listens for, as happens at once after SIGKILL. */
  findDisconnected(request: { ids: string[] }): string[];
  leave(request: { daemonId: string }): unknown;
  publish(request: { to: string; text: string }): unknown;
  /** Unless a live daemon's id says that it does not read the format. Returns the format now stored. */
  raiseFormat(request: { home: "store"; newest: string; raised: string }): number;
  /** Asks the server that has this home now. No verdict is kept, since settings change and servers restart. */
  judge(request: { home: Home }): Verdict;
  /** Stores the verdict, looks for a loss, and takes the leases that are void, free, ours or held by the dead. */
  takeLeases(request: TakeRequest): Take;
  releaseLeases(request: Buckets & { daemonId: string }): unknown;
  readLeases(request: Buckets): { origin: Sighting; leases: (string | null)[] };
  /** Fails for a batch older than the daemon's last. A repeat of the last gets its refusals again. */
  commitBatch(request: BatchRequest): { origin: Sighting; refusals: Refusal[] };
  listGroups(request: Buckets): string[];
  /** The records `from` on, or else the snapshot and what follows it. */
  readGroup(request: { home: Home; bucket: number; name: string; from?: number }): GroupReading;
  /** Returns why it was refused, if it was. */
  saveNetwork(request: { home: "store"; newest: string; write: Required<NetworkWrite> }): string | null;
  /** The records `after` a revision, or else the snapshot and all of them. */
  readNetwork(request: { home: "store"; after?: number }): NetworkReading;
}

export type Name = keyof Operations;
export type Request<Called extends Name> = Parameters<Operations[Called]>[0];
export type Reply<Called extends Name> = ReturnType<Operations[Called]>;

/** One daemon's way to the server. A call may hang, and may take effect although it fails. */
export interface Link {
  /** Names the server in messages. */
  readonly place: string;
  readonly bucketCount: number;
  readonly isCluster: boolean;
  isUp(line: Line): boolean;
  /** The address of the primary that has the home, as last heard. A single server is one shard. */
  shardOf(home: Home): string;
  call<Called extends Name>(name: Called, request: Request<Called>): Promise<Reply<Called>>;
  openInbox(daemonId: string, receive: (text: string) => void): Promise<Inbox>;
  close(): void;
}

export interface Inbox {
  subscribe(): Promise<unknown>;
  close(): void;
}

export interface BeatRequest {
  readonly daemonId: string;
  readonly leaseMs: number;
  /** Our manifest in the newest format that we read, and the one for a store that has lost its own. */
  readonly newest: string;
  readonly fallback: string;
  /** For an origin that has none. */
  readonly birth: string;
  /** As of our last beat. When it has changed, our `peers` are listed again, and none is dropped for `graceMs`. */
  readonly life: string;
  readonly peers: string[];
  readonly graceMs: number;
  readonly dead: string[];
}

export interface Beat {
  /** False when we are new, or were taken for dead. */
  readonly wasListed: boolean;
  readonly live: string[];
  /** Those of the live that have not been heard from since the life changed. Their buckets are kept for them. */
  readonly awaited: string[];
  /** The server's id and the birth, so it changes with a restart, a failover or an emptying. */
  readonly life: string;
  /** A daemon with nothing to write would not notice otherwise. */
  readonly isFull: boolean;
  readonly format: number;
}

/** What was found of one run of one server. */
export interface Verdict {
  readonly run: string;
  /** Whether a restart would lose nothing. Null keeps what was last stored for this run. */
  readonly isDurable: boolean | null;
  /** Changes when a replica takes a new copy. */
  readonly copies: string;
}

/** A home's origin at one moment. */
export interface Sighting {
  readonly server: string;
  readonly birth: string;
  readonly doubt: string;
  /** Counts the home's batches, takes and verdicts, whichever daemon made them. */
  readonly writeCount: number;
}

interface Buckets {
  readonly home: Home;
  readonly buckets: readonly number[];
}

export interface TakeRequest extends Buckets {
  readonly daemonId: string;
  readonly attempt: number;
  readonly claim: Claim;
  readonly dead: readonly string[];
}

/** What a daemon brings to a take. */
export interface Claim extends Verdict {
  /** Random, for a new birth or doubt. */
  readonly unique: string;
  readonly seen: Sighting | undefined;
  /** A server that is known to have lost writes elsewhere. */
  readonly suspect: string;
}

export interface Take {
  readonly origin: Sighting;
  /** The grounds on which it set a new doubt. */
  readonly loss: "" | "possible" | "evident";
  /** Each lease as it now is, and the one that came before each unbroken run of ours. */
  readonly leases: string[];
  readonly predecessors: string[];
}

export interface BatchRequest {
  readonly home: Home;
  readonly daemonId: string;
  readonly number: number;
  /** The one that the leases were taken under. */
  readonly doubt: string;
  readonly writes: readonly { write: Write; name: string; lease: { bucket: number; fence: string } }[];
}

/** The cause of a refusal under a lease or a doubt that is not the stored one. */
export const FENCED = "FENCED";

export interface GroupReading {
  readonly server: string;
  /** `last` is null when part of it is missing. */
  readonly stored?: { last: number | null; snapshot: Snapshot | null; runs: RecordRun[]; isInDoubt: boolean };
}

export interface NetworkReading {
  readonly server: string;
  readonly revision: number;
  readonly snapshotRevision: number;
  readonly records: string[];
  readonly text: string | null;
}
