import { DisjointSets } from "../../core/graph/disjoint-sets.ts";
import type { Graph } from "../../core/graph/topology.ts";
import type { Network } from "../../core/network/network.ts";
import type { Result } from "../../core/protocol/methods.ts";

export function describeNetwork(
  { topology, format, warnings }: Network,
  indexBytes: number,
): Result<"network.info"> {
  const isGraph = topology.kind === "graph";
  return {
    kind: topology.kind,
    format,
    nodeCount: topology.nodeCount,
    linkCount: isGraph ? topology.arcHead.length / 2 : 0,
    componentCount: isGraph ? countComponents(topology) : 1,
    warnings: [...warnings],
    indexBytes,
    revision: 0,
  };
}

function countComponents({ nodeCount, firstArc, arcHead }: Graph): number {
  const components = new DisjointSets(nodeCount);
  let count = nodeCount;
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (components.union(node, arcHead[arc])) count--;
    }
  }
  return count;
}
