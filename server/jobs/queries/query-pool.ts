import type { Logger } from "pino";
import type { NetworkIndex } from "../../../core/index/network-index.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import type { NamedQuery, QueryNetwork } from "../../../core/solvers/named-queries.ts";
import type { QueryLimits } from "../../api/limits.ts";
import type { WorkerSetup } from "./messages.ts";
import { QueryThread } from "./query-thread.ts";
import { partsOf, shareFloats } from "./shared-indexes.ts";

const INDEX_POLL_MS = 20;

export interface QueryPoolOptions {
  readonly network: QueryNetwork;
  /** Gives a way to get an index, from `openSharedIndex`, that has all link changes so far. Null until one is built. */
  readonly watchIndex: () => () => NetworkIndex | null;
  readonly limits: QueryLimits;
  readonly logger: Pick<Logger, "debug">;
}

interface Job {
  readonly query: NamedQuery;
  readonly nodeCount: number;
  /** The latest index that has the changes made before the query arrived. */
  readonly index: () => NetworkIndex | null;
  thread?: QueryThread;
  readonly waitTimer: NodeJS.Timeout;
  resolve(resultJson: string): void;
  reject(error: unknown): void;
}

/**
 * Runs queries off the event loop, first come first served, on threads that start when they are needed.
 *
 *     arrive -> wait for an index with the earlier link changes, and for a thread -> run -> reply
 */
export class QueryPool {
  private readonly options: QueryPoolOptions;
  private readonly setup: Omit<WorkerSetup, "cancelled">;
  /** A thread counts until it has exited. */
  private readonly threads = new Set<QueryThread>();
  private readonly waiting = new Set<Job>();
  private waitingNodeCount = 0;
  private pollTimer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(options: QueryPoolOptions) {
    const { names, isMatrix, costByNode } = options.network;
    this.options = options;
    this.setup = { names: names.toData(), isMatrix, costByNode: costByNode && shareFloats(costByNode) };
  }

  /** Gives the result as JSON. When `gone` aborts, the query stops or leaves the queue. */
  async solve(query: NamedQuery, gone?: AbortSignal): Promise<string> {
    if (this.isClosed) throw stopping();
    if (gone?.aborted) throw callerGone();
    const nodeCount = countNodes(query);
    const index = this.options.watchIndex();
    if (this.waiting.size > 0 || !index() || !this.hasFreeThread()) this.checkRoom(nodeCount);
    let abandon = (): void => {};
    const answer = new Promise<string>((resolve, reject) => {
      const waitTimer = setTimeout(
        () => this.refuse(job, this.waitedTooLong(job)),
        this.options.limits.maxWaitMs,
      );
      const job: Job = { query, nodeCount, index, waitTimer, resolve, reject };
      abandon = () => this.abandon(job);
      this.waiting.add(job);
      this.waitingNodeCount += nodeCount;
    });
    gone?.addEventListener("abort", abandon);
    this.dispatch();
    return answer.finally(() => gone?.removeEventListener("abort", abandon));
  }

  /** Refuses every unanswered query, and leaves no thread behind. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.pollTimer);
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
    if (this.waitingNodeCount + nodeCount > maxWaitingNodes) throw full(`${maxWaitingNodes} nodes`);
  }

  private dispatch(): void {
    clearTimeout(this.pollTimer);
    for (const job of this.waiting) {
      const index = job.index();
      if (!index) {
        this.pollTimer = setTimeout(() => this.dispatch(), INDEX_POLL_MS);
        return;
      }
      if (this.hasFreeThread()) void this.run(job, index);
    }
  }

  private async run(job: Job, index: NetworkIndex): Promise<void> {
    const { limits, logger } = this.options;
    const { method, params } = job.query;
    const timeLimitMs = Math.min(params.timeLimitMs ?? limits.defaultTimeMs, limits.maxTimeMs);
    const startMs = performance.now();
    this.dequeue(job);
    logger.debug({ method, nodeCount: job.nodeCount, timeLimitMs }, "started a query");
    try {
      const parts = partsOf(index);
      job.thread = this.idleThread() ?? this.startThread();
      job.resolve(await job.thread.run(job.query, parts, timeLimitMs, limits.overrunMs));
    } catch (error) {
      job.reject(error);
    }
    job.thread = undefined;
    logger.debug({ method, durationMs: Math.round(performance.now() - startMs) }, "ended a query");
    this.dispatch();
  }

  private startThread(): QueryThread {
    const thread = new QueryThread(this.setup);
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
    clearTimeout(job.waitTimer);
    if (this.waiting.delete(job)) this.waitingNodeCount -= job.nodeCount;
  }

  private waitedTooLong({ index }: Job): SteinerError {
    const waited = `the query waited ${this.options.limits.maxWaitMs} ms`;
    return index()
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
