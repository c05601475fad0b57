import type { Metric } from "../../graph/metric.ts";
import type { Pseudospanner } from "../../index/hierarchy/pseudospanner.ts";

/** The list of position p is entries first[p] up to first[p + 1], nearest first. */
interface NearestLists {
  readonly first: Int32Array;
  readonly position: Int32Array;
  readonly distance: Float64Array;
}

/**
 * About the `count` nearest other query nodes of each: its neighbours in a spanner with exact weights, and
 * then the neighbours of the nearest of those. A spanner without a proved stretch gets more rounds.
 * The work grows with the square of `count`.
 */
export function nearestLists(
  { nodes, graph, stretch }: Pseudospanner,
  metric: Metric,
  count: number,
): NearestLists {
  const { nodeCount, firstArc, arcHead, arcWeight } = graph;
  const room = Math.max(0, Math.min(count, nodeCount - 1));
  const sizes = new Int32Array(nodeCount);
  const position = new Int32Array(nodeCount * room);
  const distance = new Float64Array(nodeCount * room);

  function insert(owner: number, other: number, length: number): void {
    const start = owner * room;
    if (sizes[owner] === room && !(length < distance[start + room - 1])) return;
    if (room === 0 || position.subarray(start, start + sizes[owner]).includes(other)) return;
    let at = start + (sizes[owner] < room ? sizes[owner]++ : room - 1);
    for (; at > start && distance[at - 1] > length; at--) {
      position[at] = position[at - 1];
      distance[at] = distance[at - 1];
    }
    position[at] = other;
    distance[at] = length;
  }

  for (let owner = 0; owner < nodeCount; owner++) {
    for (let arc = firstArc[owner]; arc < firstArc[owner + 1]; arc++)
      insert(owner, arcHead[arc], arcWeight[arc]);
  }
  const lastSeenBy = new Int32Array(nodeCount);
  for (let round = 0; round < (stretch === null ? 3 : 2); round++) {
    lastSeenBy.fill(-1);
    for (let owner = 0; owner < nodeCount; owner++) {
      const known = position.slice(owner * room, owner * room + sizes[owner]);
      lastSeenBy[owner] = owner;
      for (const other of known) lastSeenBy[other] = owner;
      for (const guide of known) {
        for (let at = guide * room; at < guide * room + sizes[guide]; at++) {
          const other = position[at];
          if (lastSeenBy[other] === owner) continue;
          lastSeenBy[other] = owner;
          const length = metric.distance(nodes[owner], nodes[other]);
          insert(owner, other, length);
          insert(other, owner, length);
        }
      }
    }
  }

  const first = new Int32Array(nodeCount + 1);
  for (let owner = 0; owner < nodeCount; owner++) {
    position.copyWithin(first[owner], owner * room, owner * room + sizes[owner]);
    distance.copyWithin(first[owner], owner * room, owner * room + sizes[owner]);
    first[owner + 1] = first[owner] + sizes[owner];
  }
  return { first, position, distance };
}
