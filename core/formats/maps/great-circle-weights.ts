import type { EdgeList } from "../../graph/edge-list.ts";
import { buildGraph } from "../../graph/graph.ts";
import { typicalWeight } from "../../graph/lists.ts";
import { greatCircleKm, RADIANS_PER_DEGREE } from "../../network/great-circle.ts";
import type { Coordinates } from "../../network/network.ts";

/** What a link within one site counts, so that it is cheap but not free. */
const SAME_PLACE_KM = 1;

export type LinkEnds = Pick<EdgeList, "from" | "to">;

/** NaN where an end has no position. Whole metres keep the last bits of a sine out of the fingerprint. */
export function linkLengthsKm({ from, to }: LinkEnds, { x, y }: Coordinates): Float64Array {
  return Float64Array.from(from, (tail, link) => {
    const head = to[link];
    return Math.round(1000 * greatCircleKm(x[tail], y[tail], x[head], y[head])) / 1000;
  });
}

/** The longitude and latitude of the nodes' centre on the sphere. */
function centreOf(nodes: Int32Array, { x, y }: Coordinates): [number, number] {
  let [towardGreenwich, east, north] = [0, 0, 0];
  for (const node of nodes) {
    const [longitude, latitude] = [x[node] * RADIANS_PER_DEGREE, y[node] * RADIANS_PER_DEGREE];
    towardGreenwich += Math.cos(latitude) * Math.cos(longitude);
    east += Math.cos(latitude) * Math.sin(longitude);
    north += Math.sin(latitude);
  }
  const latitude = Math.atan2(north, Math.hypot(towardGreenwich, east));
  return [Math.atan2(east, towardGreenwich) / RADIANS_PER_DEGREE, latitude / RADIANS_PER_DEGREE];
}

/** Puts each node without a position amid its placed neighbours, working outward a ring at a time. */
function guessPositions(ends: LinkEnds, known: Coordinates): Coordinates {
  const guessed = { geographic: true, x: known.x.slice(), y: known.y.slice() };
  const { firstArc, arcHead } = buildGraph(known.x.length, {
    ...ends,
    weight: new Uint8Array(ends.from.length),
  });
  const neighboursOf = (node: number): Int32Array => arcHead.subarray(firstArc[node], firstArc[node + 1]);
  const isPlaced = (node: number): boolean => !Number.isNaN(guessed.x[node]);
  let ring = [...known.x.keys()].filter(isPlaced);
  while (ring.length > 0) {
    const next = new Set<number>();
    for (const node of ring) for (const head of neighboursOf(node)) if (!isPlaced(head)) next.add(head);
    ring = [...next];
    const centres = ring.map((node) => centreOf(neighboursOf(node).filter(isPlaced), guessed));
    ring.forEach((node, at) => {
      [guessed.x[node], guessed.y[node]] = centres[at];
    });
  }
  return guessed;
}

/**
 * Each link's length in kilometres. A link to a node without a position counts as a typical link, or its
 * guessed length if that is more: a junction between two continents must not become a short cut.
 */
export function greatCircleWeights(
  ends: LinkEnds,
  coordinates: Coordinates,
  warnings: string[],
): Float64Array {
  const lengths = linkLengthsKm(ends, coordinates);
  const typicalKm = typicalWeight(lengths);
  const samePlaceKm = lengths.reduce((least, km) => (km > 0 && km < least ? km : least), SAME_PLACE_KM);
  const guessed = lengths.some(Number.isNaN)
    ? linkLengthsKm(ends, guessPositions(ends, coordinates))
    : lengths;
  let guessedCount = 0;
  let samePlaceCount = 0;
  const weights = lengths.map((km, link) => {
    if (km > 0 || ends.from[link] === ends.to[link]) return km || 0;
    if (km === 0) {
      samePlaceCount++;
      return samePlaceKm;
    }
    guessedCount++;
    return Math.max(typicalKm, guessed[link] || 0);
  });
  if (guessedCount > 0) {
    warnings.push(
      `guessed the length of ${guessedCount} of ${lengths.length} links, which end at a node without ` +
        `coordinates; each counts at least the median, ${typicalKm} km`,
    );
  }
  if (samePlaceCount > 0) {
    warnings.push(
      `gave ${samePlaceKm} km to ${samePlaceCount} of ${lengths.length} links, whose ends share their coordinates`,
    );
  }
  return weights;
}
