import { MinHeap } from "./min-heap.ts";
import type { Graph } from "./topology.ts";

/**
 * Dijkstra's search. Scratch space is allocated once, so a short search costs only what it visits. `run` is
 * the whole of it. A caller that prunes or pauses takes turns of `next` and `scan`, and one with rules of its
 * own for arcs calls `reach` in place of `scan`.
 */
export class Dijkstra {
  /** Infinity for a node that the search has not reached. Final once `next` has given the node. */
  readonly distance: Float64Array;
  /** For each reached node: the next one toward its source, or -1 at a source. */
  readonly previous: Int32Array;
  private readonly heap = new MinHeap();
  private readonly reached: Int32Array;
  private reachedCount = 0;

  constructor(readonly graph: Graph) {
    this.distance = new Float64Array(graph.nodeCount).fill(Infinity);
    this.previous = new Int32Array(graph.nodeCount);
    this.reached = new Int32Array(graph.nodeCount);
  }

  /** Every node nearer than this is settled. */
  get frontier(): number {
    return this.heap.size > 0 ? this.heap.topPriority : Infinity;
  }

  /** Returns the goal nearest to any source, or -1 after settling all that can be reached. */
  run(sources: readonly number[], isGoal?: (node: number) => boolean): number {
    const { heap, distance, previous, reached } = this;
    const { firstArc, arcHead, arcWeight } = this.graph;
    // Written out, since turns of `next` and `scan` take 5 to 9% longer, and this is the benchmarks' baseline.
    for (this.start(sources); heap.size > 0; ) {
      const length = heap.topPriority;
      const node = heap.pop();
      if (length > distance[node]) continue;
      if (isGoal?.(node)) return node;
      for (let arc = firstArc[node], end = firstArc[node + 1]; arc < end; arc++) {
        const head = arcHead[arc];
        const through = length + arcWeight[arc];
        if (through >= distance[head]) continue;
        if (distance[head] === Infinity) reached[this.reachedCount++] = head;
        distance[head] = through;
        previous[head] = node;
        heap.push(head, through);
      }
    }
    return -1;
  }

  /** Forgets the last search, and begins one from these distinct nodes. */
  start(sources: readonly number[] = []): void {
    const { distance, reached, reachedCount } = this;
    if (8 * reachedCount > distance.length) distance.fill(Infinity);
    else for (let at = 0; at < reachedCount; at++) distance[reached[at]] = Infinity;
    this.reachedCount = 0;
    this.heap.clear();
    for (const source of sources) this.reach(source, 0, -1);
  }

  /** Settles and returns the nearest waiting node, or -1 when none waits within the radius. */
  next(radius = Infinity): number {
    const { heap, distance } = this;
    while (heap.size > 0 && heap.topPriority <= radius) {
      const length = heap.topPriority;
      const node = heap.pop();
      if (length <= distance[node]) return node;
    }
    return -1;
  }

  /** Follows the arcs of a settled node, as far as the radius. */
  scan(node: number, radius = Infinity): void {
    const { distance } = this;
    const { firstArc, arcHead, arcWeight } = this.graph;
    const length = distance[node];
    for (let arc = firstArc[node], end = firstArc[node + 1]; arc < end; arc++) {
      const through = length + arcWeight[arc];
      if (through < distance[arcHead[arc]] && through <= radius) this.reach(arcHead[arc], through, node);
    }
  }

  /** Notes a shorter way to a node, which then waits its turn. */
  reach(node: number, length: number, previous: number): void {
    this.mark(node, length, previous);
    this.heap.push(node, length);
  }

  /** The same for a node that `next` need not give. */
  mark(node: number, length: number, previous: number): void {
    if (this.distance[node] === Infinity) this.reached[this.reachedCount++] = node;
    this.distance[node] = length;
    this.previous[node] = previous;
  }

  /** The nodes from a reached one back to its source. None for -1. */
  pathFrom(end: number): number[] {
    const nodes: number[] = [];
    for (let node = end; node >= 0; node = this.previous[node]) nodes.push(node);
    return nodes;
  }
}
