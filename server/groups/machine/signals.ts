// All that goes into a group's machine, and all that comes out.

import type { HistoryPoint, WriteResult } from "../../../core/protocol/messages.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import type { IndexedView, NetworkView } from "../../network/network-view.ts";
import type { Snapshot, StoredGroup } from "../../stores/store.ts";
import type { ClockReading } from "../group-clock.ts";
import type { Quota } from "../quota.ts";
import type {
  ChangeRequest,
  CreateRequest,
  FeedEvent,
  HistoryRequest,
  Impact,
  Named,
  SubscribeRequest,
} from "../requests.ts";
import type { TreeUsage } from "../trees/tree-usage.ts";

/** The machine answers `get` and `follow` with its state. Listing that, or reading the log, is not its job. */
interface Jobs {
  create: { request: CreateRequest; result: WriteResult };
  change: { request: ChangeRequest; result: WriteResult };
  delete: { request: Named; result: object };
  get: { request: Named; result: TreeState };
  history: { request: HistoryRequest; result: HistoryPoint[] };
  /** The diffs after `since` are in the log from `sequence` on, if they are kept. */
  follow: { request: SubscribeRequest; result: { tree: TreeState; sequence: number | undefined } };
  /** Does only what is due anyway. */
  flush: { request: object; result: object };
  /** Whether fitting the tree to these links took a repair. */
  adopt: { request: NetworkView; result: boolean };
  /** What adopting a view would do, if anything. */
  preview: { request: NetworkView; result: Impact | null };
  /** Whether there is more to try. */
  improve: { request: object; result: boolean };
  /** Stores the group from an earlier owner's snapshot. False when its name is in use again. */
  putBack: { request: string; result: boolean };
}

export type JobName = keyof Jobs;
export type JobRequest<Name extends JobName> = Jobs[Name]["request"];
export type JobResult<Name extends JobName> = Jobs[Name]["result"];

/** The machine only hands a job's `ticket` back, with the reply or the refusal. */
export type Job<Ticket> = {
  [Name in JobName]: {
    readonly kind: "job";
    readonly name: Name;
    readonly request: JobRequest<Name>;
    readonly ticket: Ticket;
  };
}[JobName];

export type GroupWrite =
  | {
      readonly kind: "append";
      readonly sequence: number;
      readonly records: string[];
      format: number;
      isUpkeep: boolean;
    }
  | {
      readonly kind: "snapshot";
      readonly snapshot: Snapshot;
      readonly keepFrom: number;
      readonly format: number;
    }
  | { readonly kind: "delete" };

export type StoreQuestion =
  { readonly kind: "load" } | { readonly kind: "read log"; readonly sequence: number };

export type StoreAnswer =
  | { readonly kind: "loaded"; readonly stored: StoredGroup | null }
  | { readonly kind: "log read"; readonly records: readonly string[] | null }
  | { readonly kind: "not read"; readonly cause: unknown };

export type Input<Ticket> =
  | Job<Ticket>
  /** One short step of the work at hand. */
  | { readonly kind: "go on" }
  /** Other groups get the processor now, so what has been written can leave in one batch. */
  | { readonly kind: "turn over" }
  | { readonly kind: "stored" }
  | { readonly kind: "not stored"; readonly cause: unknown }
  | StoreAnswer
  | { readonly kind: "timer" }
  /** Let go of old keys, and of an old index. */
  | { readonly kind: "tidy" }
  /** Finish the jobs at hand, and set no more timers. */
  | { readonly kind: "close" }
  /** The lease is gone: write nothing more, and refuse every job. */
  | { readonly kind: "abandon" };

/** These wait until all that was written before them is stored. */
export type Held<Ticket> =
  | { readonly kind: "reply"; readonly ticket: Ticket; readonly result: unknown }
  | { readonly kind: "refusal"; readonly ticket: Ticket; readonly error: unknown }
  | { readonly kind: "feed"; readonly event: FeedEvent }
  | { readonly kind: "created" };

export type Output<Ticket> =
  | Held<Ticket>
  /** Answer with `stored` or `not stored`. Without writes, it asks only for proof that the lease is held. */
  | { readonly kind: "write"; readonly writes: readonly GroupWrite[] }
  | StoreQuestion
  /** Replaces the timer. Infinity stops it. */
  | { readonly kind: "timer"; readonly afterMs: number }
  | { readonly kind: "improvable" }
  | {
      readonly kind: "note";
      readonly level: "info" | "warn" | "error";
      readonly message: string;
      readonly facts: object;
    };

/** What is true outside at a step. */
export interface Moment extends ClockReading {
  readonly writableFormat: number;
  /** The latest links, and the latest that have an index. */
  readonly view: NetworkView;
  readonly lastIndexed: IndexedView;
}

/** What all of a daemon's machines share. */
export interface MachineContext {
  readonly newEpoch: () => string;
  readonly quota: Quota;
  readonly usage: TreeUsage;
  /** For groups that set none. */
  readonly defaultSlack: number;
  readonly historyRetentionMs: number;
}
