import { Dijkstra } from "../graph/dijkstra.ts";
import { DisjointSets } from "../graph/disjoint-sets.ts";
import { buildGraph, findArc } from "../graph/graph.ts";
import type { Graph, NodeLink } from "../graph/topology.ts";

/** A graph as it stands after link changes. Building one takes linear time, and it needs no index. */
export class LiveGraph {
  readonly graph: Graph;
  /** Equal exactly for nodes that live links connect. */
  readonly componentOf: Int32Array;
  private readonly search: Dijkstra;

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
    this.search = new Dijkstra(this.graph);
  }

  /** Infinity when there is no such link, or it is down. */
  weightOf(from: number, to: number): number {
    const arc = findArc(this.graph, from, to);
    return arc < 0 ? Infinity : this.graph.arcWeight[arc];
  }

  /** The shortest path between any source and any goal, goal first. Throws when there is none. */
  pathToNearest(sources: readonly number[], isGoal: (node: number) => boolean): number[] {
    const path = this.search.pathFrom(this.search.run(sources, isGoal));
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
