import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";
import type { BallSearch } from "./nets.ts";

/**
 * Balls by bounded Dijkstra searches. A search stops where an earlier one of its level came nearer, so a
 * level costs about as much as one search of the whole graph, doubling or not. The general `Dijkstra` also
 * keeps paths and a list of what to reset, which makes this about 10% slower.
 */
export class GraphBalls implements BallSearch {
  readonly order: Int32Array;
  private readonly heap = new MinHeap();
  /** By node: the nearest centre of this level so far, and the distance to it. */
  private readonly nearestCentre: Int32Array;
  private readonly nearestDistance: Float64Array;

  constructor(private readonly graph: Graph) {
    this.order = byFallingDegree(graph);
    this.nearestCentre = new Int32Array(graph.nodeCount);
    this.nearestDistance = new Float64Array(graph.nodeCount);
  }

  begin(): void {
    this.nearestDistance.fill(Infinity);
  }

  search(centre: number, radius: number, visit: (node: number, distance: number) => void): number {
    const { heap, nearestCentre, nearestDistance } = this;
    const { firstArc, arcHead, arcWeight } = this.graph;
    let clearance = Infinity;
    nearestCentre[centre] = centre;
    nearestDistance[centre] = 0;
    heap.push(centre, 0);
    while (heap.size > 0) {
      const distance = heap.topPriority;
      const node = heap.pop();
      if (distance > nearestDistance[node]) continue;
      visit(node, distance);
      for (let arc = firstArc[node], end = firstArc[node + 1]; arc < end; arc++) {
        const head = arcHead[arc];
        const through = distance + arcWeight[arc];
        if (through >= nearestDistance[head]) {
          if (nearestCentre[head] !== centre && through < clearance) clearance = through;
        } else if (through > radius) {
          if (through < clearance) clearance = through;
        } else {
          nearestCentre[head] = centre;
          nearestDistance[head] = through;
          heap.push(head, through);
        }
      }
    }
    return Math.max(clearance, radius);
  }
}

/** Junctions lead first: they are central, which keeps radii small, and they are where trees branch. */
function byFallingDegree({ nodeCount, firstArc }: Graph): Int32Array {
  const slotOf = (node: number): number => nodeCount - (firstArc[node + 1] - firstArc[node]);
  const start = new Int32Array(nodeCount + 2);
  for (let node = 0; node < nodeCount; node++) start[slotOf(node) + 1]++;
  for (let slot = 0; slot <= nodeCount; slot++) start[slot + 1] += start[slot];
  const order = new Int32Array(nodeCount);
  for (let node = 0; node < nodeCount; node++) order[start[slotOf(node)]++] = node;
  return order;
}
