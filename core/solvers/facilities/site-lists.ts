import { countBefore } from "../../graph/lists.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import type { BallTree } from "./ball-tree.ts";
import type { Effort } from "./effort.ts";

/** The sparse graph between clients and sites. Client c has the entries from first[c] to first[c + 1], nearest first. */
export interface SiteLists {
  readonly first: Int32Array;
  readonly site: Int32Array;
  readonly distance: Float64Array;
  /** By client: no site that could matter is missing from its list below this distance. */
  readonly completeBelow: Float64Array;
}

/** How many sites a client lists for being next to it in the hierarchy's depth-first order. */
const ADJACENT_SITES = 8;
/** The part of a list that is spread over all scales. */
const FAR_SHARE = 0.6;

/**
 * Finds the sites whose ranks are closest to a node's. Where a network is far from doubling, balls say little
 * about what is near, but these still include the node itself and its siblings.
 */
function adjacentSites(rankOf: Int32Array, siteNodes: Int32Array): (node: number) => Int32Array {
  const byRank = siteNodes.map((_, site) => site).sort((a, b) => rankOf[siteNodes[a]] - rankOf[siteNodes[b]]);
  return (node) => {
    const low = countBefore(byRank.length, (at) => rankOf[siteNodes[byRank[at]]] < rankOf[node]);
    return byRank.subarray(Math.max(0, low - ADJACENT_SITES / 2), low + ADJACENT_SITES / 2);
  };
}

/**
 * Lists up to `length` sites for each client. First the balls that look largest from the client are split, so
 * that every scale appears through its cheapest sites. Then the nearest are, which completes the start of the
 * list. After a stop the remaining clients get only the adjacent sites and the cheapest.
 */
export function listSites(
  effort: Effort,
  rankOf: Int32Array,
  clients: Int32Array,
  tree: BallTree,
  costs: Float64Array,
  length: number,
): SiteLists {
  const { center, radius, outer } = tree;
  const first = new Int32Array(clients.length + 1);
  const site = new Int32Array(clients.length * Math.min(length, costs.length));
  const distance = new Float64Array(site.length);
  const completeBelow = new Float64Array(clients.length).fill(Infinity);
  const distanceBySite = new Float64Array(costs.length);
  const measuredFor = new Int32Array(costs.length).fill(-1);
  const adjacentTo = adjacentSites(rankOf, tree.nodes);
  const bySize = new MinHeap();
  const byGap = new MinHeap();
  const seen = new MinHeap();
  // What the client would pay for a facility of its own. It never bids for a site beyond that.
  let alone = Infinity;

  const gapTo = (ball: number): number => distanceBySite[center[ball]] - radius[ball];
  const enqueueByGap = (ball: number): void => {
    if (radius[ball] > 0) byGap.push(ball, gapTo(ball));
  };
  const enqueueBySize = (ball: number): void => {
    if (radius[ball] > 0) bySize.push(ball, distanceBySite[center[ball]] / radius[ball]);
  };
  const measure = (client: number, other: number): void => {
    if (measuredFor[other] === client) return;
    const away = effort.distance(clients[client], tree.nodes[other]);
    measuredFor[other] = client;
    distanceBySite[other] = away;
    alone = Math.min(alone, away + costs[other]);
    seen.push(other, away);
  };
  const split = (client: number, balls: MinHeap, enqueue: (ball: number) => void, limit: number): void => {
    while (balls.size > 0 && seen.size < Math.min(limit, costs.length)) {
      const ball = balls.pop();
      if (gapTo(ball) > alone) continue;
      measure(client, center[outer[ball]]);
      enqueue(ball + 1);
      enqueue(outer[ball]);
    }
  };

  for (let client = 0, end = 0; client < clients.length; client++) {
    alone = Infinity;
    seen.clear();
    byGap.clear();
    for (const other of adjacentTo(clients[client])) measure(client, other);
    measure(client, center[0]);
    enqueueBySize(0);
    const allowed = effort.mustStop() ? 0 : length;
    split(client, bySize, enqueueBySize, allowed * FAR_SHARE);
    while (bySize.size > 0) enqueueByGap(bySize.pop());
    split(client, byGap, enqueueByGap, allowed);
    if (byGap.size > 0 && seen.size < costs.length) completeBelow[client] = byGap.topPriority;
    while (seen.size > 0 && seen.topPriority <= alone) {
      distance[end] = seen.topPriority;
      site[end++] = seen.pop();
    }
    first[client + 1] = end;
  }
  return { first, site, distance, completeBelow };
}
