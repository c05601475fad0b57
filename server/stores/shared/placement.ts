import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";

/** A group's name as it is stored. Escapes UTF-16 code units, so that even lone surrogates keep names apart. */
export const encodeName = (group: string): string =>
  group.replace(/[^\w.-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

export const decodeName = (name: string): string =>
  name.replace(/%([0-9a-f]{4})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));

export const bucketOf = (name: string, bucketCount: number): number => crc32(name) % bucketCount;

/**
 * The daemon that each bucket belongs with, by rendezvous hashing: the one that draws the highest number for
 * it. So a daemon's coming or going moves only its own buckets. All daemons must agree on this function.
 */
export function placeBuckets(daemonIds: readonly string[], bucketCount: number): (string | null)[] {
  const owners = new Array<string | null>(bucketCount).fill(null);
  const highest = new Array<number>(bucketCount).fill(-1);
  for (const id of [...daemonIds].sort()) {
    const draws = createHash("shake128", { outputLength: 4 * bucketCount })
      .update(id)
      .digest();
    for (let bucket = 0; bucket < bucketCount; bucket++) {
      const draw = draws.readUInt32BE(4 * bucket);
      if (draw <= highest[bucket]) continue;
      highest[bucket] = draw;
      owners[bucket] = id;
    }
  }
  return owners;
}
