import { seededRandom } from "../graph/random.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import { type CentersAnswer, Clients } from "./centers/clients.ts";
import { farthestFirst } from "./centers/placement.ts";
import { ReachTree } from "./centers/reach-tree.ts";
import { SwapPrices } from "./centers/swap-prices.ts";
import { descend, shake } from "./centers/swap-search.ts";
import type { SolveOptions } from "./query.ts";

const SWAP_FACTOR = 5;
const DESCENT_STEPS_PER_CLIENT = 8000;
const TOTAL_STEPS_PER_CLIENT = 10_000;
const POLISH_STEPS_BESIDES = 15_000_000;

/**
 * At most `k` of the nodes, chosen to make the sum of all the nodes' distances to the nearest small.
 * `guarantee` is null when the limit on work came before a full pass over all swaps had found no gain.
 * Throws `DisconnectedQuery` when the nodes lie on more than `k` islands.
 */
export function solveMedian(
  index: NetworkIndex,
  nodes: ArrayLike<number>,
  k: number,
  { polish = true, shouldStop }: SolveOptions = {},
): CentersAnswer {
  const clients = new Clients(index, nodes, k, shouldStop);
  if (k >= clients.count) return clients.answer([...clients.nodes.keys()], 0, 1);
  const tree = new ReachTree(clients);
  const start = farthestFirst(tree, k);
  const prices = start.radius > 0 ? new SwapPrices(tree, start) : null;
  if (!prices || clients.hasStopped) return clients.answer(start.centers, start.totalDistance, null);

  const random = seededRandom(1);
  const descentLimit = clients.steps + DESCENT_STEPS_PER_CLIENT * clients.count;
  const polishLimit = clients.steps + TOTAL_STEPS_PER_CLIENT * clients.count + POLISH_STEPS_BESIDES;
  const isLocalOptimum = descend(clients, prices, random, polish ? polishLimit : descentLimit);
  // Shakes never raise the cost, so the bound outlives them.
  if (polish) shake(clients, prices, random, polishLimit);
  return clients.answer(prices.centers, prices.recount(), isLocalOptimum ? SWAP_FACTOR : null);
}
