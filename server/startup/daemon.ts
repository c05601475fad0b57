import { once } from "node:events";
import type { Logger } from "pino";
import { SteinerError } from "../../core/protocol/errors.ts";
import { loadAccess } from "../api/access/load-access.ts";
import { Listener } from "../api/http/listener.ts";
import { Api } from "../api/rpc/api.ts";
import { Cluster } from "../cluster/cluster.ts";
import { buildIndexInWorker, type SharedIndex } from "../jobs/index/build-index.ts";
import { NetworkMap } from "../jobs/map/network-map.ts";
import { DEFAULT_QUERY_LIMITS } from "../jobs/queries/query-limits.ts";
import { QueryPool } from "../jobs/queries/query-pool.ts";
import { openSharedIndex } from "../jobs/queries/shared-indexes.ts";
import { describeNetwork } from "../network/describe.ts";
import { ignore } from "../runtime/lock.ts";
import type { Output } from "../runtime/output.ts";
import { Retry } from "../runtime/retry.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { openStore } from "../stores/open-store.ts";
import { RedisNotReady, startFault } from "../stores/redis/start-faults.ts";
import type { Store } from "../stores/store.ts";
import { type LoadedNetwork, loadNetwork, loadOpeningCosts } from "./load-network.ts";
import { createLogger } from "./logger.ts";
import { obtainIndex } from "./obtain-index.ts";
import type { Options } from "./options.ts";

const DAY_MS = 86_400_000;
const FIRST_STORE_WAIT_MS = 100;
const MAX_STORE_WAIT_MS = 1000;

export interface Environment {
  readonly runtime: Runtime;
  readonly standardOutput: Output;
  readonly standardError: Output;
  /** Aborts when the daemon is to stop. */
  readonly signal: AbortSignal;
}

interface Daemon extends Options, Environment {
  readonly logger: Logger;
  readonly api: Api;
}

/**
 * Serves until the signal, and leaves nothing open. The port, the file and the store are tried before the index
 * is built, so that a mistake in any of them shows at once.
 */
export async function runDaemon(options: Options, environment: Environment): Promise<void> {
  const logger = createLogger(options.logLevel, environment.standardError);
  const api = new Api();
  const listener = new Listener(api, options, loadAccess(options, logger), logger, environment.runtime);
  try {
    const url = await listener.listen(options.host, options.port);
    logger.info({ url, network: options.network ?? (options.emptyNetwork ? "empty" : "demo") }, "starting");
    await serve({ ...options, ...environment, logger, api }, url);
  } catch (error) {
    const wasInterrupted =
      environment.signal.aborted && error instanceof Error && error.name === "AbortError";
    if (!wasInterrupted) throw error;
  } finally {
    api.shut({ status: "stopping" });
    await listener.close();
  }
  logger.info("stopped");
}

async function serve(daemon: Daemon, url: string): Promise<void> {
  const { runtime, logger, api, signal } = daemon;
  const loaded = await loadNetwork(daemon, signal);
  if (loaded.network.reading) logger.info(`read the network as ${loaded.network.reading}`);
  for (const warning of loaded.network.warnings) logger.warn(warning);
  const costByNode = await loadOpeningCosts(daemon, loaded.network);
  signal.throwIfAborted();

  const { store, groups } = await restore(daemon, loaded);
  const { liveNetwork } = groups;
  const limits = {
    ...DEFAULT_QUERY_LIMITS,
    workerCount: daemon.queryWorkers,
    maxWaitingQueries: daemon.queryQueue,
    defaultTimeMs: daemon.queryTimeMs,
    maxTimeMs: daemon.maxQueryTimeMs,
  };
  const queries = new QueryPool({ runtime, liveNetwork, costByNode, limits, logger });
  try {
    signal.throwIfAborted();
    api.open({ runtime, groups, store, queries, map: new NetworkMap(signal) });
    const info = describeNetwork(liveNetwork);
    // A Redis URL may hold a password, so it stays out of the log.
    logger.info({ ...info, warnings: undefined, store: daemon.redis ? "redis" : daemon.dataDir }, "ready");
    daemon.standardOutput.write(`steinerd listening on ${url}\n`);
    await once(signal, "abort");
    logger.info("stopping");
  } finally {
    api.shut({ status: "stopping" });
    await Promise.all([queries.close(), groups.close()]).finally(() => store.close());
  }
}

/** Opens the store, the index and the groups. While Redis is not ready it starts over, keeping the index. */
function restore(daemon: Daemon, loaded: LoadedNetwork): Promise<{ store: Store; groups: Cluster }> {
  const { runtime, logger, api, signal } = daemon;
  const onProgress = (stage: string, fraction: number) => api.shut({ status: "indexing", stage, fraction });
  let index: SharedIndex | undefined;
  let reason = "";
  return new Retry(runtime, FIRST_STORE_WAIT_MS, MAX_STORE_WAIT_MS).until(async () => {
    let store: Store | undefined;
    try {
      store = await openStore({
        ...daemon,
        redisUrl: daemon.redis,
        networkFingerprint: loaded.fingerprint,
        networkReading: loaded.network.reading,
        observer: api.activity,
      });
      if (!index) api.shut({ status: "starting" });
      index ??= await obtainIndex(loaded.network.topology, { ...daemon, onProgress });
      signal.throwIfAborted();
      api.shut({ status: "restoring" });
      const groups = await openGroups(daemon, loaded, index, store);
      return { store, groups };
    } catch (error) {
      await store?.close();
      if (!(error instanceof RedisNotReady)) throw error;
      signal.throwIfAborted();
      if (error.message !== reason) logger.warn({ reason: error.message }, "waiting for the store");
      reason = error.message;
      api.shut({ status: "waiting-for-store", reason });
      return undefined;
    }
  }, signal);
}

async function openGroups(
  daemon: Daemon,
  { network }: LoadedNetwork,
  index: SharedIndex,
  store: Store,
): Promise<Cluster> {
  const { runtime, logger, epsilon } = daemon;
  // Closing ends the calls that wait for a Redis that is away. The caller hears how it went.
  const giveUp = (): void => void store.close().catch(ignore);
  if (store.coordinator) daemon.signal.addEventListener("abort", giveUp);
  try {
    return await Cluster.open({
      runtime,
      network,
      index: openSharedIndex(network.topology, index.data),
      buildIndex: async (graph, signal) =>
        openSharedIndex(graph, (await buildIndexInWorker(graph, { epsilon, signal })).data),
      store,
      logger,
      defaultSlack: daemon.slack,
      holdDownMs: daemon.holdDownMs,
      maxGroups: daemon.maxGroups,
      maxAddedNodes: daemon.maxAddedNodes,
      maxNameLength: daemon.maxNameLength,
      quota: { maxTokenHolds: daemon.maxTokenHolds },
      historyRetentionMs: daemon.historyDays * DAY_MS,
    });
  } catch (error) {
    const isRedisAway = store.coordinator && error instanceof SteinerError && error.reason === "UNAVAILABLE";
    throw isRedisAway ? startFault(error, "Redis") : error;
  } finally {
    daemon.signal.removeEventListener("abort", giveUp);
  }
}
