// Tours through all nodes of TSPLIB instances with known optima, and how their time grows.
import { readFileSync } from "node:fs";
import path from "node:path";
import { parse } from "csv-parse/sync";
import { readNetwork } from "../../core/formats/read-network.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { solveTour } from "../../core/solvers/tour.ts";
import { reportScaling, timed } from "./query-scaling.ts";
import { dataOrSkip, duration, figure, mean, report } from "./report.ts";

const NAME = "Tour: mean cost over best known";

function measure(file, best) {
  const { topology, isMatrix } = readNetwork(readFileSync(file), { fileName: file });
  const index = buildIndex(topology);
  const nodes = [...Array(topology.nodeCount).keys()];
  const { result, ms } = timed(() => solveTour(index, nodes, { isMatrix }));
  const { order } = result;
  const cost = order.reduce((sum, node, at) => sum + index.metric.linkWeight(order.at(at - 1), node), 0);
  const isTour = order.length === nodes.length && new Set(order).size === nodes.length;
  if (!isTour || cost !== result.cost || cost < best) throw new Error(`the tour of ${file} is wrong`);
  const plainRatio = solveTour(index, nodes, { isMatrix, polish: false }).cost / best;
  return { name: path.parse(file).name, ratio: cost / best, plainRatio, ms };
}

const list = dataOrSkip(NAME, "tsplib/best.csv");
if (list) {
  const results = parse(readFileSync(list), { columns: true }).map(({ file, tour }) =>
    measure(path.join(path.dirname(list), file), Number(tour)),
  );
  const [worst, slowest] = ["ratio", "ms"].map((key) => results.toSorted((a, b) => b[key] - a[key])[0]);
  report({
    name: NAME,
    value: mean(results.map(({ ratio }) => ratio)),
    atMost: 1.06,
    detail: [
      `${results.length} TSPLIB instances, worst ${figure(worst.ratio)} (${worst.name})`,
      `slowest ${duration(slowest.ms)} (${slowest.name})`,
      `without polish ${figure(mean(results.map(({ plainRatio }) => plainRatio)))}`,
    ].join("; "),
  });
}
reportScaling("Tour", solveTour);
