import { createHash } from "node:crypto";
import { BUCKET_COUNT } from "../redis/keys.ts";

/**
 * The daemon that each bucket belongs with, by rendezvous hashing: the one that draws the highest number for
 * it. So a daemon's coming or going moves only its own buckets. All daemons must agree on this function.
 */
export function placeBuckets(daemonIds: readonly string[]): (string | null)[] {
  const owners = new Array<string | null>(BUCKET_COUNT).fill(null);
  const highest = new Array<number>(BUCKET_COUNT).fill(-1);
  for (const id of [...daemonIds].sort()) {
    const draws = createHash("shake128", { outputLength: 4 * BUCKET_COUNT })
      .update(id)
      .digest();
    for (let bucket = 0; bucket < BUCKET_COUNT; bucket++) {
      const draw = draws.readUInt32BE(4 * bucket);
      if (draw <= highest[bucket]) continue;
      highest[bucket] = draw;
      owners[bucket] = id;
    }
  }
  return owners;
}
