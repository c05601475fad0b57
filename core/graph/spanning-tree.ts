import { MinHeap } from "./min-heap.ts";
import type { Graph } from "./topology.ts";

/**
 * Prim's minimum spanning tree of the nodes below `count`, which must be connected. Visits each node but the
 * root, 0, after its parent.
 */
export function visitSpanningTree(
  { firstArc, arcHead, arcWeight }: Graph,
  count: number,
  visit: (node: number, parent: number, weight: number) => void,
): void {
  const parent = new Int32Array(count);
  // The lightest link from the tree so far, or -1 on it.
  const gap = new Float64Array(count).fill(Infinity);
  const heap = new MinHeap();
  for (heap.push(0, 0); heap.size > 0; ) {
    const node = heap.pop();
    if (gap[node] < 0) continue;
    if (node > 0) visit(node, parent[node], gap[node]);
    gap[node] = -1;
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      const head = arcHead[arc];
      if (head >= count || arcWeight[arc] >= gap[head]) continue;
      gap[head] = arcWeight[arc];
      parent[head] = node;
      heap.push(head, arcWeight[arc]);
    }
  }
}
