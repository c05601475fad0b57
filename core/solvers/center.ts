import { seededRandom } from "../graph/random.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import { type CentersAnswer, Clients } from "./centers/clients.ts";
import { CoverSearch } from "./centers/cover-search.ts";
import { farthestFirst, Placement } from "./centers/placement.ts";
import { ReachTree } from "./centers/reach-tree.ts";
import { recenter } from "./centers/recenter.ts";
import type { SolveOptions } from "./query.ts";

const FARTHEST_FIRST_FACTOR = 2;
const POLISH_STEPS_PER_CLIENT = 10_000;
const POLISH_STEPS_BESIDES = 10_000_000;
/** The share of the radius that each search tries to cut. A failure moves on to the next; 0 asks for any gain. */
const RADIUS_CUTS = [0.08, 0.02, 0, 0];
/** The share of the remaining steps that one search, or one run of recentring, may take. */
const SEARCH_SHARE = 0.4;
const RECENTER_SHARE = 0.05;

/**
 * At most `k` of the nodes, chosen to make the largest distance from a node to the nearest small.
 * Throws `DisconnectedQuery` when the nodes lie on more than `k` islands.
 */
export function solveCenter(
  index: NetworkIndex,
  nodes: ArrayLike<number>,
  k: number,
  { polish = true, shouldStop }: SolveOptions = {},
): CentersAnswer {
  const clients = new Clients(index, nodes, k, shouldStop);
  if (k >= clients.count) return clients.answer([...clients.nodes.keys()], 0, 1);
  const tree = new ReachTree(clients);
  const start = farthestFirst(tree, k);
  const factor = start.centers.length === k ? FARTHEST_FIRST_FACTOR : null;
  const { centers, radius } = polish && start.radius > 0 ? shrink(tree, start) : start;
  return clients.answer(centers, radius, factor);
}

function shrink(tree: ReachTree, start: Placement): Placement {
  const { clients } = tree;
  const random = seededRandom(1);
  const stepLimit = clients.steps + POLISH_STEPS_PER_CLIENT * clients.count + POLISH_STEPS_BESIDES;
  const limitAt = (share: number): number => clients.steps + share * (stepLimit - clients.steps);
  let best = recenter(tree, start, limitAt(RECENTER_SHARE));
  for (const cut of RADIUS_CUTS) {
    while (best.radius > 0 && clients.mayWork(stepLimit)) {
      const cover = new CoverSearch(tree, best.centers, best.radius * (1 - cut), random).run(
        limitAt(SEARCH_SHARE),
      );
      if (!cover) break;
      best = recenter(tree, new Placement(tree, cover), limitAt(RECENTER_SHARE));
    }
  }
  return best;
}
