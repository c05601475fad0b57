import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { DisconnectedQuery } from "../../../core/solvers/query.ts";
import { linkCost } from "../../../core/solvers/tree/link-cost.ts";
import { polishTree } from "../../../core/solvers/tree/polish-tree.ts";
import { solveTree } from "../../../core/solvers/tree.ts";
import { allDistances, graphOf, randomGraph, randomPoints } from "../../support/networks.ts";
import { assertSteinerTree, optimalTreeCost } from "../../support/steiner-trees.ts";

const pick = (random, topology, count) =>
  Array.from({ length: count }, () => randomBelow(random, topology.nodeCount));

function solveChecked(index, nodes, options?) {
  const answer = solveTree(index, nodes, options);
  assertSteinerTree(index, nodes, answer.links, answer.cost);
  return answer;
}

const SMALL_NETWORKS = {
  "graphs with many ties": (random) => randomGraph(random, { nodeCount: 30, maxWeight: 2 }),
  "graphs with zero links": (random) => randomGraph(random, { nodeCount: 30, zeroShare: 0.25 }),
  "graphs of long chains with fractional weights": (random) => {
    const graph = randomGraph(random, { nodeCount: 40, linkCount: 48, maxWeight: 100 });
    return { ...graph, arcWeight: graph.arcWeight.map((weight) => weight / 7) };
  },
  points: (random) => randomPoints(random, 30),
};

for (const [kind, make] of Object.entries(SMALL_NETWORKS)) {
  test(`on ${kind}, trees keep their guarantee and polish brings them near the optimum`, () => {
    const ratios = [];
    let guaranteedCount = 0;
    for (let seed = 1; seed <= 30; seed++) {
      const random = seededRandom(seed);
      const topology = make(random);
      const index = buildIndex(topology);
      const nodes = pick(random, topology, 2 + (seed % 6));
      const optimum = optimalTreeCost(allDistances(topology), [...new Set(nodes)]);
      const rough = solveChecked(index, nodes, { polish: false });
      const { cost } = solveChecked(index, nodes);
      if (rough.guarantee !== null) {
        guaranteedCount++;
        assert.ok(rough.cost <= rough.guarantee * optimum + 1e-9, `seed ${seed} breaks the guarantee`);
      }
      assert.ok(cost <= rough.cost && cost <= 1.1 * optimum, `seed ${seed}: ${cost} against ${optimum}`);
      ratios.push(optimum === 0 ? 1 : cost / optimum);
    }
    const mean = ratios.reduce((sum, ratio) => sum + ratio) / ratios.length;
    assert.ok(mean <= 1.005, `the mean is ${mean}`);
    assert.ok(guaranteedCount > 0);
  });
}

test("no node, one node and its repeats need no link", () => {
  const index = buildIndex(graphOf(2, [[0, 1, 3]]));
  for (const nodes of [[], [1], [1, 1]]) assert.equal(solveChecked(index, nodes).links, []);
  assert.is(solveChecked(index, [0, 1, 0]).cost, 3);
});

test("nodes on two islands are named", () => {
  const index = buildIndex(
    graphOf(4, [
      [0, 1, 1],
      [2, 3, 1],
    ]),
  );
  assert.throws(
    () => solveTree(index, [0, 1, 3]),
    (error) => error instanceof DisconnectedQuery && error.nodes.join() === "0,3",
  );
  assert.is(solveChecked(index, [2, 3]).cost, 1);
});

test("polish finds a relay that no shortest path passes", () => {
  const rim = [
    [0, 1, 5],
    [1, 2, 5],
  ];
  const index = buildIndex(graphOf(4, [...rim, [0, 3, 3], [1, 3, 3], [2, 3, 3]]));
  assert.is(linkCost(polishTree(index, [0, 1, 2], rim)), 9);
});

test("a query gives the same tree whatever came before it", () => {
  const random = seededRandom(1);
  const index = buildIndex(randomGraph(random, { nodeCount: 900, linkCount: 1300 }));
  const nodes = pick(random, index.topology, 4);
  const first = solveChecked(index, nodes);
  solveChecked(index, pick(random, index.topology, 12));
  assert.equal(solveTree(index, nodes), first);
});

test("a query that is stopped at any point returns a tree and says so", () => {
  const random = seededRandom(2);
  for (const topology of [randomGraph(random, { nodeCount: 400 }), randomPoints(random, 400)]) {
    const index = buildIndex(topology);
    const nodes = pick(random, topology, 60);
    const rough = solveChecked(index, nodes, { polish: false });
    assert.is(rough.stoppedEarly, false);
    for (const allowedCount of [0, 1, 2, 3, 20]) {
      let askedCount = 0;
      const answer = solveChecked(index, nodes, { shouldStop: () => askedCount++ >= allowedCount });
      assert.ok(answer.stoppedEarly && answer.cost <= rough.cost);
      assert.is(askedCount, allowedCount + 1);
    }
  }
});

test.run();
