import { randomBelow } from "../../core/graph/random.ts";
import { ROUNDING_ALLOWANCE } from "../../core/index/distances/point-metric.ts";

export const GEOMETRIES = Object.keys(ROUNDING_ALLOWANCE);

export function pointsAt(geometry, places) {
  const [x, y] = [0, 1].map((axis) => Float64Array.from(places, (place) => place[axis]));
  return { kind: "points", nodeCount: places.length, geometry, x, y };
}

const pick = (random, values) => values[randomBelow(random, values.length)];

const ON_GLOBE = [
  (random) => [360 * random() - 180, 180 * random() - 90],
  // Either side of the date line, around both poles, and the many spellings of one place.
  (random) => [pick(random, [-1, 1]) * (180 - 0.05 * random() ** 4), 0.05 * random()],
  (random) => [360 * random() - 180, pick(random, [-1, 1]) * (90 - 0.05 * random() ** 4)],
  (random) => [pick(random, [-180, -90, 0, 90, 180, 270, 360]), pick(random, [-90, -45, 0, 45, 90])],
  // Two tight clusters at each other's antipode.
  (random) =>
    pick(random, [
      [10, 20],
      [-170, -20],
    ]).map((degrees) => degrees + 1e-6 * random()),
  () => [7, 50],
];

const IN_PLANE = [
  (random) => [1000 * random(), 1000 * random()],
  // Rounding decides most distances here, and makes many zero.
  (random) => [6 * random(), 6 * random()],
  (random) => [0.3 * random(), 0.3 * random()],
  (random) => [randomBelow(random, 5), randomBelow(random, 5)],
  (random) => [1.4 * randomBelow(random, 60), 0],
  () => [7, 50],
];

/** One point set for each shape that is awkward in this geometry. */
export function awkwardPointSets(geometry, random, nodeCount) {
  const shapes = geometry === "sphere" || geometry === "GEO" ? ON_GLOBE : IN_PLANE;
  return shapes.map((nextPlace) =>
    pointsAt(
      geometry,
      Array.from({ length: nodeCount }, () => nextPlace(random)),
    ),
  );
}

export function distanceRows(metric, nodeCount) {
  const nodes = [...Array(nodeCount).keys()];
  return nodes.map((from) => nodes.map((to) => metric.distance(from, to)));
}
