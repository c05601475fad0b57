// When any node may open: which few nodes are worth a look.
import { type Random, randomBelow } from "../../graph/random.ts";
import type { Hierarchy } from "../../index/hierarchy/hierarchy.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import type { Effort } from "./effort.ts";
import type { Prices } from "./problem.ts";

export interface Candidates {
  readonly nodes: Set<number>;
  /** The optimum over these nodes is at most this many times the optimum over all. Null where none is proved. */
  readonly loss: number | null;
}

/** Around an open facility, polish looks at this many levels and this many of its links. */
const NEARBY_LEVELS = 5;
const NEARBY_LINKS = 64;

/** The cheapest nodes of a set and of those that know it. At a capped level those can be most of the network. */
function cheapestAround(hierarchy: Hierarchy, prices: Prices, set: number, level: number): number[] {
  const nodes = [prices.cheapestIn(set)];
  const count = hierarchy.isCapped(level) ? 0 : hierarchy.neighbours(set, level);
  for (let at = 0; at < count; at++) nodes.push(prices.cheapestIn(hierarchy.found[at]));
  return nodes;
}

/** For each client of one island, a run of ever farther and ever cheaper nodes. */
export function findCandidates(
  effort: Effort,
  hierarchy: Hierarchy,
  prices: Prices,
  clients: Int32Array,
): Candidates {
  const cheapest = prices.cheapestIn(hierarchy.rootOf(clients[0]));
  const leastCost = prices.costOf(cheapest);
  const nodes = new Set<number>();
  let isComplete = true;
  let areClientsCheapest = true;
  for (const client of clients) {
    if (effort.mustStop()) return { nodes: nodes.add(cheapest), loss: null };
    let lowestCost = prices.costOf(client);
    let alone = lowestCost;
    if (lowestCost < Infinity) nodes.add(client);
    if (lowestCost > leastCost) areClientsCheapest = false;
    for (let level = 0, set = hierarchy.leafOf[client]; lowestCost > leastCost; level++) {
      set = hierarchy.ancestorAt(set, level);
      if (hierarchy.isCapped(level)) isComplete = false;
      const around = cheapestAround(hierarchy, prices, set, level);
      effort.steps += around.length;
      const cheaper = around
        .filter((node) => prices.costOf(node) < lowestCost)
        .map((node) => ({ node, cost: prices.costOf(node), distance: effort.distance(client, node) }))
        .sort((a, b) => a.distance - b.distance || a.cost - b.cost);
      for (const { node, cost, distance } of cheaper) {
        if (cost >= lowestCost) continue;
        nodes.add(node);
        lowestCost = cost;
        alone = Math.min(alone, cost + distance);
      }
      if (hierarchy.reach * hierarchy.scale(level) >= alone) break;
    }
  }
  if (areClientsCheapest) return { nodes, loss: 2 };
  return { nodes, loss: isComplete ? 3 + 8 / hierarchy.reach : null };
}

/** Adds to `pool` up to `count` nodes that may open, drawn from several scales up to `radius` around a node. */
export function addNearbyNodes(
  { hierarchy, topology }: NetworkIndex,
  prices: Prices,
  { node, radius, count }: { node: number; radius: number; count: number },
  random: Random,
  pool: Set<number>,
): void {
  const nearby: number[] = [];
  const top = Math.min(hierarchy.levelOf(radius / hierarchy.reach), hierarchy.levelCount - 1);
  for (let level = Math.max(0, top + 1 - NEARBY_LEVELS); level <= top; level++) {
    const set = hierarchy.ancestorAt(hierarchy.leafOf[node], level);
    for (const other of cheapestAround(hierarchy, prices, set, level)) nearby.push(other);
  }
  if (topology.kind === "graph") {
    const { firstArc, arcHead } = topology;
    const end = Math.min(firstArc[node + 1], firstArc[node] + NEARBY_LINKS);
    for (let arc = firstArc[node]; arc < end; arc++) nearby.push(arcHead[arc]);
  }
  const fullSize = pool.size + count;
  for (let left = nearby.length; left > 0 && pool.size < fullSize; left--) {
    const drawn = randomBelow(random, left);
    if (prices.costOf(nearby[drawn]) < Infinity) pool.add(nearby[drawn]);
    nearby[drawn] = nearby[left - 1];
  }
}
