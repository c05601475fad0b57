// k-median and k-center: cost against known optima, and growth with the query and with the network.
import { readFileSync } from "node:fs";
import path from "node:path";
import { seededRandom } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { solveCenter } from "../../core/solvers/center.ts";
import { solveMedian } from "../../core/solvers/median.ts";
import { randomPoints } from "../support/networks.ts";
import { readTopology } from "./networks.ts";
import { dataOrSkip, duration, figure, mean, report } from "./report.ts";

const SOLVERS = [
  { name: "k-median", solve: solveMedian, atMost: 1.01 },
  { name: "k-center", solve: solveCenter, atMost: 1.1 },
];
const upTo = (count) => [...Array(count).keys()];

function reportQuality(folder) {
  const [, ...lines] = readFileSync(path.join(folder, "best.csv"), "utf8").trim().split("\n");
  const cases = lines.map((line) => {
    const [file, ...optima] = line.split(",");
    const [nodeCount, , k] = readFileSync(path.join(folder, file), "utf8").trim().split(/\s+/, 3).map(Number);
    return { index: buildIndex(readTopology(path.join(folder, file))), nodes: upTo(nodeCount), k, optima };
  });
  for (const [column, { name, solve, atMost }] of SOLVERS.entries()) {
    const [polished, plain] = [true, false].map((polish) =>
      cases.map(
        ({ index, nodes, k, optima }) => solve(index, nodes, k, { polish }).cost / Number(optima[column]),
      ),
    );
    const detail = `${cases.length} pmed graphs, worst ${figure(Math.max(...polished))}; without polish ${figure(mean(plain))}`;
    report({ name: `${name}: mean cost over optimum`, value: mean(polished), atMost, detail });
  }
}

/** CPU time with few centres and with many. The points are random, so the first ones are a sample. */
function timesMs(solve, index, nodeCount) {
  return [10, nodeCount / 10].map((k) => {
    const before = process.cpuUsage();
    solve(index, upTo(nodeCount), k);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  });
}

function reportGrowth(name, atMost, larger, smaller) {
  const details = ["k = 10", "k = a tenth"].map(
    (kind, at) => `${kind}: ${duration(larger[at])} / ${duration(smaller[at])}`,
  );
  const value = Math.max(...larger.map((ms, at) => ms / smaller[at]));
  report({ name, value, atMost, detail: `worst of ${details.join(", ")}` });
}

const folder = dataOrSkip("k-median and k-center: mean cost over optimum", "pmed");
if (folder) reportQuality(folder);

const small = buildIndex(randomPoints(seededRandom(1), 10_000));
const baselines = SOLVERS.map(({ name, solve }) => {
  // Warms the compiler up.
  timesMs(solve, small, 200);
  const baseMs = timesMs(solve, small, 1000);
  reportGrowth(`${name}: time for 10,000 nodes over 1,000`, 20, timesMs(solve, small, 10_000), baseMs);
  return baseMs;
});
const large = buildIndex(randomPoints(seededRandom(1), 1_000_000));
for (const [at, { name, solve }] of SOLVERS.entries()) {
  reportGrowth(
    `${name}: time on 1,000,000 points over 10,000`,
    2,
    timesMs(solve, large, 1000),
    baselines[at],
  );
}
