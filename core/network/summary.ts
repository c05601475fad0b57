import { componentsOf } from "../graph/graph.ts";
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

function measureGraph(graph: Graph): Shape {
  const { nodeCount, arcWeight } = graph;
  const sizes = new Int32Array(nodeCount);
  for (const component of componentsOf(graph)) sizes[component]++;
  const [min, max] = [Math.min, Math.max].map((pick) => arcWeight.reduce((a, b) => pick(a, b), arcWeight[0]));
  return {
    linkCount: arcWeight.length / 2,
    componentCount: sizes.filter((size) => size > 0).length,
    largestComponentSize: sizes.reduce((most, size) => Math.max(most, size), 0),
    weights: arcWeight.length > 0 ? { min, max } : null,
  };
}
