import { DisjointSets } from "../../graph/disjoint-sets.ts";
import type { NodeLink } from "../../graph/topology.ts";
import { Numbering } from "./numbering.ts";

export type Pair = readonly [number, number];

/** One tree of a forest, and the pairs that it connects. */
export interface Component {
  readonly pairs: Pair[];
  readonly links: NodeLink[];
}

export function linksOf(components: readonly Component[]): NodeLink[] {
  return components.flatMap(({ links }) => links);
}

/**
 * Makes a forest of links that connect every pair, but may repeat or close cycles: it keeps their minimum
 * spanning forest, and of that only the links on the path of some pair.
 */
export function splitIntoComponents(links: readonly NodeLink[], pairs: readonly Pair[]): Component[] {
  const numbering = new Numbering();
  const sorted = [...links].sort((one, other) => one[2] - other[2]);
  const linkEnds = endsOf(sorted, numbering);
  const pairEnds = endsOf(pairs, numbering);
  const { count } = numbering;
  const { leavesFirst, parent, linkUp } = rootForest(count, linkEnds);

  // Ranks in depth-first order make each subtree a range. Its link is needed if a partner lies outside.
  const size = new Int32Array(count).fill(1);
  for (const node of leavesFirst) size[parent[node]] += size[node];
  const rank = new Int32Array(count);
  const nextRank = new Int32Array(count).fill(1);
  for (let at = leavesFirst.length - 1; at >= 0; at--) {
    const node = leavesFirst[at];
    rank[node] = nextRank[parent[node]];
    nextRank[parent[node]] += size[node];
    nextRank[node] = rank[node] + 1;
  }
  const lowest = rank.slice();
  const highest = rank.slice();
  pairEnds.forEach((node, end) => {
    lowest[node] = Math.min(lowest[node], rank[pairEnds[end ^ 1]]);
    highest[node] = Math.max(highest[node], rank[pairEnds[end ^ 1]]);
  });
  const trees = new DisjointSets(count);
  const needed: number[] = [];
  for (const node of leavesFirst) {
    const above = parent[node];
    lowest[above] = Math.min(lowest[above], lowest[node]);
    highest[above] = Math.max(highest[above], highest[node]);
    if (lowest[node] >= rank[node] && highest[node] < rank[node] + size[node]) continue;
    needed.push(node);
    trees.union(node, above);
  }

  const byTree = new Map<number, Component>();
  const componentAt = (node: number): Component => {
    const component = byTree.get(trees.find(node)) ?? { pairs: [], links: [] };
    byTree.set(trees.find(node), component);
    return component;
  };
  for (let pair = 0; pair < pairs.length; pair++) componentAt(pairEnds[2 * pair]).pairs.push(pairs[pair]);
  for (const node of needed) componentAt(node).links.push(sorted[linkUp[node]]);
  return [...byTree.values()];
}

/** Item i has its ends at 2i and 2i + 1. */
function endsOf(items: readonly (Pair | NodeLink)[], numbering: Numbering): Int32Array {
  const ends = new Int32Array(2 * items.length);
  for (let end = 0; end < ends.length; end++) ends[end] = numbering.of(items[end >> 1][end & 1]);
  return ends;
}

interface RootedForest {
  /** All nodes but the roots, each before its parent. */
  readonly leavesFirst: number[];
  readonly parent: Int32Array;
  readonly linkUp: Int32Array;
}

/** Takes the links in order, skips those that close a cycle, and roots the rest by peeling off leaves. */
function rootForest(nodeCount: number, linkEnds: Int32Array): RootedForest {
  const sets = new DisjointSets(nodeCount);
  const degree = new Int32Array(nodeCount);
  // Both hold the exclusive or over a node's remaining links, which for a leaf is its one link.
  const parent = new Int32Array(nodeCount);
  const linkUp = new Int32Array(nodeCount);
  for (let link = 0; 2 * link < linkEnds.length; link++) {
    if (!sets.union(linkEnds[2 * link], linkEnds[2 * link + 1])) continue;
    for (let end = 2 * link; end <= 2 * link + 1; end++) {
      degree[linkEnds[end]]++;
      parent[linkEnds[end]] ^= linkEnds[end ^ 1];
      linkUp[linkEnds[end]] ^= link;
    }
  }
  const leavesFirst: number[] = [];
  for (let start = 0; start < nodeCount; start++) {
    for (let node = start; degree[node] === 1; node = parent[node]) {
      leavesFirst.push(node);
      degree[node] = 0;
      degree[parent[node]]--;
      parent[parent[node]] ^= node;
      linkUp[parent[node]] ^= linkUp[node];
    }
  }
  return { leavesFirst, parent, linkUp };
}
