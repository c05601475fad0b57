import { placeOfLargest } from "../../graph/lists.ts";
import type { Metric } from "../../graph/metric.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";
import { type IndexArray, indexArray, type LengthArray, lengthArray } from "./narrow-arrays.ts";
import { noPathError } from "./paths.ts";
import { summarizeWeights, weightOfLink } from "./weights.ts";

/** Every pair of nodes, at `source * nodeCount + node`. */
export interface AllPairsData {
  /** As saved indexes spell it. */
  readonly kind: "table";
  readonly distance: LengthArray;
  /** The next node from `node` toward `source`. Each row is a tree, so a walk cannot loop. */
  readonly next: IndexArray;
}

/** How many nodes a search settles between two looks at its farthest node. */
const HORIZON_PERIOD = 64;

export function buildAllPairs(graph: Graph, onProgress?: (fraction: number) => void): AllPairsData {
  const { nodeCount } = graph;
  const { sumsAreExact, longestPathBound } = summarizeWeights(graph);
  const distance = lengthArray(nodeCount ** 2, sumsAreExact && longestPathBound <= 2 ** 24);
  const next = indexArray(nodeCount ** 2, nodeCount);
  const search = new RowSearch(graph);
  for (let source = 0; source < nodeCount; source++) {
    const row = source * nodeCount;
    search.run(source);
    search.dropDetouredArcs(source);
    distance.set(search.reached, row);
    next.set(search.parent, row);
    // Fractions summed from the other end may round differently.
    if (!sumsAreExact) {
      for (let node = 0; node < source; node++) distance[row + node] = distance[node * nodeCount + source];
    }
    if (source % 64 === 0) onProgress?.(source / nodeCount);
  }
  return { kind: "table", distance, next };
}

/** A search that leaves most arcs of a dense graph unread. There the general `Dijkstra` takes 1.3 to 3.4 times as long. */
class RowSearch {
  readonly reached: Float64Array;
  readonly parent: Int32Array;
  private readonly heap = new MinHeap();
  /** A node's arcs that are still of use are firstArc[v] up to endArc[v], lightest first. */
  private readonly firstArc: Int32Array;
  private readonly endArc: Int32Array;
  private readonly head: Int32Array;
  private readonly weight: Float64Array;

  constructor({ nodeCount, firstArc, arcHead, arcWeight }: Graph) {
    this.reached = new Float64Array(nodeCount);
    this.parent = new Int32Array(nodeCount);
    this.firstArc = firstArc;
    this.endArc = firstArc.slice(1);
    const arcs = arcHead.map((_, arc) => arc);
    for (let node = 0; node < nodeCount; node++) {
      arcs.subarray(firstArc[node], firstArc[node + 1]).sort((a, b) => arcWeight[a] - arcWeight[b]);
    }
    this.head = arcs.map((arc) => arcHead[arc]);
    this.weight = arcWeight.map((_, at) => arcWeight[arcs[at]]);
  }

  run(source: number): void {
    const { reached, parent, heap, firstArc, endArc, head, weight } = this;
    reached.fill(Infinity);
    reached[source] = 0;
    heap.clear();
    heap.push(source, 0);
    let unseenCount = reached.length - 1;
    // No node is farther than this, so a path that is as long improves nothing.
    let horizon = Infinity;
    let settledCount = 0;
    while (heap.size > 0 && heap.topPriority < horizon) {
      const length = heap.topPriority;
      const node = heap.pop();
      if (length > reached[node]) continue;
      for (let arc = firstArc[node], end = endArc[node]; arc < end; arc++) {
        const through = length + weight[arc];
        if (through >= horizon) break;
        const neighbour = head[arc];
        if (through >= reached[neighbour]) continue;
        if (reached[neighbour] === Infinity) unseenCount--;
        reached[neighbour] = through;
        parent[neighbour] = node;
        heap.push(neighbour, through);
      }
      if (unseenCount === 0 && settledCount++ % HORIZON_PERIOD === 0)
        horizon = reached[placeOfLargest(reached)];
    }
  }

  /** Forgets the arcs of the last search's source that a detour beats. */
  dropDetouredArcs(source: number): void {
    const { reached, head, weight } = this;
    let kept = this.firstArc[source];
    for (let arc = kept; arc < this.endArc[source]; arc++) {
      if (weight[arc] > reached[head[arc]]) continue;
      head[kept] = head[arc];
      weight[kept++] = weight[arc];
    }
    this.endArc[source] = kept;
  }
}

export class AllPairsMetric implements Metric {
  private readonly nodeCount: number;
  private readonly distances: LengthArray;
  private readonly next: IndexArray;

  constructor(
    private readonly graph: Graph,
    data: AllPairsData,
  ) {
    this.nodeCount = graph.nodeCount;
    this.distances = data.distance;
    this.next = data.next;
  }

  distance(from: number, to: number): number {
    return this.distances[from * this.nodeCount + to];
  }

  path(from: number, to: number): number[] {
    if (!(this.distance(to, from) < Infinity)) throw noPathError(from, to);
    const row = to * this.nodeCount;
    const nodes = [from];
    for (let node = from; node !== to; nodes.push(node)) node = this.next[row + node];
    return nodes;
  }

  linkWeight(from: number, to: number): number {
    return weightOfLink(this.graph, from, to);
  }
}
