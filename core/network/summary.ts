import { DisjointSets } from "../graph/disjoint-sets.ts";
import type { Graph, Topology } from "../graph/topology.ts";
import type { Network, WeightChoice } from "./network.ts";

interface Shape {
  /** 0 for points, any two of which may be linked. */
  linkCount: number;
  componentCount: number;
  largestComponentSize: number;
  /** Null without links. */
  weights: { min: number; max: number } | null;
}

export interface NetworkSummary extends Shape {
  kind: Topology["kind"];
  format: string;
  nodeCount: number;
  coordinates: "geographic" | "plane" | null;
  /** Null where the format has only one kind of weight. */
  weight: WeightChoice | null;
  warnings: string[];
}

/** Takes time about linear in the network's size. */
export function summarizeNetwork({
  topology,
  format,
  coordinates,
  weight,
  warnings,
}: Network): NetworkSummary {
  const { kind, nodeCount } = topology;
  const shape =
    kind === "graph"
      ? measureGraph(topology)
      : { linkCount: 0, componentCount: 1, largestComponentSize: nodeCount, weights: null };
  return {
    kind,
    format,
    nodeCount,
    ...shape,
    coordinates: coordinates && (coordinates.geographic ? "geographic" : "plane"),
    weight: weight ?? null,
    warnings: [...warnings],
  };
}

function measureGraph({ nodeCount, firstArc, arcHead, arcWeight }: Graph): Shape {
  const components = new DisjointSets(nodeCount);
  let componentCount = nodeCount;
  const weights = { min: Number.POSITIVE_INFINITY, max: 0 };
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (components.union(node, arcHead[arc])) componentCount--;
      weights.min = Math.min(weights.min, arcWeight[arc]);
      weights.max = Math.max(weights.max, arcWeight[arc]);
    }
  }
  const sizeByRoot = new Int32Array(nodeCount);
  for (let node = 0; node < nodeCount; node++) sizeByRoot[components.find(node)]++;
  return {
    linkCount: arcHead.length / 2,
    componentCount,
    largestComponentSize: sizeByRoot.reduce((most, size) => Math.max(most, size), 0),
    weights: arcHead.length > 0 ? weights : null,
  };
}
