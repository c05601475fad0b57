// A query's time should go by its own size, and hardly by the network's.
import { randomBelow, seededRandom } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { solveCenter } from "../../core/solvers/center.ts";
import { solveFacilities } from "../../core/solvers/facilities.ts";
import { solveForest } from "../../core/solvers/forest.ts";
import { solveMedian } from "../../core/solvers/median.ts";
import { solveTour } from "../../core/solvers/tour.ts";
import { solveTree } from "../../core/solvers/tree.ts";
import { randomPoints } from "../support/networks.ts";
import { duration, quantile, report } from "./report.ts";

const CENTER_COUNT = 20;
const OPENING_COST = 2000;

const pairUp = (nodes) => nodes.flatMap((node, at) => (at % 2 ? [[nodes[at - 1], node]] : []));
const SOLVERS = {
  tree: solveTree,
  forest: (index, nodes, options) => solveForest(index, pairUp(nodes), options),
  tour: solveTour,
  median: (index, nodes, options) => solveMedian(index, nodes, CENTER_COUNT, options),
  center: (index, nodes, options) => solveCenter(index, nodes, CENTER_COUNT, options),
  facilities: (index, nodes, options) =>
    solveFacilities(index, nodes, { openingCost: OPENING_COST }, options),
};

const random = seededRandom(1);
const [small, large] = [10_000, 1_000_000].map((count) => buildIndex(randomPoints(random, count)));

function timeQuery(solve, index, nodeCount, options) {
  const drawn = new Set();
  while (drawn.size < nodeCount) drawn.add(randomBelow(random, index.topology.nodeCount));
  const nodes = [...drawn];
  const startedMs = performance.now();
  solve(index, nodes, options);
  return performance.now() - startedMs;
}

/** Median times of two kinds of query, which take turns so that a busy moment slows both. */
function compare(runCount, timeBase, timeOther) {
  const runs = Array.from({ length: runCount }, () => [timeBase(), timeOther()]);
  const [baseMs, otherMs] = [0, 1].map((side) =>
    quantile(
      runs.map((run) => run[side]),
      0.5,
    ),
  );
  return { ratio: otherMs / baseMs, times: `${duration(otherMs)} against ${duration(baseMs)}` };
}

for (const [name, solve] of Object.entries(SOLVERS)) {
  const [polished, rough] = [true, false].map((polish) =>
    compare(
      polish ? 7 : 9,
      () => timeQuery(solve, small, 1000, { polish }),
      () => timeQuery(solve, large, 1000, { polish }),
    ),
  );
  report({
    name: `solve.${name}: time for 1,000 nodes on 1,000,000 points over 10,000 points`,
    value: polished.ratio,
    atMost: 2,
    detail: `${polished.times}; unpolished ${rough.times}`,
  });
}

const growth = compare(
  3,
  () => timeQuery(solveTree, large, 1000),
  () => timeQuery(solveTree, large, 10_000),
);
report({
  name: "solve.tree: time for 10,000 nodes over 1,000",
  value: growth.ratio,
  atMost: 20,
  detail: `${growth.times}, on 1,000,000 points`,
});
