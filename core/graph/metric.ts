/**
 * Exact distances and paths. A metric owns scratch space, so each thread needs its own; the data
 * behind it is read-only and can be shared.
 */
export interface Metric {
  /**
   * Infinity when there is no path. A run of calls with the same `from` is cheaper than the same number
   * of unrelated calls.
   */
  distance(from: number, to: number): number;

  /**
   * The nodes of a shortest path, both ends included and none twice. Between points that is just the two
   * ends. There must be a path.
   */
  path(from: number, to: number): number[];

  /** The weight of the direct link between two nodes, or Infinity when there is none. */
  linkWeight(from: number, to: number): number;
}
