/** Where facilities may open, as parallel lists. A *site* is a position in them. */
interface Sites {
  readonly nodes: Int32Array;
  readonly costs: Float64Array;
}

/** Opening costs when any node may open. */
export interface Prices {
  costOf(node: number): number;
  cheapestIn(set: number): number;
}

/** By client: the node of the facility that serves it, and its distance. Only facilities that serve are open. */
export interface Service {
  readonly facility: Int32Array;
  readonly distance: Float64Array;
}

export function sitesAt(nodes: Iterable<number>, costOf: (node: number) => number): Sites {
  const list = Int32Array.from(nodes);
  return { nodes: list, costs: Float64Array.from(list, costOf) };
}

/** Keeps scaled costs and their sums finite. */
export const MAX_OPENING_COST = 1e290;
