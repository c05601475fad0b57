import { DisjointSets } from "../graph/disjoint-sets.ts";
import { componentsOf } from "../graph/graph.ts";
import { placeOfLargest } from "../graph/lists.ts";
import type { Topology } from "../graph/topology.ts";
import type { NodeNames } from "../network/node-names.ts";

export interface MemberEvent {
  /** From the start of the workload. */
  readonly timeMs: number;
  readonly group: string;
  readonly action: "join" | "leave";
  readonly node: number;
  readonly holder?: string;
  /** Brings a group to its starting size, and is not measured. */
  readonly isSetup?: boolean;
}

export interface Workload {
  readonly groups: readonly string[];
  /** In order of time. */
  readonly events: Iterable<MemberEvent>;
  readonly warnings: readonly string[];
}

/** What a workload needs to know of a network. */
export interface Nodes {
  readonly names: NodeNames;
  /** In rising order, so that a seed picks the same nodes however the network was learnt. */
  readonly largestIsland: Int32Array;
}

/** The pairs are flat: from, to, from, to. */
export function largestIslandOfPairs(nodeCount: number, pairs: ArrayLike<number>): Int32Array {
  const islands = new DisjointSets(nodeCount);
  for (let at = 0; at < pairs.length; at += 2) islands.union(pairs[at], pairs[at + 1]);
  return largestOf(islands.roots());
}

export function largestIslandOf(topology: Topology): Int32Array {
  return topology.kind === "points" ? allNodes(topology.nodeCount) : largestOf(componentsOf(topology));
}

/** Of equal islands, the one with the lowest node counts. */
function largestOf(islandOf: Int32Array): Int32Array {
  const sizes = new Int32Array(islandOf.length);
  for (const island of islandOf) sizes[island]++;
  const largest = islandOf[placeOfLargest(islandOf.map((island) => sizes[island]))];
  return allNodes(islandOf.length).filter((node) => islandOf[node] === largest);
}

export function allNodes(nodeCount: number): Int32Array {
  return new Int32Array(nodeCount).map((_, node) => node);
}
