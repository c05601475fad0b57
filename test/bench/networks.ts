import { readFileSync } from "node:fs";
import { readNetwork } from "../../core/formats/read-network.ts";
import { DisjointSets } from "../../core/graph/disjoint-sets.ts";
import type { Topology } from "../../core/graph/topology.ts";

export const readTopology = (file: string) => readNetwork(readFileSync(file), { fileName: file }).topology;

/** The nodes of the largest component, from which members are drawn. */
export function mainNodes(topology: Topology): number[] {
  const nodes = [...Array(topology.nodeCount).keys()];
  if (topology.kind === "points") return nodes;
  const { nodeCount, firstArc, arcHead } = topology;
  const parts = new DisjointSets(nodeCount);
  for (const node of nodes) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) parts.union(node, arcHead[arc]);
  }
  const sizes = new Int32Array(nodeCount);
  for (const node of nodes) sizes[parts.find(node)]++;
  const largest = nodes.reduce((best, node) => (sizes[node] > sizes[best] ? node : best));
  return nodes.filter((node) => parts.find(node) === largest);
}
