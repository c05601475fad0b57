import type { Graph } from "../graph/topology.ts";

/** What a graph's links have beside their weights, by arc, and the same both ways. Null where no link has it. */
export interface LinkAttributes {
  /** In milliseconds, one way. NaN where the file gives none. */
  readonly delay: Float64Array | null;
  /** In Mbit/s, in each direction. Infinity is no limit. */
  readonly capacity: Float64Array | null;
  /** Sorted. Only arcs that have some are listed. */
  readonly tags: ReadonlyMap<number, readonly string[]> | null;
}

export interface AttributesOfLink {
  readonly delay: number;
  readonly capacity: number | null;
  readonly tags: readonly string[];
}

/** A link that the file gave no delay takes its weight for that. */
export function attributesOfArc(
  graph: Graph,
  attributes: LinkAttributes | undefined,
  arc: number,
): AttributesOfLink {
  const delay = attributes?.delay?.[arc] ?? Number.NaN;
  const capacity = attributes?.capacity?.[arc] ?? Infinity;
  return {
    delay: Number.isNaN(delay) ? graph.arcWeight[arc] : delay,
    capacity: capacity === Infinity ? null : capacity,
    tags: attributes?.tags?.get(arc) ?? [],
  };
}
