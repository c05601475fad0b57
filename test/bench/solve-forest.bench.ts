// Steiner forest instances with best reported costs, and how a forest's time grows.
import { readFileSync } from "node:fs";
import path from "node:path";
import { parse } from "csv-parse/sync";
import { buildIndex } from "../../core/index/network-index.ts";
import { solveForest } from "../../core/solvers/forest.ts";
import { graphOf } from "../support/networks.ts";
import { assertSteinerForest } from "../support/steiner-forests.ts";
import { reportScaling, timed } from "./query-scaling.ts";
import { dataOrSkip, duration, figure, mean, report } from "./report.ts";

const NAME = "Forest: mean cost over best known";

/** `nodes links`, then `from to weight 1` for each link, then a count and that many pairs. Nodes count from 1. */
function readInstance(file) {
  const tokens = readFileSync(file, "utf8").trim().split(/\s+/).map(Number);
  const take = (count) => tokens.splice(0, count);
  const [nodeCount, linkCount] = take(2);
  const links = Array.from({ length: linkCount }, () => take(4)).map(([from, to, weight]) => [
    from - 1,
    to - 1,
    weight,
  ]);
  const pairs = Array.from({ length: take(1)[0] }, () => take(2).map((id) => id - 1));
  return { index: buildIndex(graphOf(nodeCount, links)), pairs };
}

const list = dataOrSkip(NAME, "forest/best.csv");
if (list) {
  const results = parse(readFileSync(list), { columns: true }).map(({ file, best }) => {
    const { index, pairs } = readInstance(path.join(path.dirname(list), file));
    const { result, ms } = timed(() => solveForest(index, pairs));
    assertSteinerForest(index, pairs, result);
    const plain = solveForest(index, pairs, { polish: false });
    return { ratio: result.cost / Number(best), plainRatio: plain.cost / Number(best), ms };
  });
  const column = (key) => results.map((result) => result[key]);
  report({
    name: NAME,
    value: mean(column("ratio")),
    atMost: 1.05,
    detail: [
      `${results.length} instances, worst ${figure(Math.max(...column("ratio")))}`,
      `slowest ${duration(Math.max(...column("ms")))}`,
      `without polish ${figure(mean(column("plainRatio")))}`,
    ].join("; "),
  });
}
reportScaling("Forest", (index, nodes) =>
  solveForest(
    index,
    Array.from({ length: nodes.length / 2 }, (_, pair) => [nodes[2 * pair], nodes[2 * pair + 1]]),
  ),
);
