// Steiner tree instances with best known costs, solved online: as many decoys as terminals come and go.
import { readFileSync } from "node:fs";
import path from "node:path";
import { parse } from "csv-parse/sync";
import { readNetwork } from "../../core/formats/read-network.ts";
import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { AttachAndPrune } from "../../core/simulation/baselines/attach-and-prune.ts";
import { Mehlhorn } from "../../core/simulation/baselines/mehlhorn.ts";
import { ShortestPathTree } from "../../core/simulation/baselines/shortest-path-tree.ts";
import { DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { assertSteinerTree } from "../support/steiner-trees.ts";
import { mainNodes } from "./networks.ts";
import { dataOrSkip, describeTimes, figure, mean, quantile, report } from "./report.ts";

const NAME = "PACE: mean cost over best known";

function measure(file, terminalCount) {
  const bytes = readFileSync(file);
  const { topology, names } = readNetwork(bytes, { fileName: file });
  const terminals = [...bytes.toString().matchAll(/^T\s+(\d+)/gm)].map(([, id]) => names.resolve(id));
  if (terminals.length !== terminalCount) throw new Error(`${file} should have ${terminalCount} terminals`);
  const random = seededRandom(1);
  const isTerminal = new Set(terminals);
  const others = mainNodes(topology).filter((node) => !isTerminal.has(node));
  const decoys = shuffle(others, random).slice(0, terminalCount);
  const updates = [...shuffle([...terminals, ...decoys], random), ...decoys];
  const index = buildIndex(topology);
  const [product, attach, shortest] = [DynamicTree, AttachAndPrune, ShortestPathTree].map((Tree) => {
    const tree = new Tree(index);
    const timesMs = updates.map((node, at) => {
      const startedMs = performance.now();
      if (at < terminalCount + decoys.length) tree.join(node);
      else tree.leave(node);
      tree.takeChanges();
      return performance.now() - startedMs;
    });
    assertSteinerTree(index, terminals, tree.links(), tree.cost);
    return { cost: tree.cost, timesMs };
  });
  return { product, attach, shortest, recompute: new Mehlhorn(topology).solve(terminals) };
}

const list = dataOrSkip(NAME, "pace/best.csv");
if (list) {
  const results = parse(readFileSync(list), { columns: true }).map(({ file, terminals, best }) => ({
    ...measure(path.join(path.dirname(list), file), Number(terminals)),
    best: Number(best),
  }));
  const ratios = (method) => results.map((result) => result[method].cost / result.best);
  const [median, worst] = [0.5, 1].map((share) => figure(quantile(ratios("product"), share)));
  const times = describeTimes(results.flatMap((result) => result.product.timesMs));
  report({
    name: NAME,
    value: mean(ratios("product")),
    atMost: 1.07,
    detail: `${results.length} instances, median ${median}, worst ${worst}; updates: ${times}`,
  });
  const [attach, shortest] = ["attach", "shortest"].map((method) => figure(mean(ratios(method))));
  report({
    name: "PACE: the same for a recompute",
    value: mean(ratios("recompute")),
    detail: `attach-and-prune ${attach}, shortest-path tree ${shortest}`,
  });
}
