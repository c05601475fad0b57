// One-off Steiner trees on a road map, beside Mehlhorn's algorithm.

import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { Mehlhorn } from "../../core/simulation/baselines/mehlhorn.ts";
import { solveTree } from "../../core/solvers/tree.ts";
import { mainNodes, readTopology } from "./networks.ts";
import { dataOrSkip, duration, figure, mean, quantile, report } from "./report.ts";

const NAME = "solve.tree on Moscow, 1,000 nodes";
const QUERY_COUNT = 15;
const POLISHED_COUNT = 3;

function measure(queries, solve) {
  const runs = queries.map((nodes) => {
    const startedMs = performance.now();
    return { cost: solve(nodes).cost, timeMs: performance.now() - startedMs };
  });
  return {
    costs: runs.map(({ cost }) => cost),
    timeMs: quantile(
      runs.map(({ timeMs }) => timeMs),
      0.5,
    ),
  };
}

const file = dataOrSkip(NAME, "roads/moscow.gr");
if (file) {
  const graph = readTopology(file);
  const index = buildIndex(graph);
  const random = seededRandom(1);
  const candidates = mainNodes(graph);
  const draw = (count) => Array.from({ length: count }, () => shuffle(candidates, random).slice(0, 1000));
  const queries = draw(QUERY_COUNT);
  const mehlhorn = new Mehlhorn(graph);
  const solveRoughly = (nodes) => solveTree(index, nodes, { polish: false });
  measure(draw(QUERY_COUNT), solveRoughly);
  const baseline = measure(queries, (nodes) => mehlhorn.solve(nodes));
  const rough = measure(queries, solveRoughly);
  const polished = measure(queries.slice(0, POLISHED_COUNT), (nodes) => solveTree(index, nodes));
  const costRatio = ({ costs }) => mean(costs.map((cost, at) => cost / baseline.costs[at]));
  const times = ({ timeMs }) => `${duration(timeMs)} against ${duration(baseline.timeMs)}`;
  report({
    name: `${NAME}, unpolished: times faster than Mehlhorn`,
    value: baseline.timeMs / rough.timeMs,
    atLeast: 10,
    detail: `${times(rough)}, at ${figure(costRatio(rough))} times the cost`,
  });
  report({
    name: `${NAME}, polished: cost over Mehlhorn's`,
    value: costRatio(polished),
    detail: times(polished),
  });
}
