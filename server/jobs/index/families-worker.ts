import { parentPort, workerData } from "node:worker_threads";
import type { Graph } from "../../../core/graph/topology.ts";
import { buildGraphFamilies } from "../../../core/index/hierarchy/build.ts";
import { buffersIn } from "../run-worker.ts";

const result = buildGraphFamilies(workerData as Graph);
parentPort?.postMessage({ result }, buffersIn(result));
