import { DisjointSets } from "../graph/disjoint-sets.ts";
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

/** The pairs are flat: from, to, from, to. Of equal islands, the one with the lowest node counts. */
export function largestIslandOfPairs(nodeCount: number, pairs: ArrayLike<number>): Int32Array {
  const islands = new DisjointSets(nodeCount);
  for (let at = 0; at < pairs.length; at += 2) islands.union(pairs[at], pairs[at + 1]);
  const nodes = allNodes(nodeCount);
  const sizes = new Int32Array(nodeCount);
  for (const node of nodes) sizes[islands.find(node)]++;
  let largest = islands.find(0);
  for (const node of nodes) if (sizes[islands.find(node)] > sizes[largest]) largest = islands.find(node);
  return nodes.filter((node) => islands.find(node) === largest);
}

export function largestIslandOf(topology: Topology): Int32Array {
  if (topology.kind === "points") return allNodes(topology.nodeCount);
  const { nodeCount, firstArc, arcHead } = topology;
  const pairs = new Int32Array(2 * arcHead.length);
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      pairs[2 * arc] = node;
      pairs[2 * arc + 1] = arcHead[arc];
    }
  }
  return largestIslandOfPairs(nodeCount, pairs);
}

export function allNodes(nodeCount: number): Int32Array {
  return new Int32Array(nodeCount).map((_, node) => node);
}
