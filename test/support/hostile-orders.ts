import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { graphOf, randomPoints } from "./networks.ts";

const range = (count) => [...Array(count).keys()];
const joins = (nodes) => nodes.map((node) => ["join", node]);
const leaves = (nodes) => nodes.map((node) => ["leave", node]);

export function pointsAt(positions) {
  const [x, y] = [0, 1].map((axis) => Float64Array.from(positions, (position) => position[axis]));
  return { kind: "points", nodeCount: positions.length, geometry: "plane", x, y };
}

const polar = (radius, angle) => [radius * Math.cos(angle), radius * Math.sin(angle)];
const circle = (count) => range(count).map((at) => polar(count, (2 * Math.PI * at) / count));

/** Points on a line whose gaps grow evenly on a log scale, up to 2^exponent. */
export function exponentialLine(count, exponent) {
  return pointsAt(range(count).map((at) => [2 ** ((exponent * at) / (count - 1)) + at, 0]));
}

/** Each takes a size, and gives a topology and `[method, node]` updates that defeat some simpler repair. */
export const hostileOrders = {
  "a ring whose gap widens leave by leave": (size) => ({
    topology: pointsAt(circle(size)),
    updates: [...joins(range(size)), ...leaves(range(size / 2).map((at) => size / 4 + at))],
  }),
  "a ring of links whose gap widens": (size) => ({
    topology: graphOf(
      size,
      range(size).map((node) => [node, (node + 1) % size, 1]),
    ),
    updates: [...joins(range(size)), ...leaves(range(size / 2).map((at) => size / 4 + at))],
  }),
  "a spiral that thins out": (size) => {
    const angles = range(size).map((at) => 1.5 * Math.sqrt(at + 1));
    const thinned = [2, 4, 8, 16].flatMap((step) => range(size).filter((at) => at % step === step / 2));
    return {
      topology: pointsAt(angles.map((angle) => polar(angle, angle))),
      updates: [...joins(range(size)), ...leaves(thinned)],
    };
  },
  "exponentially spaced points, with a spread of 2^200": (size) => {
    const random = seededRandom(size);
    return {
      topology: exponentialLine(size, 200),
      updates: [...joins(shuffle(range(size), random)), ...leaves(shuffle(range(size), random))],
    };
  },
  "a hub that joins and leaves repeatedly": (size) => ({
    topology: pointsAt([...circle(size), [0, 0]]),
    updates: [...joins(range(size)), ...range(size / 2).flatMap(() => [...joins([size]), ...leaves([size])])],
  }),
  "a far member that joins and leaves repeatedly": (size) => ({
    topology: pointsAt([...circle(size), [size ** 3, 0]]),
    updates: [...joins(range(size)), ...range(size / 2).flatMap(() => [...joins([size]), ...leaves([size])])],
  }),
  "a line that is filled by halving": (size) => ({
    topology: pointsAt(range(size).map((at) => [at, 0])),
    updates: joins(range(size).sort((a, b) => (b & -b || size) - (a & -a || size))),
  }),
  "all but two members leaving": (size) => {
    const random = seededRandom(size);
    return {
      topology: randomPoints(random, size),
      updates: [...joins(range(size)), ...leaves(shuffle(range(size), random).slice(2))],
    };
  },
};
