import type { Home } from "../shared/link.ts";

/**
 * A bucket is a hash tag. So on a Redis Cluster a group's keys and the set that lists it share a slot, and one
 * script can change them together. The count is part of the stored format.
 */
export const BUCKET_COUNT = 256;

/** `tag` is a home or a bucket. */
export const keyOf = (tag: Home, name: string): string => `steinerd:{${tag}}:${name}`;

export const MANIFEST_KEY = keyOf("store", "manifest");
export const DAEMONS_KEY = keyOf("store", "daemons");
export const NETWORK_KEY = keyOf("store", "network");

export const channelOf = (daemonId: string): string => `steinerd:daemon:${daemonId}`;
