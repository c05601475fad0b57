import { forEachLink } from "./graph.ts";
import type { Graph } from "./topology.ts";

/** Edge i joins from[i] and to[i]. */
export interface EdgeList {
  readonly from: number[];
  readonly to: number[];
  readonly weight: number[];
}

export function noEdges(): EdgeList {
  return { from: [], to: [], weight: [] };
}

/** Each edge of a graph once. */
export function edgesOf(graph: Graph): EdgeList {
  const edges = noEdges();
  forEachLink(graph, (from, to, weight) => addEdge(edges, from, to, weight));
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
