import { Worker } from "node:worker_threads";
import type { NetworkIndex } from "../../../core/index/network-index.ts";
import type { Network } from "../../../core/network/network.ts";
import type { NodeNames } from "../../../core/network/node-names.ts";
import { InputError, SteinerError } from "../../../core/protocol/errors.ts";
import type { NamedQuery } from "../../../core/solvers/named-queries.ts";
import type { Runtime, Timer } from "../../runtime/runtime.ts";
import type { IndexParts, Task, TaskReply, WorkerSetup } from "./messages.ts";
import { partsOf } from "./shared-indexes.ts";

/** Waiting longer for an unwanted answer would cost more than starting another thread. */
const CANCEL_GRACE_MS = 250;
/** An idle thread holds scratch space, and perhaps an outdated index. */
const IDLE_MS = 300_000;

/** A network, and an index of it from `openSharedIndex`. */
export interface IndexedNetwork {
  readonly file: Pick<Network, "isMatrix">;
  readonly names: NodeNames;
  readonly index: NetworkIndex;
}

/** One worker, which runs one query at a time. Once it has ended it is of no more use. */
export class QueryThread {
  private readonly worker: Worker;
  private readonly cancelled = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private openNames: NodeNames | undefined;
  private openParts: IndexParts | undefined;
  private running: { resolve(resultJson: string): void; reject(error: unknown): void } | undefined;
  /** Ends a thread that overruns, ignores a cancellation or stays idle. */
  private timer: Timer | undefined;
  private isEnding = false;
  readonly exited: Promise<void>;

  constructor(
    private readonly runtime: Runtime,
    costByNode?: Float64Array,
  ) {
    const workerData: WorkerSetup = { costByNode, cancelled: this.cancelled };
    this.worker = new Worker(new URL("./query-worker.js", import.meta.url), { workerData });
    this.worker.on("message", (reply: TaskReply) => this.settle(reply));
    this.worker.on("error", (error: NodeJS.ErrnoException) => {
      const isTooLarge = error.code === "ERR_WORKER_OUT_OF_MEMORY";
      this.end(
        isTooLarge ? new SteinerError("LIMIT", "the query ran out of memory; ask about fewer nodes") : error,
      );
    });
    this.exited = new Promise((resolve) => {
      this.worker.once("exit", () => {
        this.end();
        resolve();
      });
    });
  }

  get isIdle(): boolean {
    return !this.running && !this.isEnding;
  }

  /** Gives the result as JSON. */
  run(
    query: NamedQuery,
    { file: { isMatrix }, names, index }: IndexedNetwork,
    timeLimitMs: number,
    overrunMs: number,
  ): Promise<string> {
    return new Promise((resolve, reject) => {
      Atomics.store(this.cancelled, 0, 0);
      const parts = partsOf(index);
      this.worker.postMessage({
        query,
        timeLimitMs,
        network: names === this.openNames ? undefined : { names: names.toData(), isMatrix },
        index: parts === this.openParts ? undefined : parts,
      } satisfies Task);
      this.openNames = names;
      this.openParts = parts;
      this.running = { resolve, reject };
      const message = `the query had no answer ${overrunMs} ms after its time limit of ${timeLimitMs} ms; ask about fewer nodes, or raise timeLimitMs`;
      this.endAfter(timeLimitMs + overrunMs, new SteinerError("LIMIT", message));
    });
  }

  cancel(why: Error): void {
    Atomics.store(this.cancelled, 0, 1);
    this.endAfter(CANCEL_GRACE_MS, why);
  }

  /** A running query is rejected with `why`. */
  end(why: Error = new Error("a query's worker ended unexpectedly")): void {
    this.timer?.cancel();
    this.running?.reject(why);
    this.running = undefined;
    if (!this.isEnding) void this.worker.terminate();
    this.isEnding = true;
  }

  private settle(reply: TaskReply): void {
    const { running } = this;
    if (!running) return;
    this.running = undefined;
    this.endAfter(IDLE_MS);
    if ("resultJson" in reply) running.resolve(reply.resultJson);
    else if ("inputFault" in reply) running.reject(new InputError(reply.inputFault));
    else running.reject(new SteinerError(reply.reason, reply.message, reply.details));
  }

  private endAfter(delayMs: number, why?: Error): void {
    this.timer?.cancel();
    if (!this.isEnding) this.timer = this.runtime.after(delayMs, () => this.end(why));
  }
}
