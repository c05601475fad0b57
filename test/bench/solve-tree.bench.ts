// One-off Steiner trees against the best known costs.
import { readFileSync } from "node:fs";
import path from "node:path";
import { parse } from "csv-parse/sync";
import { readNetwork } from "../../core/formats/read-network.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { solveTree } from "../../core/solvers/tree.ts";
import { assertSteinerTree } from "../support/steiner-trees.ts";
import { dataOrSkip, describeTimes, figure, mean, quantile, report } from "./report.ts";

const NAME = "solve.tree on PACE: mean cost over best known";

function measure(file, best) {
  const bytes = readFileSync(file);
  const { topology, names } = readNetwork(bytes, { fileName: file });
  const nodes = [...bytes.toString().matchAll(/^T\s+(\d+)/gm)].map(([, id]) => names.resolve(id));
  const index = buildIndex(topology);
  const startedMs = performance.now();
  const { links, cost } = solveTree(index, nodes);
  const timeMs = performance.now() - startedMs;
  assertSteinerTree(index, nodes, links, cost);
  return { timeMs, ratio: cost / best, roughRatio: solveTree(index, nodes, { polish: false }).cost / best };
}

const list = dataOrSkip(NAME, "pace/best.csv");
if (list) {
  const results = parse(readFileSync(list), { columns: true }).map(({ file, best }) =>
    measure(path.join(path.dirname(list), file), Number(best)),
  );
  const ratios = results.map(({ ratio }) => ratio);
  const [median, worst] = [0.5, 1].map((share) => figure(quantile(ratios, share)));
  const rough = figure(mean(results.map(({ roughRatio }) => roughRatio)));
  const times = describeTimes(results.map(({ timeMs }) => timeMs));
  report({
    name: NAME,
    value: mean(ratios),
    atMost: 1.04,
    detail: `${results.length} instances, median ${median}, worst ${worst}, unpolished ${rough}; ${times}`,
  });
}
