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
  /** Null where the file gives none. The link then takes its weight for that. */
  readonly delay: number | null;
  readonly capacity: number | null;
  readonly tags: readonly string[];
}

/** An arc of -1 has none. */
export function attributesOfArc(attributes: LinkAttributes | undefined, arc: number): AttributesOfLink {
  const delay = attributes?.delay?.[arc] ?? Number.NaN;
  const capacity = attributes?.capacity?.[arc] ?? Infinity;
  return {
    delay: Number.isNaN(delay) ? null : delay,
    capacity: capacity === Infinity ? null : capacity,
    tags: attributes?.tags?.get(arc) ?? [],
  };
}
