import { parentPort, workerData } from "node:worker_threads";
import { type NetworkIndex, openIndex } from "../../../core/index/network-index.ts";
import { namesFrom } from "../../../core/network/changed-names.ts";
import { InputError, SteinerError } from "../../../core/protocol/errors.ts";
import { NamedQueries, type QueryNetwork } from "../../../core/solvers/named-queries.ts";
import { SystemRuntime } from "../../runtime/system.ts";
import type { Task, TaskReply, WorkerSetup } from "./messages.ts";

const { costByNode, cancelled } = workerData as WorkerSetup;
const runtime = new SystemRuntime();
let network: QueryNetwork | undefined;
let index: NetworkIndex | undefined;
let queries: NamedQueries | undefined;

function openNetwork({ names: data, isMatrix }: NonNullable<Task["network"]>): QueryNetwork {
  const names = namesFrom(data);
  if (!costByNode || costByNode.length === names.count) return { names, isMatrix, costByNode };
  // A node that came after the costs were read is not listed in them.
  const costs = Float64Array.from({ length: names.count }, (_, node) => costByNode[node] ?? Infinity);
  return { names, isMatrix, costByNode: costs };
}

/** An unforeseen error ends the thread, whose scratch space can no longer be trusted. */
function carryOut({ query, timeLimitMs, ...news }: Task): TaskReply {
  if (news.network) network = openNetwork(news.network);
  if (news.index) index = openIndex(news.index.topology, news.index.data);
  if (!network || !index) throw new Error("a worker's first task must bring a network and an index");
  if (!queries || news.network || news.index) queries = new NamedQueries(network, index);
  const deadlineMs = runtime.steadyMs() + timeLimitMs;
  const shouldStop = (): boolean => Atomics.load(cancelled, 0) !== 0 || runtime.steadyMs() >= deadlineMs;
  try {
    return { resultJson: JSON.stringify(queries.solve(query, shouldStop)) };
  } catch (error) {
    if (error instanceof InputError) return { inputFault: error.message };
    if (!(error instanceof SteinerError)) throw error;
    return { reason: error.reason, message: error.message, details: error.details };
  }
}

parentPort?.on("message", (task: Task) => parentPort?.postMessage(carryOut(task)));
