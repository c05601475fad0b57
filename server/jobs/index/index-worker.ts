import { once } from "node:events";
import { availableParallelism } from "node:os";
import { MessageChannel, parentPort, workerData } from "node:worker_threads";
import type { Graph } from "../../../core/graph/topology.ts";
import { buildDistanceData, createMetric } from "../../../core/index/distances/create-metric.ts";
import { packIndex } from "../../../core/index/file/index-file.ts";
import { buildHierarchy } from "../../../core/index/hierarchy/build.ts";
import type { Families } from "../../../core/index/hierarchy/meetings.ts";
import { buildIndexData, type IndexData } from "../../../core/index/network-index.ts";
import { SystemRuntime } from "../../runtime/system.ts";
import { runWorker, type WorkerMessage } from "../run-worker.ts";
import type { IndexJob } from "./build-index.ts";

const { topology, epsilon } = workerData as IndexJob;
const runtime = new SystemRuntime();

const PROGRESS_INTERVAL_MS = 100;
/** Below this, the nets take about as long as starting a thread. */
const LEAST_NODES_FOR_SECOND_THREAD = 50_000;

function post(message: WorkerMessage<Uint8Array>): void {
  parentPort?.postMessage(message);
}

let reported = { stage: "", timeMs: 0 };

function onProgress(stage: string, fraction: number): void {
  const timeMs = runtime.steadyMs();
  if (stage === reported.stage && timeMs - reported.timeMs < PROGRESS_INTERVAL_MS) return;
  reported = { stage, timeMs };
  post({ stage, fraction });
}

/** A graph's nets need no distances, so another thread picks them meanwhile. The index is the same. */
async function buildSideBySide(graph: Graph): Promise<IndexData> {
  const pendingFamilies = runWorker<Families>(new URL("./families-worker.js", import.meta.url), graph);
  const distances = buildDistanceData(graph, (fraction) => onProgress("distances", fraction));
  const hierarchy = buildHierarchy(graph, createMetric(graph, distances), {
    epsilon,
    families: await pendingFamilies,
    onProgress: (fraction) => onProgress("hierarchy", fraction),
  });
  return { distances, hierarchy };
}

const closedPort = new MessageChannel().port1;
closedPort.close();
await once(closedPort, "close");

/** A closed port drops a message and its buffers at once, where the collector would wait until after the peak. */
function free(buffer: ArrayBufferLike): void {
  if (buffer instanceof ArrayBuffer) closedPort.postMessage(null, [buffer]);
}

const data =
  topology.kind === "graph" &&
  topology.nodeCount >= LEAST_NODES_FOR_SECOND_THREAD &&
  availableParallelism() > 1
    ? await buildSideBySide(topology)
    : buildIndexData(topology, { epsilon, onProgress });
post({ result: packIndex(topology, data, { epsilon, shared: true, onCopied: free }) });
