import path from "node:path";
import type { Logger } from "pino";
import type { Topology } from "../../core/graph/topology.ts";
import { UnusableIndexError } from "../../core/index/file/header.ts";
import { unpackIndex } from "../../core/index/file/index-file.ts";
import { InputError, messageOf } from "../../core/protocol/errors.ts";
import { buildIndexInWorker, type SharedIndex } from "../jobs/index/build-index.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { readIndexFile, writeIndexFile } from "./index-files.ts";
import type { Options } from "./options.ts";
import { showProgress } from "./progress.ts";

const CACHE_NAME = "network.index";

export interface IndexSource extends Pick<Options, "index" | "dataDir" | "epsilon"> {
  readonly onProgress: (stage: string, fraction: number) => void;
  readonly runtime: Runtime;
  readonly logger: Logger;
  readonly signal: AbortSignal;
}

/**
 * The saved index if it fits, and otherwise a new one, which is saved in its place. When that place cannot be
 * written, a `--index` file gives way to the cache, and the cache to an index in memory only.
 */
export async function obtainIndex(topology: Topology, source: IndexSource): Promise<SharedIndex> {
  const { index: given, dataDir, runtime, logger, signal } = source;
  const cache = path.join(dataDir, CACHE_NAME);
  const replaceable: string[] = [];
  let index: SharedIndex | null = null;
  for (const file of given === undefined ? [cache] : [given, cache]) {
    try {
      index = await load(topology, file, source);
      if (index) break;
      replaceable.push(file);
    } catch (error) {
      const cause = messageOf(error);
      const isNewer = error instanceof UnusableIndexError && error.fault === "newer";
      if (file === given && !isNewer) throw new InputError(`--index ${file} cannot be used: ${cause}`);
      logger.warn({ file, cause }, "cannot use the saved index; leaving it as it is");
    }
  }
  index ??= await build(topology, source);
  for (const file of replaceable) {
    try {
      await writeIndexFile(file, index.bytes, signal, runtime);
      logger.info({ file }, "saved the index");
      break;
    } catch (error) {
      signal.throwIfAborted();
      logger.warn({ file, cause: messageOf(error) }, "cannot save the index");
    }
  }
  return index;
}

async function build(topology: Topology, source: IndexSource): Promise<SharedIndex> {
  const { epsilon, runtime, logger, signal } = source;
  const startMs = runtime.steadyMs();
  const progress = showProgress(process.stderr, logger, runtime);
  const onProgress = (stage: string, fraction: number): void => {
    source.onProgress(stage, fraction);
    progress.update(stage, fraction);
  };
  const index = await buildIndexInWorker(topology, { epsilon, onProgress, signal }).finally(progress.end);
  logger.info({ durationMs: Math.round(runtime.steadyMs() - startMs) }, "indexed");
  return index;
}

/** Null when the file is missing, stale or damaged, and so may be replaced. */
async function load(
  topology: Topology,
  file: string,
  { epsilon, logger }: IndexSource,
): Promise<SharedIndex | null> {
  const bytes = await readIndexFile(file);
  if (!bytes) return null;
  try {
    const data = unpackIndex(topology, bytes, { epsilon });
    logger.info({ file }, "loaded the index");
    return { bytes, data };
  } catch (error) {
    if (!(error instanceof UnusableIndexError)) throw error;
    logger.warn({ file, cause: error.message }, `the saved index is ${error.fault}; rebuilding it`);
    return null;
  }
}
