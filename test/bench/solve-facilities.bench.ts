// Facility location: cost against an exact solver, and growth with the query and with the network.
import { readdirSync } from "node:fs";
import path from "node:path";
import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { solveFacilities } from "../../core/solvers/facilities.ts";
import { OpeningCosts } from "../../core/solvers/opening-costs.ts";
import { randomPoints } from "../support/networks.ts";
import { facilityOptimum } from "./facility-optimum.ts";
import { readTopology } from "./networks.ts";
import { dataOrSkip, duration, figure, mean, report } from "./report.ts";

/** Mean opening costs, as multiples of a graph's mean distance. */
const COST_SCALES = [0.2, 0.5, 1.25];
const upTo = (count) => [...Array(count).keys()];

function reportQuality(folder) {
  const rows = ["listed", "any node at its own cost", "any node at one cost"].map((name, at) => ({
    name: `Facilities, ${name}: mean cost over optimum`,
    atMost: at === 0 ? 1.02 : 1.03,
    polished: [],
    plain: [],
  }));
  const random = seededRandom(1);
  for (const file of readdirSync(folder).sort()) {
    if (!file.startsWith("pmed")) continue;
    const topology = readTopology(path.join(folder, file));
    if (topology.nodeCount > 300) continue;
    const index = buildIndex(topology);
    const nodes = upTo(topology.nodeCount);
    const meanDistance = mean(nodes.flatMap((from) => nodes.map((to) => index.metric.distance(from, to))));
    for (const scale of COST_SCALES) {
      const openingCost = Math.round(scale * meanDistance);
      const costs = nodes.map(() => Math.round(openingCost * (0.5 + random())));
      const third = shuffle([...nodes], random).slice(0, Math.round(nodes.length / 3));
      const queries = [
        [nodes, costs, { facilities: costs.map((cost, node) => ({ node, cost })) }],
        [third, costs, { openingCosts: new OpeningCosts(index.hierarchy, Float64Array.from(costs)) }],
        [third, nodes.map(() => openingCost), { openingCost }],
      ];
      for (const [at, [clients, costByNode, sites]] of queries.entries()) {
        const optimum = facilityOptimum(index.metric, clients, costByNode);
        rows[at].polished.push(solveFacilities(index, clients, sites).cost / optimum);
        rows[at].plain.push(solveFacilities(index, clients, sites, { polish: false }).cost / optimum);
      }
    }
  }
  for (const { name, atMost, polished, plain } of rows) {
    const detail = `${polished.length} pmed cases, worst ${figure(Math.max(...polished))}; without polish ${figure(mean(plain))}`;
    report({ name, value: mean(polished), atMost, detail });
  }
}

/** For each kind of query, the least CPU time of a few runs. The points are random, so the first ones are a sample. */
function timesMs(index, clientCount, runCount) {
  const random = seededRandom(2);
  const costs = Float64Array.from({ length: index.topology.nodeCount }, () => 500 + 1000 * random());
  const clients = upTo(clientCount);
  const kinds = [
    { facilities: clients.map((node) => ({ node, cost: costs[node] })) },
    { openingCosts: new OpeningCosts(index.hierarchy, costs) },
    { openingCost: 1000 },
  ];
  return kinds.map((sites) => {
    const times = upTo(runCount).map(() => {
      const before = process.cpuUsage();
      solveFacilities(index, clients, sites);
      const { user, system } = process.cpuUsage(before);
      return (user + system) / 1000;
    });
    return Math.min(...times);
  });
}

function reportGrowth(name, atMost, larger, smaller) {
  const details = ["listed", "own costs", "one cost"].map(
    (kind, at) => `${kind} ${duration(larger[at])} / ${duration(smaller[at])}`,
  );
  const value = Math.max(...larger.map((ms, at) => ms / smaller[at]));
  report({ name: `Facilities: ${name}`, value, atMost, detail: `worst of ${details.join(", ")}` });
}

const small = buildIndex(randomPoints(seededRandom(1), 10_000));
const baseMs = timesMs(small, 1000, 3);
const large = buildIndex(randomPoints(seededRandom(1), 1_000_000));
const largeMs = timesMs(large, 1000, 3);
reportGrowth("time on 1,000,000 points over 10,000", 2, largeMs, baseMs);
reportGrowth("time for 10,000 clients over 1,000", 20, timesMs(large, 10_000, 2), largeMs);

const folder = dataOrSkip("Facilities: mean cost over optimum", "pmed");
if (folder) reportQuality(folder);
