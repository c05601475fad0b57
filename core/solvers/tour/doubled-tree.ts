import { visitSpanningTree } from "../../graph/spanning-tree.ts";
import type { Graph } from "../../graph/topology.ts";

/** The nodes of a connected graph in the order of a walk round its minimum spanning tree, and the tree's weight. */
export function doubledTreeTour(graph: Graph): { order: Int32Array; weight: number } {
  const { nodeCount } = graph;
  const order = new Int32Array(nodeCount);
  if (nodeCount === 0) return { order, weight: 0 };

  const children = Array.from(order, (): number[] => []);
  let weight = 0;
  visitSpanningTree(graph, nodeCount, (node, parent, linkWeight) => {
    weight += linkWeight;
    children[parent].push(node);
  });
  const waiting = [0];
  let count = 0;
  for (let node = waiting.pop(); node !== undefined; node = waiting.pop()) {
    order[count++] = node;
    for (const child of children[node].reverse()) waiting.push(child);
  }
  return { order, weight };
}
