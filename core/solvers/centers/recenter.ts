import { placeOfLargest } from "../../graph/lists.ts";
import type { Clients } from "./clients.ts";
import { Placement } from "./placement.ts";
import type { ReachTree } from "./reach-tree.ts";

const MOST_TRIES_PER_CLUSTER = 8;

/** Moves every centre to the middle of its clients, over and over. The radius never grows. */
export function recenter(tree: ReachTree, start: Placement, stepLimit: number): Placement {
  const { clients } = tree;
  let placement = start;
  while (clients.mayWork(stepLimit)) {
    const { centers, slotOf } = placement;
    const clusters = centers.map((): number[] => []);
    for (const [client, slot] of slotOf.entries()) clusters[slot].push(client);
    const middles = centers.map((center, slot) => middleOf(clients, clusters[slot], center));
    if (middles.every((middle, slot) => middle === centers[slot])) break;
    const next = new Placement(tree, []);
    for (const middle of new Set(middles)) {
      if (!clients.mayWork()) return placement;
      next.add(middle);
    }
    placement = next;
  }
  return placement;
}

/** Each try's farthest member bounds the radius of all the others from below, and the lowest bound is tried next. */
function middleOf(clients: Clients, members: readonly number[], center: number): number {
  const lowerBound = new Float64Array(members.length);
  let best = center;
  let bestRadius = Infinity;
  let tried = center;
  for (let left = MOST_TRIES_PER_CLUSTER; left > 0 && members.length > 0 && clients.mayWork(); left--) {
    const distances = members.map((member) => clients.distance(tried, member));
    const farthest = placeOfLargest(distances);
    if (distances[farthest] < bestRadius) [best, bestRadius] = [tried, distances[farthest]];
    let lowest = 0;
    for (let at = 0; at < members.length; at++) {
      lowerBound[at] = Math.max(lowerBound[at], clients.distance(members[farthest], members[at]));
      if (lowerBound[at] < lowerBound[lowest]) lowest = at;
    }
    if (lowerBound[lowest] >= bestRadius) break;
    tried = members[lowest];
  }
  return best;
}
