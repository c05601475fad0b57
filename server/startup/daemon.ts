import { once } from "node:events";
import type { Logger } from "pino";
import { indexByteLength } from "../../core/index/network-index.ts";
import type { Network } from "../../core/network/network.ts";
import { SteinerError } from "../../core/protocol/errors.ts";
import { loadAccess } from "../api/access/load-access.ts";
import { DEFAULT_QUERY_LIMITS, type QueryLimits } from "../api/limits.ts";
import { Listener } from "../api/listener.ts";
import { Api } from "../api/rpc/api.ts";
import { Cluster } from "../cluster/cluster.ts";
import type { GroupsOptions } from "../groups/groups.ts";
import { buildIndexInWorker, type SharedIndex } from "../jobs/index/build-index.ts";
import { NetworkMap } from "../jobs/map/network-map.ts";
import { QueryPool } from "../jobs/queries/query-pool.ts";
import { openSharedIndex } from "../jobs/queries/shared-indexes.ts";
import { describeLiveNetwork } from "../network/live-info.ts";
import { standardOutput } from "../runtime/output.ts";
import { SystemRuntime } from "../runtime/system.ts";
import { openStore } from "../stores/open-store.ts";
import { startFault } from "../stores/redis/start-faults.ts";
import type { Store } from "../stores/store.ts";
import { type LoadedNetwork, loadNetwork, loadOpeningCosts } from "./load-network.ts";
import { createLogger } from "./logger.ts";
import { describeNetwork } from "./network-info.ts";
import { obtainIndex } from "./obtain-index.ts";
import type { Options } from "./options.ts";
import { showProgress } from "./progress.ts";
import { waitForStore } from "./wait-for-store.ts";

const runtime = new SystemRuntime();
const DAY_MS = 86_400_000;

/**
 * Serves until `stop` aborts, and leaves nothing open. The port, the file and the store are tried before
 * the index is built, so that a mistake in any of them shows at once.
 */
export async function runDaemon(options: Options, stop: AbortSignal): Promise<void> {
  const logger = createLogger(options.logLevel);
  const api = new Api(options.maxNameLength);
  const listener = new Listener(api, options, loadAccess(options, logger), logger, runtime);
  try {
    const url = await listener.listen(options.host, options.port);
    logger.info({ url, network: options.network ?? "demo" }, "starting");
    await serve(options, api, logger, stop, () => standardOutput.write(`steinerd listening on ${url}\n`));
  } catch (error) {
    const wasInterrupted = stop.aborted && error instanceof Error && error.name === "AbortError";
    if (!wasInterrupted) throw error;
  } finally {
    api.shut({ status: "stopping" });
    await listener.close();
  }
  logger.info("stopped");
}

async function serve(
  options: Options,
  api: Api,
  logger: Logger,
  stop: AbortSignal,
  onReady: () => void,
): Promise<void> {
  const loaded = await loadNetwork(options, stop);
  const { network } = loaded;
  for (const warning of network.warnings) logger.warn(warning);
  const costByNode = await loadOpeningCosts(options, network);
  stop.throwIfAborted();
  const { store, groups, indexData } = await restore(loaded, options, api, logger, stop);
  try {
    const networkInfo = describeNetwork(network, indexByteLength(indexData));
    const queries = new QueryPool({
      network: { names: network.names, isMatrix: network.isMatrix, costByNode },
      watchIndex: () => groups.liveNetwork.watchIndex(),
      limits: queryLimitsOf(options),
      logger,
    });
    try {
      stop.throwIfAborted();
      const map = new NetworkMap(network, stop);
      api.open({
        runtime,
        map,
        groups,
        queries,
        networkInfo,
        store,
      });
      // A Redis URL may hold a password, so it stays out of the log.
      const liveInfo = describeLiveNetwork(networkInfo, groups.liveNetwork.view);
      logger.info(
        { ...liveInfo, warnings: undefined, store: options.redis ? "redis" : options.dataDir },
        "ready",
      );
      onReady();
      await once(stop, "abort");
      logger.info("stopping");
    } finally {
      api.shut({ status: "stopping" });
      await Promise.all([queries.close(), groups.close()]);
    }
  } finally {
    await store.close();
  }
}

interface Restored {
  readonly store: Store;
  readonly groups: Cluster;
  readonly indexData: SharedIndex["data"];
}

/** Opens the store, the index and the groups. When Redis fails on the way, it starts over with that index. */
function restore(
  { network, fingerprint }: LoadedNetwork,
  options: Options,
  api: Api,
  logger: Logger,
  stop: AbortSignal,
): Promise<Restored> {
  const { dataDir, epsilon } = options;
  let index: SharedIndex | undefined;
  const attempt = async (): Promise<Restored> => {
    const store = await openStore({
      runtime,
      dataDir,
      redisUrl: options.redis,
      redisCa: options.redisCa,
      redisCert: options.redisCert,
      redisKey: options.redisKey,
      waitReplicas: options.waitReplicas,
      leaseMs: options.leaseMs,
      networkFingerprint: fingerprint,
      migrate: options.migrate,
      observer: api.activity,
      logger,
      signal: stop,
    });
    try {
      if (!index) api.shut({ status: "starting" });
      index ??= await obtainIndex(network.topology, {
        index: options.index,
        epsilon,
        dataDir,
        build: () => buildIndex(network, epsilon, api, logger, stop),
        logger,
        signal: stop,
      });
      stop.throwIfAborted();
      api.shut({ status: "restoring" });
      const groupsOptions: GroupsOptions = {
        runtime,
        network,
        index: openSharedIndex(network.topology, index.data),
        buildIndex: async (graph, signal) =>
          openSharedIndex(graph, (await buildIndexInWorker(graph, { epsilon, signal })).data),
        store,
        logger,
        defaultSlack: options.slack,
        maxGroups: options.maxGroups,
        quota: { maxTokenHolds: options.maxTokenHolds },
        historyRetentionMs: options.historyDays * DAY_MS,
      };
      return { store, groups: await openGroups(groupsOptions, store, stop), indexData: index.data };
    } catch (error) {
      await store.close();
      throw error;
    }
  };
  const onWait = (reason: string, isNew: boolean): void => {
    api.shut({ status: "waiting-for-store", reason });
    if (isNew) logger.warn({ reason }, "waiting for the store");
  };
  return waitForStore(attempt, onWait, stop);
}

async function openGroups(options: GroupsOptions, store: Store, stop: AbortSignal): Promise<Cluster> {
  if (!store.coordinator) return Cluster.open(options);
  // Closing ends the calls that wait for a Redis that is away. The caller hears how it went.
  const giveUp = (): void => void store.close().catch(() => {});
  stop.addEventListener("abort", giveUp);
  try {
    return await Cluster.open(options);
  } catch (error) {
    throw error instanceof SteinerError && error.reason === "UNAVAILABLE"
      ? startFault(error, "Redis")
      : error;
  } finally {
    stop.removeEventListener("abort", giveUp);
  }
}

function queryLimitsOf(options: Options): QueryLimits {
  return {
    ...DEFAULT_QUERY_LIMITS,
    workerCount: options.queryWorkers,
    maxWaitingQueries: options.queryQueue,
    defaultTimeMs: options.queryTimeMs,
    maxTimeMs: options.maxQueryTimeMs,
  };
}

async function buildIndex(
  network: Network,
  epsilon: number | undefined,
  api: Api,
  logger: Logger,
  stop: AbortSignal,
): Promise<SharedIndex> {
  const startMs = performance.now();
  const progress = showProgress(process.stderr, logger);
  const onProgress = (stage: string, fraction: number): void => {
    api.shut({ status: "indexing", stage, fraction });
    progress.update(stage, fraction);
  };
  const index = await buildIndexInWorker(network.topology, { epsilon, onProgress, signal: stop }).finally(
    () => progress.end(),
  );
  logger.info({ durationMs: Math.round(performance.now() - startMs) }, "indexed");
  return index;
}
