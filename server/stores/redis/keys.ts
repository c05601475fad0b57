import { crc32 } from "node:zlib";

export const STORE_PREFIX = "steinerd:{store}:";
export const MANIFEST_KEY = `${STORE_PREFIX}manifest`;
export const DAEMONS_KEY = `${STORE_PREFIX}daemons`;
export const NETWORK_KEY = `${STORE_PREFIX}network`;

/** An id starts with the newest format that its daemon reads. The first release's have no such part. */
export const daemonIdOf = (format: number, unique: string): string => `${format}-${unique}`;
export const formatReadBy = (daemonId: string): number => Number(/^(\d+)-/.exec(daemonId)?.[1] ?? 1);

export const channelOf = (daemonId: string): string => `steinerd:daemon:${daemonId}`;

/**
 * Groups are spread over buckets, and a bucket is a hash tag. So on a Redis Cluster a group's keys and
 * the set that lists it share a slot, and one script can change them together. Part of the stored format.
 */
export const BUCKET_COUNT = 256;
export const BUCKETS: readonly number[] = Array.from({ length: BUCKET_COUNT }, (_, bucket) => bucket);

/** Escapes UTF-16 code units, so that even lone surrogates keep names apart. */
export const encodeName = (group: string): string =>
  group.replace(/[^\w.-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

export const decodeName = (name: string): string =>
  name.replace(/%([0-9a-f]{4})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));

export const bucketOf = (name: string): number => crc32(name) % BUCKET_COUNT;

/** Followed by `lease`, `groups`, `state:NAME` or `log:NAME`. */
export const bucketPrefix = (bucket: number): string => `steinerd:{${bucket}}:`;

export const originKey = (home: string): string => `${home}origin`;

export const leaseKey = (bucket: number): string => `${bucketPrefix(bucket)}lease`;
