import { test } from "uvu";
import * as assert from "uvu/assert";
import { DisjointSets } from "../../../core/graph/disjoint-sets.ts";
import { edgesOf } from "../../../core/graph/edge-list.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { growMoats } from "../../../core/solvers/forest/moats.ts";
import { solveForest } from "../../../core/solvers/forest.ts";
import { DisconnectedQuery } from "../../../core/solvers/query.ts";
import { awkwardPointSets, GEOMETRIES } from "../../support/geometries.ts";
import { allDistances, graphOf, randomGraph, randomPoints } from "../../support/networks.ts";
import { assertSteinerForest } from "../../support/steiner-forests.ts";
import { optimalTreeCost } from "../../support/steiner-trees.ts";

const upTo = (count) => [...Array(count).keys()];
const randomPairs = (random, nodeCount, count) =>
  upTo(count).map(() => [randomBelow(random, nodeCount), randomBelow(random, nodeCount)]);

/** The cheapest way to share the pairs out among optimal trees. */
function optimum(distances, pairs) {
  const best = [0];
  for (let subset = 1; subset < 1 << pairs.length; subset++) {
    const members = new Set(pairs.filter((_, at) => subset & (1 << at)).flat());
    best[subset] = optimalTreeCost(distances, [...members]);
    for (let part = (subset - 1) & subset; part > 0; part = (part - 1) & subset) {
      best[subset] = Math.min(best[subset], best[part] + best[subset ^ part]);
    }
  }
  return best.at(-1);
}

function assertMinimalForest(index, pairs, answer) {
  assertSteinerForest(index, pairs, answer);
  for (const dropped of answer.links) {
    const parts = new DisjointSets(index.topology.nodeCount);
    for (const link of answer.links) if (link !== dropped) parts.union(link[0], link[1]);
    assert.ok(
      pairs.some(([from, to]) => parts.find(from) !== parts.find(to)),
      `no pair needs ${dropped}`,
    );
  }
}

test("small forests are close to optimal, and within their guarantee", () => {
  const random = seededRandom(1);
  const ratios = upTo(120).map((round) => {
    const topology =
      round % 3 ? randomGraph(random, { nodeCount: 24, zeroShare: 0.1 }) : randomPoints(random, 24);
    const index = buildIndex(topology);
    const pairs = randomPairs(random, 24, 1 + (round % 4));
    const best = optimum(allDistances(topology), pairs);
    const [plain, polished] = [false, true].map((polish) => solveForest(index, pairs, { polish }));
    for (const answer of [plain, polished]) {
      assertMinimalForest(index, pairs, answer);
      if (answer.stretch === null) continue;
      assert.ok(answer.cost <= answer.guarantee * best * (1 + 1e-9));
      assert.ok(answer.guarantee <= 2 * answer.stretch * (1 + 1e-9));
    }
    if (topology.kind === "points") assert.type(plain.guarantee, "number");
    assert.ok(polished.cost <= plain.cost);
    return polished.cost === best ? 1 : polished.cost / best;
  });
  assert.ok(ratios.reduce((sum, ratio) => sum + ratio) / ratios.length < 1.01);
  assert.ok(Math.max(...ratios) < 1.25);
});

/** Moat growing as usually written: every step looks at every edge. */
function naiveTotalWidth(nodeCount, { from, to, weight }, pairs) {
  const sets = new DisjointSets(nodeCount);
  const load = new Float64Array(nodeCount);
  for (let total = 0; ; ) {
    const ends = pairs.map((pair) => pair.map((node) => sets.find(node)));
    const growing = new Set(ends.filter(([one, other]) => one !== other).flat());
    if (growing.size === 0) return total;
    const rate = (node) => Number(growing.has(sets.find(node)));
    const waits = weight.map((length, edge) => {
      const speed = sets.find(from[edge]) === sets.find(to[edge]) ? 0 : rate(from[edge]) + rate(to[edge]);
      return speed === 0 ? Infinity : (length - load[from[edge]] - load[to[edge]]) / speed;
    });
    const wait = Math.min(...waits);
    for (const node of upTo(nodeCount)) load[node] += wait * rate(node);
    total += wait * growing.size;
    sets.union(from[waits.indexOf(wait)], to[waits.indexOf(wait)]);
  }
}

test("moats that pause and resume grow as in the naive algorithm", () => {
  const random = seededRandom(2);
  for (let round = 0; round < 100; round++) {
    const shape = edgesOf(randomGraph(random, { nodeCount: 40 }));
    const edges = { ...shape, weight: shape.weight.map(() => 1000 ** random()) };
    const near = upTo(15).map(() => randomBelow(random, edges.from.length));
    const pairs = [...near.map((edge) => [edges.from[edge], edges.to[edge]]), [0, 39]];
    const partners = upTo(40).map(() => []);
    for (const [from, to] of pairs) {
      partners[from].push(to);
      partners[to].push(from);
    }
    const { totalWidth } = growMoats(edges, partners, () => false);
    assert.ok(Math.abs(totalWidth / naiveTotalWidth(40, edges, pairs) - 1) < 1e-8);
  }
});

test("routes that cross, zero links and awkward geometries still give a minimal forest", () => {
  const random = seededRandom(3);
  const graphs = upTo(6).map(() => randomGraph(random, { nodeCount: 60, maxWeight: 2, zeroShare: 0.3 }));
  for (const topology of [...graphs, ...GEOMETRIES.flatMap((name) => awkwardPointSets(name, random, 60))]) {
    const index = buildIndex(topology);
    const pairs = randomPairs(random, 60, 7);
    const answer = solveForest(index, pairs);
    assertMinimalForest(index, pairs, answer);
    assert.equal(solveForest(index, pairs), answer);
  }
});

test("empty, trivial and repeated pairs, and pairs on islands", () => {
  const index = buildIndex(
    graphOf(5, [
      [0, 1, 4],
      [2, 3, 5],
    ]),
  );
  assert.equal(solveForest(index, []).links, []);
  assert.equal(solveForest(index, [[4, 4]]).links, []);
  const pairs = [
    [0, 1],
    [1, 0],
    [3, 2],
    [4, 4],
  ];
  assertMinimalForest(index, pairs, solveForest(index, pairs));
  assert.is(solveForest(index, pairs).cost, 9);
  assert.throws(
    () => solveForest(index, [...pairs, [1, 2]]),
    (error) => error instanceof DisconnectedQuery && error.nodes.join() === "1,2",
  );
});

test("a stop at any moment, even while moats grow, leaves a valid forest", () => {
  const random = seededRandom(4);
  const index = buildIndex(randomPoints(random, 2000));
  const pairs = randomPairs(random, 2000, 600);
  for (const allowed of [0, 1, 4, 16, 64]) {
    let asked = 0;
    const answer = solveForest(index, pairs, { shouldStop: () => ++asked > allowed });
    assertSteinerForest(index, pairs, answer);
    assert.ok(answer.stoppedEarly);
  }
});

test.run();
