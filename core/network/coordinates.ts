import type { Coordinates } from "./network.ts";

/** Coordinates in which no node has a position yet. */
export function blankCoordinates(nodeCount: number, geographic: boolean): Coordinates {
  const blank = (): Float64Array => new Float64Array(nodeCount).fill(Number.NaN);
  return { geographic, x: blank(), y: blank() };
}
