import { DisjointSets } from "../../graph/disjoint-sets.ts";
import { addEdge, noEdges } from "../../graph/edge-list.ts";
import { buildGraph } from "../../graph/graph.ts";
import type { Metric } from "../../graph/metric.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";
import type { Hierarchy } from "../../index/hierarchy/hierarchy.ts";
import { meet } from "../../index/hierarchy/meet.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { NodeMarks } from "./node-marks.ts";

/** A set with the members from `first` up to `end`. The first of them is its representative. */
interface Occupied {
  readonly set: number;
  readonly first: number;
  readonly end: number;
}

/** For each edge: the positions of two members, and their sets if those have a stored meeting, or else -1. */
type Edges = number[];
const EDGE_LENGTH = 4;

/** The most by which `spanningEdges` outweighs the minimum spanning tree, as a factor. Null if unproved. */
export function spanningStretch(hierarchy: Hierarchy): number | null {
  const isProved = !hierarchy.isCapped(hierarchy.levelCount) && hierarchy.roundingAllowance === 0;
  return isProved ? 2 + 16 / hierarchy.reach : null;
}

/** The occupied sets of a level, and the pseudospanner's edges among them. */
interface Level {
  readonly occupied: readonly Occupied[];
  readonly edges: Edges;
  /** False when `edges` has only those between siblings. */
  readonly hasMeetings: boolean;
}

/** On higher levels sets have many meetings and few are needed, so those are listed on demand. */
const SETS_PER_MEMBER_OF_LOW_LEVEL = 0.85;

/**
 * The part of the members' pseudospanner that can matter to a spanning tree, level by level from the top.
 * The members must be distinct, on one island, and in the order of their ranks.
 */
export function occupiedLevels(index: NetworkIndex, members: readonly number[]): Level[] {
  const { hierarchy } = index;
  const { leafOf } = hierarchy;
  const top = hierarchy.commonAncestor(leafOf[members[0]], leafOf[members[members.length - 1]]);
  const levels: Level[] = [];
  let occupied: Occupied[] = [{ set: top, first: 0, end: members.length }];
  let hasMeetings = false;
  for (let level = hierarchy.level[top]; level >= 0; level--) {
    hasMeetings ||= occupied.length >= SETS_PER_MEMBER_OF_LOW_LEVEL * members.length;
    const edges: Edges = [];
    const known = hasMeetings ? listMeetings(index, level, occupied, edges, () => true) : null;
    const below: Occupied[] = [];
    for (let at = 0; at < occupied.length; at++) {
      const { set, first, end } = occupied[at];
      // A member that knows no other at this level knows none below.
      if (known?.[at] === 0 && end - first === 1 && !hierarchy.isCapped(level)) continue;
      if (hierarchy.level[set] < level) below.push(occupied[at]);
      else split(hierarchy, members, occupied[at], below, edges);
    }
    levels.push({ occupied, edges, hasMeetings });
    occupied = below;
  }
  return levels.reverse();
}

/** Adds an edge for each meeting of a wanted set. Returns 1 for each of those sets that has any. */
function listMeetings(
  index: NetworkIndex,
  level: number,
  occupied: readonly Occupied[],
  edges: Edges,
  isWanted: (representative: number) => boolean,
): Uint8Array {
  const { hierarchy } = index;
  const { found } = hierarchy;
  const representatives = NodeMarks.cleared(index);
  for (const { set, first } of occupied) representatives.set(set, first);
  const knowsAny = new Uint8Array(occupied.length);
  for (let position = 0; position < occupied.length; position++) {
    const { set, first } = occupied[position];
    if (!isWanted(first)) continue;
    for (let at = hierarchy.neighbours(set, level) - 1; at >= 0; at--) {
      const other = representatives.get(found[at]);
      if (other < 0) continue;
      knowsAny[position] = 1;
      if (other > first || !isWanted(other)) edges.push(first, other, set, found[at]);
    }
  }
  return knowsAny;
}

/** A level's edges, less some that lie within one part. Each of the others has an end outside the largest. */
function edgesBetweenParts(
  index: NetworkIndex,
  levels: readonly Level[],
  level: number,
  parts: DisjointSets,
): Edges {
  const { occupied, edges, hasMeetings } = levels[level];
  if (hasMeetings) return edges;
  // A majority vote finds the part with most of the sets, if there is one.
  let largest = -1;
  let lead = 0;
  for (const { first } of occupied) {
    if (lead === 0) largest = parts.find(first);
    lead += parts.find(first) === largest ? 1 : -1;
  }
  const all = [...edges];
  listMeetings(index, level, occupied, all, (position) => parts.find(position) !== largest);
  return all;
}

/** Lists a set's occupied children, and links them, since a capped hierarchy may lack their meetings. */
function split(
  hierarchy: Hierarchy,
  members: readonly number[],
  { set, first, end }: Occupied,
  children: Occupied[],
  edges: Edges,
): void {
  const { leafOf, rankOf, endRank, level } = hierarchy;
  for (let start = first, next = first + 1; start < end; start = next++) {
    if (start > first) edges.push(start - 1, start, -1, -1);
    if (level[set] === 0) continue;
    const child = hierarchy.ancestorAt(leafOf[members[start]], level[set] - 1);
    while (next < end && rankOf[members[next]] < endRank[child]) next++;
    children.push({ set: child, first: start, end: next });
  }
}

/**
 * A spanning tree over the members' positions, by Kruskal's algorithm on one level after another. Only edges
 * between parts that the lower levels left apart are weighed: by the metric if given, or else by estimate.
 */
export function spanningEdges(
  index: NetworkIndex,
  members: readonly number[],
  levels: readonly Level[],
  metric?: Metric,
): Graph {
  const { hierarchy } = index;
  const parts = new DisjointSets(members.length);
  const heap = new MinHeap();
  const chosen = noEdges();
  for (let level = 0; chosen.from.length < members.length - 1; level++) {
    const edges = edgesBetweenParts(index, levels, level, parts);
    for (let at = 0; at < edges.length; at += EDGE_LENGTH) {
      if (parts.find(edges[at]) === parts.find(edges[at + 1])) continue;
      const from = members[edges[at]];
      const to = members[edges[at + 1]];
      heap.push(
        at,
        metric?.distance(from, to) ?? estimate(hierarchy, from, to, edges[at + 2], edges[at + 3]),
      );
    }
    while (heap.size > 0) {
      const weight = heap.topPriority;
      const at = heap.pop();
      if (parts.union(edges[at], edges[at + 1])) addEdge(chosen, edges[at], edges[at + 1], weight);
    }
  }
  return buildGraph(members.length, chosen);
}

function estimate(hierarchy: Hierarchy, from: number, to: number, setA: number, setB: number): number {
  if (setA < 0) return meet(hierarchy, from, to)?.estimate ?? Infinity;
  return hierarchy.meetingEstimate(Math.max(setA, setB), hierarchy.findMeeting(setA, setB));
}
