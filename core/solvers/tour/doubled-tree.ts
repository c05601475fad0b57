import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";

/** The nodes of a connected graph in the order of a walk round its minimum spanning tree, and the tree's weight. */
export function doubledTreeTour(graph: Graph): { order: Int32Array; weight: number } {
  const { nodeCount, firstArc, arcHead, arcWeight } = graph;
  const order = new Int32Array(nodeCount);
  if (nodeCount === 0) return { order, weight: 0 };

  const parent = new Int32Array(nodeCount).fill(-1);
  const lastChild = new Int32Array(nodeCount).fill(-1);
  const olderSibling = new Int32Array(nodeCount).fill(-1);
  const lightest = new Float64Array(nodeCount).fill(Infinity);
  const isInTree = new Uint8Array(nodeCount);
  const heap = new MinHeap();
  let weight = 0;
  heap.push(0, 0);
  while (heap.size > 0) {
    const node = heap.pop();
    if (isInTree[node]) continue;
    isInTree[node] = 1;
    if (parent[node] >= 0) {
      weight += lightest[node];
      olderSibling[node] = lastChild[parent[node]];
      lastChild[parent[node]] = node;
    }
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      const head = arcHead[arc];
      if (isInTree[head] || arcWeight[arc] >= lightest[head]) continue;
      lightest[head] = arcWeight[arc];
      parent[head] = node;
      heap.push(head, arcWeight[arc]);
    }
  }

  const waiting = [0];
  let count = 0;
  for (let node = waiting.pop(); node !== undefined; node = waiting.pop()) {
    order[count++] = node;
    for (let child = lastChild[node]; child >= 0; child = olderSibling[child]) waiting.push(child);
  }
  return { order, weight };
}
