import type { Logger } from "pino";
import { SteinerError } from "../../../core/protocol/errors.ts";
import type { NamedQuery } from "../../../core/solvers/named-queries.ts";
import type { Runtime, Timer } from "../../runtime/runtime.ts";
import type { QueryLimits } from "./query-limits.ts";
import { type IndexedNetwork, QueryThread } from "./query-thread.ts";
import { share } from "./shared-indexes.ts";

export interface QueryPoolOptions {
  readonly runtime: Runtime;
  /** Gives a way to get the network with all changes so far. Null until that is indexed, and `onIndexed` is called. */
  readonly liveNetwork: { watchIndex(onIndexed: () => void): () => IndexedNetwork | null };
  readonly costByNode?: Float64Array;
  readonly limits: QueryLimits;
  readonly logger: Pick<Logger, "debug">;
}

interface Job {
  readonly query: NamedQuery;
  readonly nodeCount: number;
  /** The latest index that has the changes made before the query arrived. */
  readonly indexed: () => IndexedNetwork | null;
  thread?: QueryThread;
  readonly waitTimer: Timer;
  resolve(resultJson: string): void;
  reject(error: unknown): void;
}

/**
 * Runs queries off the event loop, first come first served, on threads that start when they are needed.
 *
 *     arrive -> wait for an index with the earlier link changes, and for a thread -> run -> reply
 */
export class QueryPool {
  private readonly costByNode: Float64Array | undefined;
  /** A thread counts until it has exited. */
  private readonly threads = new Set<QueryThread>();
  private readonly waiting = new Set<Job>();
  private isClosed = false;

  constructor(private readonly options: QueryPoolOptions) {
    this.costByNode = options.costByNode && share(options.costByNode);
  }

  /** Gives the result as JSON. When `gone` aborts, the query stops or leaves the queue. */
  async solve(query: NamedQuery, gone?: AbortSignal): Promise<string> {
    if (this.isClosed) throw stopping();
    if (gone?.aborted) throw callerGone();
    const nodeCount = countNodes(query);
    const { runtime, liveNetwork, limits } = this.options;
    const indexed = liveNetwork.watchIndex(this.dispatch);
    if (this.waiting.size > 0 || !indexed() || !this.hasFreeThread()) this.checkRoom(nodeCount);
    let abandon = (): void => {};
    const answer = new Promise<string>((resolve, reject) => {
      const giveUp = () => this.refuse(job, this.waitedTooLong(job));
      const waitTimer = runtime.after(limits.maxWaitMs, giveUp, true);
      const job: Job = { query, nodeCount, indexed, waitTimer, resolve, reject };
      abandon = () => this.abandon(job);
      this.waiting.add(job);
    });
    gone?.addEventListener("abort", abandon);
    this.dispatch();
    return answer.finally(() => gone?.removeEventListener("abort", abandon));
  }

  /** Refuses every unanswered query, and leaves no thread behind. */
  async close(): Promise<void> {
    this.isClosed = true;
    for (const job of this.waiting) this.refuse(job, stopping());
    for (const thread of this.threads) thread.end(stopping());
    await Promise.all([...this.threads].map((thread) => thread.exited));
  }

  private hasFreeThread(): boolean {
    return this.threads.size < this.options.limits.workerCount || this.idleThread() !== undefined;
  }

  private idleThread(): QueryThread | undefined {
    return [...this.threads].find((thread) => thread.isIdle);
  }

  private checkRoom(nodeCount: number): void {
    const { maxWaitingQueries, maxWaitingNodes } = this.options.limits;
    const full = (limit: string) =>
      new SteinerError("LIMIT", `the queue of queries is full, at its limit of ${limit}; try again later`);
    if (this.waiting.size >= maxWaitingQueries) throw full(`${maxWaitingQueries}`);
    const allNodeCount = [...this.waiting].reduce((sum, job) => sum + job.nodeCount, nodeCount);
    if (allNodeCount > maxWaitingNodes) throw full(`${maxWaitingNodes} nodes`);
  }

  private readonly dispatch = (): void => {
    for (const job of this.waiting) {
      const indexed = job.indexed();
      if (!indexed || !this.hasFreeThread()) return;
      void this.run(job, indexed);
    }
  };

  private async run(job: Job, indexed: IndexedNetwork): Promise<void> {
    const { runtime, limits, logger } = this.options;
    const { method, params } = job.query;
    const timeLimitMs = Math.min(params.timeLimitMs ?? limits.defaultTimeMs, limits.maxTimeMs);
    const startMs = runtime.steadyMs();
    this.dequeue(job);
    logger.debug({ method, nodeCount: job.nodeCount, timeLimitMs }, "started a query");
    try {
      job.thread = this.idleThread() ?? this.startThread();
      job.resolve(await job.thread.run(job.query, indexed, timeLimitMs, limits.overrunMs));
    } catch (error) {
      job.reject(error);
    }
    job.thread = undefined;
    logger.debug({ method, durationMs: Math.round(runtime.steadyMs() - startMs) }, "ended a query");
    this.dispatch();
  }

  private startThread(): QueryThread {
    const thread = new QueryThread(this.options.runtime, this.costByNode);
    this.threads.add(thread);
    void thread.exited.then(() => {
      this.threads.delete(thread);
      this.dispatch();
    });
    return thread;
  }

  private abandon(job: Job): void {
    this.options.logger.debug({ method: job.query.method }, "a query's caller has gone");
    job.thread?.cancel(callerGone());
    this.refuse(job, callerGone());
  }

  private refuse(job: Job, why: SteinerError): void {
    this.dequeue(job);
    job.reject(why);
  }

  private dequeue(job: Job): void {
    job.waitTimer.cancel();
    this.waiting.delete(job);
  }

  private waitedTooLong({ indexed }: Job): SteinerError {
    const waited = `the query waited ${this.options.limits.maxWaitMs} ms`;
    return indexed()
      ? new SteinerError("LIMIT", `${waited} behind other queries; try again later`)
      : new SteinerError("UNAVAILABLE", `${waited} for the index of the changed links; try again later`);
  }
}

function countNodes({ params }: NamedQuery): number {
  if ("pairs" in params) return 2 * params.pairs.length;
  return params.nodes.length + ("facilities" in params ? (params.facilities?.length ?? 0) : 0);
}

function stopping(): SteinerError {
  return new SteinerError("UNAVAILABLE", "the daemon is stopping; send the query again when /readyz passes");
}

function callerGone(): SteinerError {
  return new SteinerError("UNAVAILABLE", "the query's caller has gone");
}
