import { ExactSum } from "../graph/exact-sum.ts";
import { append } from "../graph/lists.ts";
import { buildPseudospanner, withExactWeights } from "../index/hierarchy/pseudospanner.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import { type Answer, DisconnectedQuery, type SolveOptions } from "./query.ts";
import { StopCheck } from "./stop-check.ts";
import { findCandidates } from "./tour/candidates.ts";
import { doubledTreeTour } from "./tour/doubled-tree.ts";
import { greedyTour } from "./tour/greedy.ts";
import { polishTour } from "./tour/kicks.ts";
import { cachedPrice, legPrice, type Price } from "./tour/prices.ts";

export interface TourOptions extends SolveOptions {
  /** Price each leg at its direct entry, or at the shortest distance where the matrix has none. */
  readonly isMatrix?: boolean;
}

export interface TourAnswer extends Answer {
  /** Each node once, beginning with the query's first. The cost includes the way back to it. */
  readonly order: number[];
}

/** With no more stops than this, every order is the same cycle. */
const ONE_CYCLE_STOP_COUNT = 3;

/** A short round trip through the nodes. See docs/solvers/tour.md. */
export function solveTour(
  index: NetworkIndex,
  nodes: ArrayLike<number>,
  { polish = true, isMatrix = false, shouldStop }: TourOptions = {},
): TourAnswer {
  const { hierarchy, metric } = index;
  const nodesByStop = groupByPlace(index, nodes, isMatrix);
  const stops = nodesByStop.map((place) => place[0]);
  const spanner = withExactWeights(buildPseudospanner(hierarchy, stops), metric);
  const nodePrice = legPrice(metric, isMatrix);
  const tree = doubledTreeTour(spanner.graph);

  const check = new StopCheck(shouldStop);
  const mustStop = (): boolean => check.saysStop();

  let best = tree.order;
  if (polish && stops.length > ONE_CYCLE_STOP_COUNT && !mustStop()) {
    const price = cachedPrice(index, spanner.nodes, nodePrice);
    const candidates = findCandidates(spanner, metric, price, mustStop);
    if (candidates) {
      const greedy = greedyTour(hierarchy, spanner.nodes, candidates, price, mustStop);
      if (costOf(greedy, price) < costOf(best, price)) best = greedy;
      best = polishTour(best, candidates, price, costOf(best, price), mustStop);
    }
  }

  const start = best.indexOf(0);
  const order = [...best.subarray(start), ...best.subarray(0, start)].flatMap((stop) => nodesByStop[stop]);
  const cost = costOf(order, nodePrice);
  const { stretch } = spanner;
  const guarantee = provedRatio(cost, tree.weight, stretch);
  return { order, cost, stretch, guarantee, stoppedEarly: check.hasStopped };
}

/**
 * The distinct nodes, with those at one place together as one stop: apart, they would fill each other's
 * lists of candidates. In a matrix such nodes may still have different entries, so each is its own stop.
 */
function groupByPlace({ hierarchy }: NetworkIndex, nodes: ArrayLike<number>, isMatrix: boolean): number[][] {
  const nodesByPlace = new Map<number, number[]>();
  for (const node of new Set(Array.from(nodes))) {
    if (hierarchy.rootOf(node) !== hierarchy.rootOf(nodes[0])) throw new DisconnectedQuery(nodes[0], node);
    append(nodesByPlace, isMatrix ? node : hierarchy.leafOf[node], node);
  }
  return [...nodesByPlace.values()];
}

function costOf(order: ArrayLike<number>, price: Price): number {
  const sum = new ExactSum();
  for (let at = 0; at < order.length; at++) sum.add(price(order[at], order[(at + 1) % order.length]));
  return sum.value;
}

/** No tour is cheaper than the tree's weight over the stretch, with or without the triangle inequality. */
function provedRatio(cost: number, treeWeight: number, stretch: number | null): number | null {
  if (cost === 0) return 1;
  return stretch === null || treeWeight === 0 ? null : Math.max(1, (stretch * cost) / treeWeight);
}
