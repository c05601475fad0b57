import { BatchingStore } from "./batching-store.ts";
import { type FileOptions, openFileBackend } from "./files/file-backend.ts";
import type { RedisOptions } from "./redis/open-redis.ts";
import type { Store } from "./store.ts";

export interface StoreOptions extends FileOptions, RedisOptions {
  /** When given, groups are kept in Redis and `dataDir` is not touched. */
  readonly redisUrl?: string;
}

/**
 * Throws an InputError, having changed nothing, when the place is in use or holds data that is not ours, and
 * RedisNotReady when a later try may succeed.
 */
export async function openStore(options: StoreOptions): Promise<Store> {
  // ioredis takes a tenth of a second to load, which the file store need not pay.
  const backend = options.redisUrl
    ? await (await import("./redis/open-redis.ts")).openRedisBackend(options.redisUrl, options)
    : await openFileBackend(options);
  return new BatchingStore(backend, options);
}
