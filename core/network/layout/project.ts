import { blankCoordinates } from "../coordinates.ts";
import { RADIANS_PER_DEGREE } from "../great-circle.ts";
import type { Coordinates } from "../network.ts";
import type { Positions } from "./positions.ts";

/** Mercator's poles are infinitely far away. */
const MAX_LATITUDE_DEGREES = 82;
/** A network with no wider gap goes round the world, and looks best on the usual world map. */
const LEAST_SEAM_GAP_DEGREES = 120;

/** The file's coordinates with north, or growing y, at the top. Longitude and latitude go through Mercator. */
export function project({ geographic, x, y }: Coordinates): Positions {
  const positions = blankCoordinates(x.length, false);
  const westernEdge = geographic ? findWesternEdge(x) : 0;
  for (let node = 0; node < x.length; node++) {
    if (!Number.isFinite(x[node]) || !Number.isFinite(y[node])) continue;
    if (geographic) {
      const latitude = Math.max(-MAX_LATITUDE_DEGREES, Math.min(MAX_LATITUDE_DEGREES, y[node]));
      positions.x[node] = (x[node] < westernEdge ? x[node] + 360 : x[node]) * RADIANS_PER_DEGREE;
      positions.y[node] = -Math.asinh(Math.tan(latitude * RADIANS_PER_DEGREE));
    } else {
      // Halved, so that the difference of any two is finite.
      positions.x[node] = x[node] / 2;
      positions.y[node] = -y[node] / 2;
    }
  }
  return positions;
}

/** Keeps a network that straddles the date line in one piece. */
function findWesternEdge(longitudes: Float64Array): number {
  const sorted = longitudes.filter(Number.isFinite).sort();
  let edge = sorted[0];
  let widestGap = Math.max(LEAST_SEAM_GAP_DEGREES, sorted[0] + 360 - sorted[sorted.length - 1]);
  for (let at = 1; at < sorted.length; at++) {
    if (sorted[at] - sorted[at - 1] <= widestGap) continue;
    widestGap = sorted[at] - sorted[at - 1];
    edge = sorted[at];
  }
  return edge;
}
