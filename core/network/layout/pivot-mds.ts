import { Dijkstra } from "../../graph/dijkstra.ts";
import { placeOfLargest } from "../../graph/lists.ts";
import { seededRandom } from "../../graph/random.ts";
import type { Graph } from "../../graph/topology.ts";
import type { Positions } from "./positions.ts";

const POWER_ROUNDS = 100;

/**
 * Pivot MDS (Brandes and Pich): positions whose distances resemble those of a connected graph, from one search
 * for each pivot. The scale is arbitrary, and the longer axis is x.
 */
export function pivotMds(graph: Graph, pivotCount: number): Positions {
  const columns = squaredPivotDistances(graph, Math.min(pivotCount, graph.nodeCount));
  centerTwice(columns);
  const products = columns.map((first) => Float64Array.from(columns, (second) => dot(first, second)));
  const axes: Float64Array[] = [];
  const random = seededRandom(1);
  const [x, y] = [0, 1].map(() => {
    let axis: Float64Array = Float64Array.from(columns, () => random() - 0.5);
    for (let round = 0; round < POWER_ROUNDS; round++) {
      axis = combine(products, axis);
      for (const earlier of axes) axis = combine([axis, earlier], [1, -dot(axis, earlier)]);
      const length = Math.sqrt(dot(axis, axis)) || 1;
      axis = axis.map((entry) => entry / length);
    }
    axes.push(axis);
    // The columns hold squares, which exaggerate the longer axis. This undoes it.
    const along = combine(columns, axis);
    const excess = dot(along, along) ** 0.25 || 1;
    return along.map((entry) => entry / excess);
  });
  return { x, y };
}

/** Each pivot is the node farthest from the earlier ones. */
function squaredPivotDistances(graph: Graph, pivotCount: number): Float64Array[] {
  const toNearestPivot = new Float64Array(graph.nodeCount).fill(Infinity);
  const search = new Dijkstra(graph);
  let pivot = 0;
  return Array.from({ length: pivotCount }, () => {
    search.run([pivot]);
    const distances = search.distance.slice();
    for (let node = 0; node < graph.nodeCount; node++) {
      toNearestPivot[node] = Math.min(toNearestPivot[node], distances[node]);
      distances[node] **= 2;
    }
    pivot = placeOfLargest(toNearestPivot);
    return distances;
  });
}

/** Leaves every row and every column with a mean of zero. */
function centerTwice(columns: readonly Float64Array[]): void {
  const rowMeans = combine(columns, new Float64Array(columns.length).fill(1 / columns.length));
  for (const column of columns) {
    const mean = column.reduce((sum, entry, node) => sum + entry - rowMeans[node], 0) / column.length;
    for (let node = 0; node < column.length; node++) column[node] -= rowMeans[node] + mean;
  }
}

function combine(vectors: readonly Float64Array[], factors: ArrayLike<number>): Float64Array {
  const sum = new Float64Array(vectors[0].length);
  vectors.forEach((vector, index) => {
    for (let at = 0; at < sum.length; at++) sum[at] += factors[index] * vector[at];
  });
  return sum;
}

function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += first[at] * second[at];
  return sum;
}
