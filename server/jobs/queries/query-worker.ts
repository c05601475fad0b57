import { parentPort, workerData } from "node:worker_threads";
import { openIndex } from "../../../core/index/network-index.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { InputError, SteinerError } from "../../../core/protocol/errors.ts";
import { NamedQueries } from "../../../core/solvers/named-queries.ts";
import type { Task, TaskReply, WorkerSetup } from "./messages.ts";

const { names, isMatrix, costByNode, cancelled } = workerData as WorkerSetup;
const network = { names: new NodeNames(names.ids, names.labels), isMatrix, costByNode };
let queries: NamedQueries | undefined;

/** An unforeseen error ends the thread, whose scratch space can no longer be trusted. */
function carryOut({ query, timeLimitMs, index }: Task): TaskReply {
  if (index) queries = new NamedQueries(network, openIndex(index.topology, index.data));
  if (!queries) throw new Error("a worker's first task must bring an index");
  const deadlineMs = performance.now() + timeLimitMs;
  const shouldStop = (): boolean => Atomics.load(cancelled, 0) !== 0 || performance.now() >= deadlineMs;
  try {
    return { resultJson: JSON.stringify(queries.solve(query, shouldStop)) };
  } catch (error) {
    if (error instanceof InputError) return { inputFault: error.message };
    if (!(error instanceof SteinerError)) throw error;
    return { reason: error.reason, message: error.message, details: error.details };
  }
}

parentPort?.on("message", (task: Task) => parentPort?.postMessage(carryOut(task)));
