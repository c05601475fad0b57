import type { Graph } from "../graph/topology.ts";

/** Edge i joins from[i] and to[i]. */
export interface EdgeList {
  readonly from: number[];
  readonly to: number[];
  readonly weight: number[];
}

/** Each edge of a graph once. */
export function edgesOf({ nodeCount, firstArc, arcHead, arcWeight }: Graph): EdgeList {
  const edges: EdgeList = { from: [], to: [], weight: [] };
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (arcHead[arc] > node) addEdge(edges, node, arcHead[arc], arcWeight[arc]);
    }
  }
  return edges;
}

export function addEdge(edges: EdgeList, from: number, to: number, weight: number): void {
  edges.from.push(from);
  edges.to.push(to);
  edges.weight.push(weight);
}

/** The edges' numbers, lightest first. */
export function lightestFirst({ weight }: EdgeList): number[] {
  return weight.map((_, edge) => edge).sort((first, second) => weight[first] - weight[second]);
}
