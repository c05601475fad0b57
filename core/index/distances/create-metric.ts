import type { Metric } from "../../graph/metric.ts";
import type { Graph, Topology } from "../../graph/topology.ts";
import { type AllPairsData, AllPairsMetric, buildAllPairs } from "./all-pairs.ts";
import { orderByContraction } from "./contraction-order.ts";
import { buildHubLabels, MAX_LABELLED_DEGREE } from "./hub-labels.ts";
import { type LabelData, LabelMetric, labelData } from "./label-metric.ts";
import { createPointMetric } from "./point-metric.ts";
import { sortByPathsCovered } from "./sampled-order.ts";
import { SearchMetric } from "./search-metric.ts";
import { buildSkeleton } from "./skeleton.ts";

/** What a metric needs beside its topology: nested objects of strings, numbers and typed arrays. */
export type DistanceData =
  { readonly kind: "points" } | AllPairsData | LabelData | { readonly kind: "search" };

interface DistanceLimits {
  /** A graph of up to this many nodes always stores all pairs. */
  readonly smallNodeCount: number;
  /** A graph of up to this many nodes stores all pairs if labels do not suit it. */
  readonly maxAllPairsNodeCount: number;
  readonly maxLabelEntryCount: number;
}

const DEFAULT_LIMITS: DistanceLimits = {
  smallNodeCount: 1024,
  maxAllPairsNodeCount: 5000,
  maxLabelEntryCount: 24_000_000,
};

/** The part of the progress that ordering the hubs stands for. */
const ORDER_SHARE = 0.3;

export function buildDistanceData(
  topology: Topology,
  onProgress?: (fraction: number) => void,
  limits: Partial<DistanceLimits> = {},
): DistanceData {
  const data: DistanceData =
    topology.kind === "points"
      ? { kind: "points" }
      : buildForGraph(topology, { ...DEFAULT_LIMITS, ...limits }, onProgress);
  onProgress?.(1);
  return data;
}

function buildForGraph(
  graph: Graph,
  limits: DistanceLimits,
  onProgress?: (fraction: number) => void,
): DistanceData {
  const { nodeCount } = graph;
  const fitsAllPairs = nodeCount <= limits.maxAllPairsNodeCount;
  const isDense = graph.arcHead.length > nodeCount ** 1.5;
  if (nodeCount <= limits.smallNodeCount || (fitsAllPairs && isDense))
    return buildAllPairs(graph, onProgress);

  let progress = 0;
  const stage = (start: number, end: number) => (fraction: number) => {
    progress = start + (end - start) * fraction;
    onProgress?.(progress);
  };
  const { skeleton, exits } = buildSkeleton(graph);
  const { junctions } = skeleton;
  const order = orderByContraction(junctions, stage(0, ORDER_SHARE));
  const prefersAllPairs = fitsAllPairs && order.denseCount > nodeCount / 4;
  if (!prefersAllPairs && largestDegree(junctions) <= MAX_LABELLED_DEGREE) {
    if (order.denseCount > 1) sortByPathsCovered(junctions, order.nodes.subarray(0, order.denseCount));
    const labels = buildHubLabels(junctions, order.nodes, limits.maxLabelEntryCount, stage(ORDER_SHARE, 1));
    if (labels) return labelData(skeleton, exits, labels);
  }
  return fitsAllPairs ? buildAllPairs(graph, stage(progress, 1)) : { kind: "search" };
}

function largestDegree({ nodeCount, firstArc }: Graph): number {
  let largest = 0;
  for (let node = 0; node < nodeCount; node++)
    largest = Math.max(largest, firstArc[node + 1] - firstArc[node]);
  return largest;
}

/** A metric over data that was built for this same topology. The data is shared, not copied. */
export function createMetric(topology: Topology, data: DistanceData): Metric {
  if (topology.kind === "points") return createPointMetric(topology);
  switch (data.kind) {
    case "table":
      return new AllPairsMetric(topology, data);
    case "labels":
      return new LabelMetric(topology, data);
    case "search":
      return new SearchMetric(topology);
    case "points":
      throw new Error("the distance data is for points, but the network is a graph");
  }
}
