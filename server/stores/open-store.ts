import type { Logger } from "pino";
import { BatchingStore, type CommitObserver } from "./batching-store.ts";
import { openFileBackend } from "./files/file-backend.ts";
import type { Store } from "./store.ts";

export interface StoreOptions {
  readonly dataDir: string;
  /** When given, sessions are kept in Redis and `dataDir` is not touched. */
  readonly redisUrl?: string;
  /** A file of certificates to trust for `rediss://`. */
  readonly redisCa?: string;
  /** The files of a client certificate and its key, for `rediss://`. */
  readonly redisCert?: string;
  readonly redisKey?: string;
  /** How many replicas must have a write before it counts as stored. */
  readonly waitReplicas?: number;
  /** How long a silent daemon keeps its buckets. */
  readonly leaseMs?: number;
  readonly networkFingerprint: string;
  /** Adopts data stored for another network, in place of refusing it. */
  readonly migrate?: boolean;
  readonly logger: Logger;
  /** Gives up connecting to Redis. It means nothing to a store that is open. */
  readonly signal?: AbortSignal;
  readonly observer?: CommitObserver;
  /** The size at which the file store starts a new log file. */
  readonly segmentBytes?: number;
}

/**
 * Throws an InputError, having changed nothing, when the place is in use or holds data that is not ours, and
 * RedisNotReady when a later try may succeed.
 */
export async function openStore(options: StoreOptions): Promise<Store> {
  const { dataDir, redisUrl, networkFingerprint, logger, segmentBytes = 16 << 20 } = options;
  const wanted = { fingerprint: networkFingerprint, migrate: options.migrate ?? false };
  // ioredis takes a tenth of a second to load, which the file store need not pay.
  const backend = redisUrl
    ? await (await import("./redis/open-redis.ts")).openRedisBackend(redisUrl, wanted, options)
    : await openFileBackend(dataDir, wanted, segmentBytes, logger);
  return new BatchingStore(backend, logger, options.observer);
}
