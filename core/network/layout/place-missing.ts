import type { Graph } from "../../graph/topology.ts";
import { boundsOf, type Positions } from "./positions.ts";

const SMOOTHING_ROUNDS = 20;

/**
 * Gives a place to each node that lacks one: the mean of its neighbours', or where no path leads to a placed
 * node, a spot in rows under the drawing. A leaf lands on its neighbour, to be separated afterward.
 */
export function placeMissing(positions: Positions, graph: Graph | null, spacing: number): void {
  if (graph) placeAmongNeighbours(positions, graph);
  const { x, y } = positions;
  const { left, top, width, height } = boundsOf(positions);
  const perRow = Math.max(Math.ceil(width / spacing), Math.ceil(Math.sqrt(x.length)));
  let count = 0;
  for (let node = 0; node < x.length; node++) {
    if (!Number.isNaN(x[node])) continue;
    x[node] = left + (count % perRow) * spacing;
    y[node] = top + height + (1 + Math.floor(count++ / perRow)) * spacing;
  }
}

function placeAmongNeighbours({ x, y }: Positions, { nodeCount, firstArc, arcHead }: Graph): void {
  const moveToMean = (node: number): void => {
    let [sumX, sumY, count] = [0, 0, 0];
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (Number.isNaN(x[arcHead[arc]])) continue;
      sumX += x[arcHead[arc]];
      sumY += y[arcHead[arc]];
      count++;
    }
    x[node] = sumX / count;
    y[node] = sumY / count;
  };

  const queue: number[] = [];
  for (let node = 0; node < nodeCount; node++) if (!Number.isNaN(x[node])) queue.push(node);
  const givenCount = queue.length;
  for (const node of queue) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (!Number.isNaN(x[arcHead[arc]])) continue;
      moveToMean(arcHead[arc]);
      queue.push(arcHead[arc]);
    }
  }
  const reached = queue.slice(givenCount);
  for (let round = 0; round < SMOOTHING_ROUNDS; round++) reached.forEach(moveToMean);
}
