import { availableParallelism } from "node:os";

/** Bounds on the one-off queries of all clients together. */
export const DEFAULT_QUERY_LIMITS = {
  /** How many queries run at once. Two at least, so that one long query does not hold up all the short ones. */
  workerCount: Math.max(2, Math.min(4, availableParallelism() - 1)),
  maxWaitingQueries: 256,
  /** Over all waiting queries, which are held in memory. */
  maxWaitingNodes: 10_000_000,
  /** For a worker, or for the index of changed links. */
  maxWaitMs: 120_000,
  /** For a query that names no time limit. */
  defaultTimeMs: 10_000,
  maxTimeMs: 60_000,
  /** How long past its time limit a query may take to complete a first answer, before its worker is ended. */
  overrunMs: 30_000,
};

export type QueryLimits = Readonly<typeof DEFAULT_QUERY_LIMITS>;
