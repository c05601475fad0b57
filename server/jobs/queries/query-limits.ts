import { availableParallelism } from "node:os";

/** Bounds on the one-off queries of all clients together. */
export interface QueryLimits {
  /** How many queries run at once. */
  readonly workerCount: number;
  readonly maxWaitingQueries: number;
  /** Over all waiting queries, which are held in memory. */
  readonly maxWaitingNodes: number;
  /** For a worker, or for the index of changed links. */
  readonly maxWaitMs: number;
  /** For a query that names no time limit. */
  readonly defaultTimeMs: number;
  readonly maxTimeMs: number;
  /** How long past its time limit a query may take to complete a first answer, before its worker is ended. */
  readonly overrunMs: number;
}

export const DEFAULT_QUERY_LIMITS: QueryLimits = {
  // Two at least, so that one long query does not hold up all the short ones.
  workerCount: Math.max(2, Math.min(4, availableParallelism() - 1)),
  maxWaitingQueries: 256,
  maxWaitingNodes: 10_000_000,
  maxWaitMs: 120_000,
  defaultTimeMs: 10_000,
  maxTimeMs: 60_000,
  overrunMs: 30_000,
};
