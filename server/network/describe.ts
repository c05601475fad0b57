import { DisjointSets } from "../../core/graph/disjoint-sets.ts";
import type { Graph } from "../../core/graph/topology.ts";
import { SteinerError } from "../../core/protocol/errors.ts";
import { MAX_DESCRIBED_NODES } from "../../core/protocol/messages.ts";
import type { Result } from "../../core/protocol/methods.ts";
import type { NetworkView } from "./network-view.ts";

const componentCounts = new WeakMap<Graph, number>();

export function describeNetwork(view: NetworkView, indexBytes: number): Result<"network.info"> {
  const { topology, format, warnings } = view.network;
  const graph = view.changes.size > 0 ? view.liveGraph.graph : topology;
  return {
    kind: topology.kind,
    format,
    nodeCount: topology.nodeCount,
    linkCount: graph.kind === "graph" ? graph.arcHead.length / 2 : 0,
    componentCount: graph.kind === "graph" ? (componentCounts.get(graph) ?? countComponents(graph)) : 1,
    warnings: [...warnings],
    indexBytes,
    revision: view.storedRevision,
  };
}

function countComponents(graph: Graph): number {
  const { nodeCount, firstArc, arcHead } = graph;
  const components = new DisjointSets(nodeCount);
  let count = nodeCount;
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (components.union(node, arcHead[arc])) count--;
    }
  }
  componentCounts.set(graph, count);
  return count;
}

export function describeNodes(
  { names, network: { coordinates } }: NetworkView,
  wanted: readonly string[],
): Result<"network.nodes"> {
  if (wanted.length > MAX_DESCRIBED_NODES) {
    const message = `${wanted.length} nodes are over the limit of ${MAX_DESCRIBED_NODES}; ask in parts`;
    throw new SteinerError("LIMIT", message, { limit: MAX_DESCRIBED_NODES });
  }
  const positionOf = (node: number): [number, number] | null =>
    coordinates && Number.isFinite(coordinates.x[node] + coordinates.y[node])
      ? [coordinates.x[node], coordinates.y[node]]
      : null;
  return {
    geographic: coordinates?.geographic ?? false,
    nodes: wanted.map((name) => {
      const node = names.resolve(name);
      return { id: names.idOf(node), label: names.labelOf(node), position: positionOf(node) };
    }),
  };
}
