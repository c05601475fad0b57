// What passes between the daemon and a query's worker.

import type { Topology } from "../../../core/graph/topology.ts";
import type { IndexData } from "../../../core/index/network-index.ts";
import type { NamesData } from "../../../core/network/node-names.ts";
import type { ErrorReason } from "../../../core/protocol/errors.ts";
import type { NamedQuery } from "../../../core/solvers/named-queries.ts";

export interface WorkerSetup {
  readonly costByNode?: Float64Array;
  /** One shared word, which is not 0 once the answer is unwanted. A busy thread reads no messages. */
  readonly cancelled: Int32Array;
}

/** Every array is in shared memory. */
export interface IndexParts {
  readonly topology: Topology;
  readonly data: IndexData;
}

export interface Task {
  readonly query: NamedQuery;
  readonly timeLimitMs: number;
  /** These two are absent when they are those of the worker's last task. */
  readonly network?: { readonly names: NamesData; readonly isMatrix?: boolean };
  readonly index?: IndexParts;
}

/** An error loses its class between threads, so the foreseen ones travel as data. */
export type TaskReply =
  | { readonly resultJson: string }
  | { readonly reason: ErrorReason; readonly message: string; readonly details: Record<string, unknown> }
  | { readonly inputFault: string };
