import type { Graph } from "../../graph/topology.ts";

const PATCH_SIZE = 256;

/**
 * Every node, in compact patches that each start at the edge of an earlier one. Files often number nodes
 * at random; data laid out in this order keeps a local query within a few cache lines and pages.
 */
export function localOrder({ nodeCount, firstArc, arcHead }: Graph): Int32Array {
  const order = new Int32Array(nodeCount);
  const isListed = new Uint8Array(nodeCount);
  const seeds: number[] = [];
  let count = 0;
  for (let start = 0; start < nodeCount; start++) {
    for (let seed: number | undefined = start; seed !== undefined; seed = seeds.pop()) {
      if (isListed[seed]) continue;
      const patchStart = count;
      isListed[seed] = 1;
      order[count++] = seed;
      for (let at = patchStart; at < count; at++) {
        for (let arc = firstArc[order[at]]; arc < firstArc[order[at] + 1]; arc++) {
          const head = arcHead[arc];
          if (isListed[head]) continue;
          if (count - patchStart >= PATCH_SIZE) {
            seeds.push(head);
          } else {
            isListed[head] = 1;
            order[count++] = head;
          }
        }
      }
    }
  }
  return order;
}
