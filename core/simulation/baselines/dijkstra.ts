import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";

/** Plain Dijkstra searches. Scratch space is allocated once, so a short search costs only what it visits. */
export class Dijkstra {
  /** For each node that the last search reached: the next node toward its start, or -1 at the start. */
  readonly previous: Int32Array;
  /** Infinity for a node that the last search did not reach. */
  readonly distance: Float64Array;
  private readonly graph: Graph;
  private readonly heap = new MinHeap();
  private readonly settled: Int32Array;
  private settledCount = 0;

  constructor(graph: Graph) {
    this.graph = graph;
    this.previous = new Int32Array(graph.nodeCount);
    this.distance = new Float64Array(graph.nodeCount).fill(Infinity);
    this.settled = new Int32Array(graph.nodeCount);
  }

  /** Returns the nearest node that `isTarget` marks, or -1 after searching the whole component. */
  search(start: number, isTarget?: Uint8Array): number {
    const { firstArc, arcHead, arcWeight } = this.graph;
    const { heap, distance, previous, settled } = this;
    this.forget();
    distance[start] = 0;
    previous[start] = -1;
    for (heap.push(start, 0); heap.size > 0; ) {
      const reached = heap.topPriority;
      const node = heap.pop();
      if (reached > distance[node]) continue;
      settled[this.settledCount++] = node;
      if (isTarget !== undefined && isTarget[node] !== 0) return node;
      for (let arc = firstArc[node], end = firstArc[node + 1]; arc < end; arc++) {
        const head = arcHead[arc];
        const through = reached + arcWeight[arc];
        if (through >= distance[head]) continue;
        distance[head] = through;
        previous[head] = node;
        heap.push(head, through);
      }
    }
    return -1;
  }

  private forget(): void {
    const { heap, distance, settled, settledCount } = this;
    if (8 * settledCount > distance.length) distance.fill(Infinity);
    else {
      for (let at = 0; at < settledCount; at++) distance[settled[at]] = Infinity;
      while (heap.size > 0) distance[heap.pop()] = Infinity;
    }
    heap.clear();
    this.settledCount = 0;
  }
}
