import { Dijkstra } from "../graph/dijkstra.ts";
import { buildGraph, componentsOf, findArc, forEachLink } from "../graph/graph.ts";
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
    this.componentOf = componentsOf(this.graph);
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
  const { nodeCount, arcHead } = base;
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
  forEachLink(base, (first, second, linkWeight, arc) => {
    if (!replacedArcs[arc]) add(first, second, linkWeight);
  });
  return buildGraph(nodeCount, { from: from.subarray(0, count), to, weight });
}
