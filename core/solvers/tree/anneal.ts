import { typicalWeight } from "../../graph/lists.ts";
import { type Random, randomBelow, seededRandom } from "../../graph/random.ts";
import { StopCheck } from "../stop-check.ts";
import { PathSearch } from "./path-search.ts";
import { RejoinMove } from "./rejoin-move.ts";
import { StarMove } from "./star-move.ts";
import type { TrialTree } from "./trial-tree.ts";

/** The first temperature, as a share of a typical route. With few steps a member, the tree could not cool from it. */
const HOTTEST_SHARE = 0.12;
const STEPS_PER_MEMBER_FOR_FULL_HEAT = 100_000;
/** The share of the steps that goes to `RejoinMove`. */
const REJOIN_SHARE = 0.35;
const CHANCE_OF_WANDERING_ON = 0.3;
const STAGE_COUNT = 64;
const STEPS_PER_MOVE = 20;
const STEPS_BETWEEN_STOP_CHECKS = 100_000;

/** Simulated annealing for a counted number of steps. It leaves the cheapest tree that any stage ended with. */
export function anneal(tree: TrialTree, stepCount: number, shouldStop: () => boolean): void {
  const random = seededRandom(1);
  const search = new PathSearch(tree, random);
  const rejoin = new RejoinMove(tree, search, random);
  const star = new StarMove(tree, search, random);
  const best = { parent: tree.parent.slice(), weight: tree.weight.slice(), cost: costOf(tree) };
  const scale = typicalRouteWeight(tree);
  const hottest = HOTTEST_SHARE * Math.min(1, stepCount / tree.memberCount / STEPS_PER_MEMBER_FOR_FULL_HEAT);
  const stop = new StopCheck(shouldStop, STEPS_BETWEEN_STOP_CHECKS);
  let rejoinLead = 0;
  for (let stage = 1; stage <= STAGE_COUNT && !stop.hasStopped; stage++) {
    const temperature = scale * hottest * (1 - stage / STAGE_COUNT) ** 1.5;
    const nodes = nodesOn(tree);
    while (tree.stepCount < (stepCount * stage) / STAGE_COUNT) {
      const before = tree.stepCount;
      tree.stepCount += STEPS_PER_MOVE;
      const allowedRise = -temperature * Math.log(1 - random());
      const node = nodes[randomBelow(random, nodes.length)];
      const isRejoin = rejoinLead < 0;
      let isWhole = true;
      if (isRejoin) isWhole = rejoin.attempt(node, allowedRise);
      else star.attempt(wander(tree, node, random));
      if (isWhole && tree.rise <= allowedRise) tree.keep();
      else tree.takeBack();
      rejoinLead += (tree.stepCount - before) * (isRejoin ? 1 - REJOIN_SHARE : -REJOIN_SHARE);
      if (stop.saysStop(tree.stepCount)) break;
    }
    const cost = costOf(tree);
    if (cost >= best.cost) continue;
    best.cost = cost;
    best.parent.set(tree.parent);
    best.weight.set(tree.weight);
  }
  tree.load(best.parent, best.weight);
}

function costOf({ weight }: TrialTree): number {
  let cost = 0;
  for (let node = 0; node < weight.length; node++) cost += weight[node];
  return cost;
}

function nodesOn(tree: TrialTree): number[] {
  const nodes: number[] = [];
  for (let node = 0; node < tree.graph.nodeCount; node++) if (tree.has(node)) nodes.push(node);
  return nodes;
}

/** The median of the routes that weigh anything, or 0. */
function typicalRouteWeight(tree: TrialTree): number {
  const { parent, weight, degree } = tree;
  const isAnchor = (node: number) => tree.isRequired(node) || degree[node] > 2 || parent[node] < 0;
  const weights = nodesOn(tree)
    .filter(isAnchor)
    .map((anchor) => {
      let sum = weight[anchor];
      for (let node = parent[anchor]; node >= 0 && !isAnchor(node); node = parent[node]) sum += weight[node];
      return sum;
    });
  return typicalWeight(Float64Array.from(weights), 0);
}

/** The end of a short random walk. */
function wander({ graph: { firstArc, arcHead } }: TrialTree, start: number, random: Random): number {
  let node = start;
  do node = arcHead[firstArc[node] + randomBelow(random, firstArc[node + 1] - firstArc[node])];
  while (random() < CHANCE_OF_WANDERING_ON);
  return node;
}
