import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";

/** A Dijkstra search with a limit on its work, that tells how far it came. */
export class NearestFirst {
  private readonly graph: Graph;
  private readonly heap = new MinHeap();
  /** By node; it counts only where `reachedIn` is the present search. */
  private readonly distance: Float64Array;
  private readonly reachedIn: Int32Array;
  private searchCount = 0;

  constructor(graph: Graph) {
    this.graph = graph;
    this.distance = new Float64Array(graph.nodeCount);
    this.reachedIn = new Int32Array(graph.nodeCount);
  }

  get arcCount(): number {
    return this.graph.arcHead.length;
  }

  /**
   * Visits the nodes within `radius` until `visit` returns false or more than `arcLimit` arcs would be scanned.
   * Returns a distance below which every node was visited: Infinity when it was not cut short.
   */
  search(
    centre: number,
    radius: number,
    arcLimit: number,
    visit: (node: number, distance: number) => boolean,
  ): number {
    const { heap, distance, reachedIn } = this;
    const { firstArc, arcHead, arcWeight } = this.graph;
    const search = ++this.searchCount;
    let arcsLeft = arcLimit;
    heap.clear();
    heap.push(centre, 0);
    distance[centre] = 0;
    reachedIn[centre] = search;
    while (heap.size > 0) {
      const reached = heap.topPriority;
      const node = heap.pop();
      if (reached > distance[node]) continue;
      arcsLeft -= firstArc[node + 1] - firstArc[node];
      if (!visit(node, reached) || arcsLeft < 0) return reached;
      for (let arc = firstArc[node], end = firstArc[node + 1]; arc < end; arc++) {
        const head = arcHead[arc];
        const through = reached + arcWeight[arc];
        if (through > radius || (reachedIn[head] === search && distance[head] <= through)) continue;
        distance[head] = through;
        reachedIn[head] = search;
        heap.push(head, through);
      }
    }
    return Infinity;
  }
}
