import type { Metric } from "../graph/metric.ts";
import type { Topology } from "../graph/topology.ts";
import { buildDistanceData, createMetric, type DistanceData } from "./distances/create-metric.ts";
import { buildHierarchy } from "./hierarchy/build.ts";
import { Hierarchy, type HierarchyData } from "./hierarchy/hierarchy.ts";

/** All that is worked out once for a network, and shared by its groups. Each thread opens its own. */
export interface NetworkIndex {
  readonly topology: Topology;
  readonly metric: Metric;
  readonly hierarchy: Hierarchy;
}

/** An index as plain data, which can be saved or sent to a worker. */
export interface IndexData {
  readonly distances: DistanceData;
  readonly hierarchy: HierarchyData;
}

export interface IndexOptions {
  /**
   * One-off queries then work on distances between d and (1 + epsilon) d. The default, 12, gives a small index;
   * its size grows with 1 / epsilon^2 in the plane.
   */
  readonly epsilon?: number;
  /** The stages are "distances" and then "hierarchy"; each goes from 0 to 1. */
  readonly onProgress?: (stage: string, fraction: number) => void;
}

export function buildIndexData(topology: Topology, { epsilon, onProgress }: IndexOptions = {}): IndexData {
  const distances = buildDistanceData(topology, (fraction) => onProgress?.("distances", fraction));
  const hierarchy = buildHierarchy(topology, createMetric(topology, distances), {
    epsilon,
    onProgress: (fraction: number) => onProgress?.("hierarchy", fraction),
  });
  return { distances, hierarchy };
}

/** Adds the scratch space that queries need. The data is not copied. */
export function openIndex(topology: Topology, data: IndexData): NetworkIndex {
  return {
    topology,
    metric: createMetric(topology, data.distances),
    hierarchy: new Hierarchy(data.hierarchy),
  };
}

export function buildIndex(topology: Topology, options?: IndexOptions): NetworkIndex {
  return openIndex(topology, buildIndexData(topology, options));
}

/** The size of the arrays in an index's data, or in a part of it. */
export function indexByteLength(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== "object" || value === null) return 0;
  return Object.values(value).reduce((sum: number, part) => sum + indexByteLength(part), 0);
}
