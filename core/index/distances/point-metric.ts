import type { Metric } from "../../graph/metric.ts";
import type { Geometry, PointSet } from "../../graph/topology.ts";
import {
  centralAngle,
  EARTH_RADIUS_KM,
  latitudeCosine,
  RADIANS_PER_DEGREE,
} from "../../network/great-circle.ts";

/** TSPLIB's own constants. Its published tour lengths depend on pi being cut to six decimals. */
const GEO_PI = Math.trunc(Math.PI * 1e6) / 1e6;
const GEO_RADIUS_KM = 6378.388;
const ATT_DIVISOR = 10;

type Distance = (from: number, to: number) => number;

/** Every distance is computed, and every path is one link, even where rounding makes a detour shorter. */
class PointMetric implements Metric {
  constructor(readonly distance: Distance) {}

  path(from: number, to: number): number[] {
    return from === to ? [from] : [from, to];
  }

  linkWeight(from: number, to: number): number {
    return from === to ? Infinity : this.distance(from, to);
  }
}

function euclidean({ x, y }: PointSet): Distance {
  return (from, to) => {
    const dx = x[from] - x[to];
    const dy = y[from] - y[to];
    const square = dx * dx + dy * dy;
    // Math.hypot is several times slower, so it is kept for squares that overflow or underflow.
    return square > 1e-290 && square < 1e290 ? Math.sqrt(square) : Math.hypot(dx, dy);
  };
}

function pseudoEuclidean({ x, y }: PointSet): Distance {
  return (from, to) => {
    const dx = x[from] - x[to];
    const dy = y[from] - y[to];
    return Math.sqrt((dx * dx + dy * dy) / ATT_DIVISOR);
  };
}

interface Globe {
  readonly longitude: Float64Array;
  readonly latitude: Float64Array;
  readonly radiusKm: number;
}

function globeOf({ geometry, x, y }: PointSet): Globe {
  if (geometry === "sphere") return { longitude: x, latitude: y, radiusKm: EARTH_RADIUS_KM };
  const trueDegrees = (degrees: number): number => (degrees * GEO_PI) / Math.PI;
  return { longitude: x.map(trueDegrees), latitude: y.map(trueDegrees), radiusKm: GEO_RADIUS_KM };
}

function greatCircle({ longitude, latitude, radiusKm }: Globe): Distance {
  const cosine = latitude.map(latitudeCosine);
  return (from, to) =>
    radiusKm *
    centralAngle(longitude[from], latitude[from], longitude[to], latitude[to], cosine[from] * cosine[to]);
}

/** TSPLIB's formula, operation for operation. It puts distinct nodes at one place 1 apart. */
function geo({ x, y }: PointSet): Distance {
  const radians = (degrees: number): number => (GEO_PI * degrees) / 180;
  const longitude = x.map(radians);
  const latitude = y.map(radians);
  return (from, to) => {
    if (from === to) return 0;
    const q1 = Math.cos(longitude[from] - longitude[to]);
    const q2 = Math.cos(latitude[from] - latitude[to]);
    const q3 = Math.cos(latitude[from] + latitude[to]);
    const cosine = 0.5 * ((1 + q1) * q2 - (1 - q1) * q3);
    return Math.floor(GEO_RADIUS_KM * Math.acos(Math.max(-1, Math.min(1, cosine))) + 1);
  };
}

function unroundedDistance(points: PointSet): Distance {
  const { x, y } = points;
  switch (points.geometry) {
    case "plane":
    case "EUC_2D":
    case "CEIL_2D":
      return euclidean(points);
    case "ATT":
      return pseudoEuclidean(points);
    case "MAN_2D":
      return (from, to) => Math.abs(x[from] - x[to]) + Math.abs(y[from] - y[to]);
    case "MAX_2D":
      return (from, to) => Math.max(Math.abs(x[from] - x[to]), Math.abs(y[from] - y[to]));
    case "sphere":
    case "GEO":
      return greatCircle(globeOf(points));
  }
}

function pricedDistance(points: PointSet): Distance {
  if (points.geometry === "GEO") return geo(points);
  const unrounded = unroundedDistance(points);
  switch (points.geometry) {
    case "plane":
    case "sphere":
      return unrounded;
    case "CEIL_2D":
    case "ATT":
      return (from, to) => Math.ceil(unrounded(from, to));
    case "EUC_2D":
    case "MAN_2D":
    case "MAX_2D":
      return (from, to) => Math.floor(unrounded(from, to) + 0.5);
  }
}

/** The weights of links between points. TSPLIB's may miss the triangle inequality by a unit. */
export function createPointMetric(points: PointSet): Metric {
  return new PointMetric(pricedDistance(points));
}

/** Distances before rounding. They keep the triangle inequality, which searches rely on. */
export function createUnroundedMetric(points: PointSet): Metric {
  return new PointMetric(unroundedDistance(points));
}

/** The most by which a geometry's distance differs from the unrounded one, floating-point error aside. */
export const ROUNDING_ALLOWANCE: Readonly<Record<Geometry, number>> = {
  plane: 0,
  sphere: 0,
  EUC_2D: 0.5,
  MAN_2D: 0.5,
  MAX_2D: 0.5,
  CEIL_2D: 1,
  ATT: 1,
  GEO: 1,
};

/** Coordinates in which no two points differ, along any one axis, by more than their unrounded distance. */
export function cartesianAxes(points: PointSet): Float64Array[] {
  const { geometry, x, y } = points;
  if (geometry === "ATT") return [x, y].map((axis) => axis.map((value) => value / Math.sqrt(ATT_DIVISOR)));
  if (geometry !== "sphere" && geometry !== "GEO") return [x, y];
  const { longitude, latitude, radiusKm } = globeOf(points);
  const fromAxisKm = latitude.map((degrees) => radiusKm * latitudeCosine(degrees));
  return [
    longitude.map((degrees, node) => fromAxisKm[node] * Math.cos(degrees * RADIANS_PER_DEGREE)),
    longitude.map((degrees, node) => fromAxisKm[node] * Math.sin(degrees * RADIANS_PER_DEGREE)),
    latitude.map((degrees) => radiusKm * Math.sin(degrees * RADIANS_PER_DEGREE)),
  ];
}
