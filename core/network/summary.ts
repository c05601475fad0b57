import { componentsOf } from "../graph/graph.ts";
import type { Graph, Topology } from "../graph/topology.ts";
import { attributesOfArc } from "./link-attributes.ts";
import type { Network, WeightChoice } from "./network.ts";

interface Range {
  min: number;
  max: number;
}

interface Shape {
  /** 0 for points, any two of which may be linked. */
  linkCount: number;
  componentCount: number;
  largestComponentSize: number;
  /** Null without links. */
  weights: Range | null;
}

export interface NetworkSummary extends Shape {
  kind: Topology["kind"];
  format: string;
  nodeCount: number;
  coordinates: "geographic" | "plane" | null;
  /** Null where the format has only one kind of weight. */
  weight: WeightChoice | null;
  /** Null for a generated network. */
  reading: string | null;
  /** In milliseconds. Null unless the file gives some. */
  delays: Range | null;
  /** In Mbit/s, of the links that have one. */
  capacities: Range | null;
  tags: string[];
  warnings: string[];
}

/** Takes time about linear in the network's size. */
export function summarizeNetwork({
  topology,
  format,
  coordinates,
  weight,
  reading,
  attributes,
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
    reading: reading ?? null,
    delays:
      kind === "graph"
        ? rangeOf(
            attributes?.delay?.map(
              (_, arc) => attributesOfArc(attributes, arc).delay ?? topology.arcWeight[arc],
            ),
          )
        : null,
    capacities: rangeOf(attributes?.capacity?.filter(Number.isFinite)),
    tags: [...new Set([...(attributes?.tags?.values() ?? [])].flat())].sort(),
    warnings: [...warnings],
  };
}

function measureGraph(graph: Graph): Shape {
  const { nodeCount, arcWeight } = graph;
  const sizes = new Int32Array(nodeCount);
  for (const component of componentsOf(graph)) sizes[component]++;
  return {
    linkCount: arcWeight.length / 2,
    componentCount: sizes.filter((size) => size > 0).length,
    largestComponentSize: sizes.reduce((most, size) => Math.max(most, size), 0),
    weights: rangeOf(arcWeight),
  };
}

function rangeOf(values: Float64Array | undefined): Range | null {
  if (!values?.length) return null;
  const [min, max] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  return { min, max };
}
