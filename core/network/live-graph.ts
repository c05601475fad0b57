import { DisjointSets } from "../graph/disjoint-sets.ts";
import { buildGraph, findArc } from "../graph/graph.ts";
import { MinHeap } from "../graph/min-heap.ts";
import type { Graph, NodeLink } from "../graph/topology.ts";

/** A graph as it stands after link changes. Building one takes linear time, and it needs no index. */
export class LiveGraph {
  readonly graph: Graph;
  /** Equal exactly for nodes that live links connect. */
  readonly componentOf: Int32Array;
  private readonly heap = new MinHeap();
  /** Infinity for every node between searches. */
  private readonly distance: Float64Array;
  private readonly previous: Int32Array;

  /** An override replaces or adds a link, and a weight of Infinity takes it down. No link may have two. */
  constructor(base: Graph, overrides: Iterable<NodeLink>) {
    this.graph = withOverrides(base, [...overrides]);
    const { nodeCount, firstArc, arcHead } = this.graph;
    const components = new DisjointSets(nodeCount);
    for (let node = 0; node < nodeCount; node++) {
      for (let arc = firstArc[node]; arc < firstArc[node + 1] && arcHead[arc] < node; arc++) {
        components.union(node, arcHead[arc]);
      }
    }
    this.componentOf = new Int32Array(nodeCount).map((_, node) => components.find(node));
    this.distance = new Float64Array(nodeCount).fill(Infinity);
    this.previous = new Int32Array(nodeCount);
  }

  /** Infinity when there is no such link, or it is down. */
  weightOf(from: number, to: number): number {
    const arc = findArc(this.graph, from, to);
    return arc < 0 ? Infinity : this.graph.arcWeight[arc];
  }

  /** The shortest path between any source and any goal, goal first. Throws when there is none. */
  pathToNearest(sources: readonly number[], isGoal: (node: number) => boolean): number[] {
    const { heap, distance, previous } = this;
    const { firstArc, arcHead, arcWeight } = this.graph;
    const reached = [...sources];
    for (const source of sources) {
      distance[source] = 0;
      previous[source] = -1;
      heap.push(source, 0);
    }
    const path: number[] = [];
    while (heap.size > 0) {
      const length = heap.topPriority;
      const node = heap.pop();
      if (length > distance[node]) continue;
      if (isGoal(node)) {
        for (let at = node; at >= 0; at = previous[at]) path.push(at);
        break;
      }
      for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
        const head = arcHead[arc];
        const through = length + arcWeight[arc];
        if (through >= distance[head]) continue;
        if (distance[head] === Infinity) reached.push(head);
        distance[head] = through;
        previous[head] = node;
        heap.push(head, through);
      }
    }
    heap.clear();
    for (const node of reached) distance[node] = Infinity;
    if (path.length === 0) throw new RangeError(`node number ${sources[0]} has no path to the members`);
    return path;
  }
}

function withOverrides(base: Graph, overrides: readonly NodeLink[]): Graph {
  if (overrides.length === 0) return base;
  const { nodeCount, firstArc, arcHead, arcWeight } = base;
  const replacedArcs = new Uint8Array(arcHead.length);
  const most = arcHead.length / 2 + overrides.length;
  const [from, to, weight] = [new Int32Array(most), new Int32Array(most), new Float64Array(most)];
  let count = 0;
  function add(first: number, second: number, linkWeight: number): void {
    from[count] = first;
    to[count] = second;
    weight[count++] = linkWeight;
  }
  for (const [first, second, linkWeight] of overrides) {
    const arc = findArc(base, Math.min(first, second), Math.max(first, second));
    if (arc >= 0) replacedArcs[arc] = 1;
    if (linkWeight < Infinity) add(first, second, linkWeight);
  }
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (arcHead[arc] > node && !replacedArcs[arc]) add(node, arcHead[arc], arcWeight[arc]);
    }
  }
  return buildGraph(nodeCount, {
    from: from.subarray(0, count),
    to: to.subarray(0, count),
    weight: weight.subarray(0, count),
  });
}
