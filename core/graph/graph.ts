import { DisjointSets } from "./disjoint-sets.ts";
import type { Graph } from "./topology.ts";

/** Links as parallel lists: link i joins from[i] and to[i]. */
export interface LinkList {
  readonly from: ArrayLike<number>;
  readonly to: ArrayLike<number>;
  readonly weight: ArrayLike<number>;
}

/** Builds a graph in linear time. Self-loops are dropped, and of parallel links the lightest counts. */
export function buildGraph(nodeCount: number, { from, to, weight }: LinkList): Graph {
  const start = new Int32Array(nodeCount + 1);
  for (let link = 0; link < from.length; link++) {
    if (from[link] === to[link]) continue;
    start[from[link] + 1]++;
    start[to[link] + 1]++;
  }
  for (let node = 0; node < nodeCount; node++) start[node + 1] += start[node];
  const linksByEnd = new Int32Array(start[nodeCount]);
  const end = start.slice(0, nodeCount);
  for (let link = 0; link < from.length; link++) {
    if (from[link] === to[link]) continue;
    linksByEnd[end[from[link]]++] = link;
    linksByEnd[end[to[link]]++] = link;
  }

  // Visiting heads in order leaves each node's arcs sorted, with parallel ones side by side.
  const arcHead = new Int32Array(linksByEnd.length);
  const arcWeight = new Float64Array(linksByEnd.length);
  end.set(start.subarray(0, nodeCount));
  for (let head = 0; head < nodeCount; head++) {
    for (let at = start[head]; at < start[head + 1]; at++) {
      const link = linksByEnd[at];
      const tail = from[link] === head ? to[link] : from[link];
      const last = end[tail] - 1;
      if (last >= start[tail] && arcHead[last] === head) {
        arcWeight[last] = Math.min(arcWeight[last], weight[link]);
      } else {
        arcHead[last + 1] = head;
        arcWeight[last + 1] = weight[link];
        end[tail]++;
      }
    }
  }

  const firstArc = new Int32Array(nodeCount + 1);
  for (let node = 0; node < nodeCount; node++) {
    arcHead.copyWithin(firstArc[node], start[node], end[node]);
    arcWeight.copyWithin(firstArc[node], start[node], end[node]);
    firstArc[node + 1] = firstArc[node] + end[node] - start[node];
  }
  const arcCount = firstArc[nodeCount];
  return {
    kind: "graph",
    nodeCount,
    firstArc,
    arcHead: arcHead.slice(0, arcCount),
    arcWeight: arcWeight.slice(0, arcCount),
  };
}

/** The arc from one node to another, or -1. */
export function findArc({ firstArc, arcHead }: Graph, from: number, to: number): number {
  let low = firstArc[from];
  let high = firstArc[from + 1] - 1;
  while (low <= high) {
    const middle = (low + high) >> 1;
    if (arcHead[middle] === to) return middle;
    if (arcHead[middle] < to) low = middle + 1;
    else high = middle - 1;
  }
  return -1;
}

/** Visits each link once, from its lower node. */
export function forEachLink(
  graph: Graph,
  visit: (from: number, to: number, weight: number, arc: number) => void,
): void {
  const { nodeCount, firstArc, arcHead, arcWeight } = graph;
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (arcHead[arc] > node) visit(node, arcHead[arc], arcWeight[arc], arc);
    }
  }
}

/** By node: one node of its component, the same for them all. */
export function componentsOf(graph: Graph): Int32Array {
  const components = new DisjointSets(graph.nodeCount);
  forEachLink(graph, (from, to) => components.union(from, to));
  return components.roots();
}
