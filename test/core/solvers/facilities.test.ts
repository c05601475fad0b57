import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom, shuffle } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { generateNetwork } from "../../../core/simulation/generators/generate.ts";
import { BallTree } from "../../../core/solvers/facilities/ball-tree.ts";
import { Effort } from "../../../core/solvers/facilities/effort.ts";
import { firstService } from "../../../core/solvers/facilities/first-service.ts";
import { solveFacilities, UnservedClient } from "../../../core/solvers/facilities.ts";
import { OpeningCosts } from "../../../core/solvers/opening-costs.ts";
import { awkwardPointSets, GEOMETRIES } from "../../support/geometries.ts";
import { graphOf, randomGraph, randomPoints } from "../../support/networks.ts";

const upTo = (count) => [...Array(count).keys()];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const isClose = (a, b) => Math.abs(a - b) <= 1e-9 * Math.max(1, a, b);

/** The three ways to say where facilities may open, each with the costs by node that it stands for. */
function variants(index, costs, openingCost) {
  const facilities = costs.map((cost, node) => ({ node, cost })).filter(({ cost }) => cost < Infinity);
  return [
    [{ facilities }, costs],
    [{ openingCosts: new OpeningCosts(index.hierarchy, Float64Array.from(costs)) }, costs],
    [{ openingCost }, costs.map(() => openingCost)],
  ];
}

const costOfOpening = ({ metric }, clients, costs, open) =>
  sum(open.map((node) => costs[node])) +
  sum(clients.map((client) => Math.min(...open.map((node) => metric.distance(client, node)))));

function assertValid(index, clients, costs, { cost, open, assignment, stoppedEarly }) {
  assert.equal(new Set(assignment.keys()), new Set(clients));
  assert.equal(new Set(assignment.values()), new Set(open));
  const travel = sum(clients.map((client) => index.metric.distance(client, assignment.get(client))));
  assert.ok(cost < Infinity && isClose(cost, travel + sum(open.map((node) => costs[node]))), "true cost");
  if (!stoppedEarly) assert.ok(isClose(cost, costOfOpening(index, clients, costs, open)), "nearest facility");
}

function optimumOf(index, clients, costs) {
  const nodes = upTo(costs.length);
  const subsets = upTo(2 ** costs.length).map((mask) => nodes.filter((node) => (mask >> node) & 1));
  return Math.min(...subsets.map((open) => costOfOpening(index, clients, costs, open)));
}

function randomCase(seed, nodeCount) {
  const random = seededRandom(seed);
  const isPoints = seed % 3 === 0;
  const index = buildIndex(
    isPoints
      ? randomPoints(random, nodeCount)
      : randomGraph(random, { nodeCount, maxWeight: 500, zeroShare: 0.1 }),
  );
  const scale = 30 * 4 ** randomBelow(random, 5);
  const costs = upTo(nodeCount).map((node) => (node > 0 && random() < 0.2 ? Infinity : scale * random()));
  const clients = shuffle(upTo(nodeCount), random).slice(randomBelow(random, nodeCount));
  return { index, clients, costs, scale };
}

test("small cases are near the optimum, and within the guarantee without polish", () => {
  const ratios = [[], [], []];
  for (let seed = 0; seed < 90; seed++) {
    const { index, clients, costs, scale } = randomCase(seed, 8);
    for (const [variant, [sites, costByNode]] of variants(index, costs, scale).entries()) {
      const optimum = optimumOf(index, clients, costByNode);
      const plain = solveFacilities(index, clients, sites, { polish: false });
      const polished = solveFacilities(index, clients, sites);
      for (const answer of [plain, polished]) assertValid(index, clients, costByNode, answer);
      if (variant === 0) assert.is(plain.guarantee, 1.52);
      assert.ok(plain.cost <= plain.guarantee * optimum, `seed ${seed}`);
      assert.ok(polished.cost <= plain.cost * (1 + 1e-9), `seed ${seed}`);
      ratios[variant].push(polished.cost / optimum);
    }
  }
  for (const list of ratios) assert.ok(sum(list) / list.length < 1.01 && Math.max(...list) < 1.3);
});

/** Scaled greedy and augmentation as in the papers, with no lists or queues. */
function textbookCost(index, clients, costs) {
  const sites = upTo(costs.length).filter((site) => costs[site] < Infinity);
  const distance = (client, site) => index.metric.distance(client, site);
  const open = [];
  const current = (client) => Math.min(...open.map((site) => distance(client, site)));
  const savingOf = (site, served) =>
    sum(served.map((client) => Math.max(0, current(client) - distance(client, site))));
  for (let waiting = clients; waiting.length > 0; ) {
    const served = clients.filter((client) => !waiting.includes(client));
    let best = { time: Infinity };
    for (const site of sites) {
      let owed = open.includes(site) ? 0 : 1.504 * costs[site] - savingOf(site, served);
      const queue = waiting.toSorted((a, b) => distance(a, site) - distance(b, site));
      for (const [at, client] of queue.entries()) {
        owed += distance(client, site);
        if (owed / (at + 1) < best.time) best = { time: owed / (at + 1), site, rest: queue.slice(at + 1) };
      }
    }
    if (!open.includes(best.site)) open.push(best.site);
    waiting = best.rest;
  }
  const ratioOf = (site) => savingOf(site, clients) / costs[site];
  while (sites.some((site) => ratioOf(site) > 1))
    open.push(sites.toSorted((a, b) => ratioOf(b) - ratioOf(a))[0]);
  const used = open.filter((site) => clients.some((client) => distance(client, site) === current(client)));
  return costOfOpening(index, clients, costs, used);
}

test("without polish the answer is that of the textbook algorithm", () => {
  for (let seed = 0; seed < 180; seed += 3) {
    const { index, clients, costs } = randomCase(seed, 40);
    const { cost } = solveFacilities(index, clients, variants(index, costs, 0)[0][0], { polish: false });
    assert.ok(isClose(cost, textbookCost(index, clients, costs)), `seed ${seed}`);
  }
});

test("no opening, closing or swap improves a polished answer", () => {
  for (let seed = 0; seed < 30; seed++) {
    const { index, clients, costs } = randomCase(seed, 30);
    const { cost, open } = solveFacilities(index, clients, variants(index, costs, 0)[0][0]);
    for (const closed of [-1, ...open]) {
      for (const opened of [[], ...upTo(30).map((node) => [node])]) {
        const moved = [...open.filter((node) => node !== closed), ...opened];
        assert.ok(costOfOpening(index, clients, costs, moved) >= cost * (1 - 1e-8), `seed ${seed}`);
      }
    }
  }
});

test("a hub that is no client opens when it is best", () => {
  const index = buildIndex(
    graphOf(
      6,
      upTo(5).map((leaf) => [leaf, 5, 10]),
    ),
  );
  const { open, cost } = solveFacilities(index, upTo(5), { openingCost: 30 });
  assert.equal([open, cost], [[5], 80]);
});

test("empty input, repeats, free facilities and islands", () => {
  const index = buildIndex(
    graphOf(5, [
      [0, 1, 2],
      [2, 3, 0],
    ]),
  );
  const empty = solveFacilities(index, [], { facilities: [] });
  assert.equal([empty.cost, empty.open, empty.assignment.size], [0, [], 0]);
  const twice = [7, 3, 9].map((cost) => ({ node: 1, cost }));
  assert.is(solveFacilities(index, [0, 0], { facilities: twice }).cost, 5);
  assert.is(solveFacilities(index, upTo(5), { openingCost: 0 }).cost, 0);
  assert.is(solveFacilities(index, upTo(5), { openingCost: 10 }).cost, 32);
  for (const [sites] of variants(index, [1, 1, Infinity, Infinity, 1], 0).slice(0, 2)) {
    assert.throws(
      () => solveFacilities(index, [0, 3, 4], sites),
      (error) => error instanceof UnservedClient && error.node === 3,
    );
  }
});

test("opening costs of another index are refused", () => {
  const [index, other] = [0, 1].map(() => buildIndex(graphOf(2, [[0, 1, 2]])));
  const openingCosts = new OpeningCosts(other.hierarchy, Float64Array.of(1, 1));
  assert.throws(() => solveFacilities(index, [0], { openingCosts }), /another index/);
});

test("rounded distances, coincident points and capped hierarchies get valid answers", () => {
  const random = seededRandom(1);
  const topologies = [
    ...GEOMETRIES.flatMap((geometry) => awkwardPointSets(geometry, random, 24)),
    ...["star", "fat-tree"].map((kind) => generateNetwork(kind, { nodeCount: 900 }).topology),
  ];
  for (const topology of topologies) {
    const index = buildIndex(topology);
    const clients = shuffle(upTo(topology.nodeCount), random).slice(0, 20);
    const costs = upTo(topology.nodeCount).map(() => randomBelow(random, 20));
    for (const [sites, costByNode] of variants(index, costs, 3)) {
      const answer = solveFacilities(index, clients, sites);
      assertValid(index, clients, costByNode, answer);
      if (index.hierarchy.roundingAllowance > 0) assert.is(answer.guarantee, null);
    }
  }
});

test("a stop at any moment leaves a valid answer", () => {
  const { index, clients, costs, scale } = randomCase(3, 120);
  for (const [sites, costByNode] of variants(index, costs, scale)) {
    const plain = solveFacilities(index, clients, sites, { polish: false });
    for (let allowed = 0, stoppedEarly = true; stoppedEarly; allowed += 1 + (allowed >> 2)) {
      let asked = 0;
      const answer = solveFacilities(index, clients, sites, { shouldStop: () => asked++ >= allowed });
      assertValid(index, clients, costByNode, answer);
      stoppedEarly = answer.stoppedEarly;
      assert.is(stoppedEarly, asked > allowed);
      if (allowed === 0) assert.is(answer.guarantee, null);
      assert.ok(answer.guarantee === null || answer.cost <= plain.cost * (1 + 1e-9));
      if (!stoppedEarly) assert.equal(answer, solveFacilities(index, clients, sites));
    }
  }
});

test("lists that are cut short void the guarantee", () => {
  const index = buildIndex(randomPoints(seededRandom(1), 800));
  const answer = solveFacilities(index, upTo(800), { openingCost: 20_000 }, { polish: false });
  assertValid(index, upTo(800), Array(800).fill(20_000), answer);
  assert.is(answer.guarantee, null);
});

test("short lists that keep the guarantee give the answer of complete ones", () => {
  const random = seededRandom(1);
  const index = buildIndex(randomPoints(random, 300));
  const nodes = Int32Array.from(upTo(300));
  const outcomes = new Set();
  for (const scale of [5, 20, 50, 100, 200, 500, 5000]) {
    const costs = Float64Array.from(nodes, () => scale * (1 + random()));
    const [short, complete] = [60, 300].map((length) => {
      const effort = new Effort(index);
      return firstService(
        effort,
        index.hierarchy.rankOf,
        nodes,
        new BallTree(effort, nodes, costs),
        costs,
        length,
      );
    });
    assert.ok(complete.isExact);
    if (short.isExact) assert.equal(short, complete);
    outcomes.add(short.isExact);
  }
  assert.is(outcomes.size, 2);
});

test("in a large star, clients far from the hub open their own facilities", () => {
  const spokes = upTo(1500).map((leaf) => [leaf, 1500, 20 + (leaf % 7)]);
  const index = buildIndex(graphOf(1501, spokes));
  assert.is(solveFacilities(index, upTo(1500), { openingCost: 15 }, { polish: false }).cost, 15 * 1500);
});

test("when any node may open, a query looks at few of them", () => {
  const random = seededRandom(1);
  const nodeCount = 20_000;
  const index = buildIndex(randomPoints(random, nodeCount));
  const seen = new Set();
  const metric = {
    distance(from, to) {
      seen.add(from).add(to);
      return index.metric.distance(from, to);
    },
  };
  const costs = new Proxy(
    Float64Array.from({ length: nodeCount }, () => 300 + 300 * random()),
    {
      get(target, key) {
        seen.add(Number(key));
        return target[key];
      },
    },
  );
  for (const sites of [{ openingCost: 400 }, { openingCosts: new OpeningCosts(index.hierarchy, costs) }]) {
    seen.clear();
    solveFacilities({ ...index, metric }, upTo(10), sites);
    assert.ok(seen.size > 10 && seen.size < nodeCount / 5, `looked at ${seen.size} nodes`);
  }
});

test.run();
