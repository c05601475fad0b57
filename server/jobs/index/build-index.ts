import type { Topology } from "../../../core/graph/topology.ts";
import { viewIndex } from "../../../core/index/file/index-file.ts";
import type { IndexData } from "../../../core/index/network-index.ts";
import { runWorker, type WorkOptions } from "../run-worker.ts";

/** An index in shared memory. Posting it to a worker copies none of its arrays. */
export interface SharedIndex {
  /** What an index file holds. */
  readonly bytes: Uint8Array;
  /** Views of `bytes`, for `openIndex`. */
  readonly data: IndexData;
}

export interface IndexJob {
  readonly topology: Topology;
  readonly epsilon?: number;
}

/** Builds the index off the event loop. Rejects when the worker fails or `signal` aborts. */
export async function buildIndexInWorker(
  topology: Topology,
  options: WorkOptions & { epsilon?: number } = {},
): Promise<SharedIndex> {
  const job: IndexJob = { topology, epsilon: options.epsilon };
  const bytes = await runWorker<Uint8Array>(new URL("./index-worker.js", import.meta.url), job, options);
  return { bytes, data: viewIndex(bytes) };
}
