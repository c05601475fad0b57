import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom, shuffle } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { DisconnectedQuery } from "../../../core/solvers/query.ts";
import { ChainSearch } from "../../../core/solvers/tour/chain-search.ts";
import { Cycle } from "../../../core/solvers/tour/cycle.ts";
import { solveTour } from "../../../core/solvers/tour.ts";
import { awkwardPointSets, GEOMETRIES, pointsAt } from "../../support/geometries.ts";
import { graphOf, randomGraph, randomPoints } from "../../support/networks.ts";

const upTo = (count) => [...Array(count).keys()];
const costOf = (order, price) => order.reduce((sum, node, at) => sum + price(node, order.at(at - 1)), 0);
const distanceOf = ({ metric }) => metric.distance.bind(metric);

/** Held and Karp. */
function optimum([start, ...rest], price) {
  const best = [];
  for (let subset = 1; subset < 1 << rest.length; subset++) {
    best[subset] = rest.map((node, last) => {
      const before = subset ^ (1 << last);
      if (before > subset) return Infinity;
      if (before === 0) return price(start, node);
      return Math.min(...rest.map((other, at) => best[before][at] + price(other, node)));
    });
  }
  return Math.min(...rest.map((node, at) => best.at(-1)[at] + price(node, start)));
}

function assertTour({ order, cost }, nodes, price) {
  assert.equal([...order].sort(), [...new Set(nodes)].sort());
  assert.is(order[0], nodes[0]);
  assert.ok(Math.abs(cost - costOf(order, price)) <= 1e-9 * cost, `${cost} is not the order's cost`);
}

/** Returns the polished cost over the optimum. */
function checkAgainstOptimum(index, nodes, price, options = {}) {
  const best = optimum(nodes, price);
  const [plain, polished] = [false, true].map((polish) => solveTour(index, nodes, { ...options, polish }));
  for (const answer of [plain, polished]) {
    assertTour(answer, nodes, price);
    if (answer.guarantee !== null) assert.ok(answer.cost <= answer.guarantee * best * (1 + 1e-9));
  }
  assert.ok(polished.cost <= plain.cost * (1 + 1e-9));
  return polished.cost === best ? 1 : polished.cost / best;
}

test("small tours are all but optimal, and keep the doubled tree's bound without polish", () => {
  const random = seededRandom(1);
  const ratios = upTo(120).map((round) => {
    const index = buildIndex(
      round % 2 ? randomPoints(random, 40) : randomGraph(random, { nodeCount: 40, zeroShare: 0.1 }),
    );
    const nodes = shuffle(upTo(40), random).slice(0, 2 + (round % 9));
    const { guarantee, stretch } = solveTour(index, nodes, { polish: false });
    if (round % 2) assert.type(guarantee, "number");
    if (stretch !== null) assert.ok(guarantee <= 2 * stretch * (1 + 1e-9));
    return checkAgainstOptimum(index, nodes, distanceOf(index));
  });
  assert.ok(ratios.reduce((sum, ratio) => sum + ratio) / ratios.length < 1.002);
  assert.ok(Math.max(...ratios) < 1.1);
});

test("the guarantee holds in every geometry, rounded or not", () => {
  for (const geometry of GEOMETRIES) {
    for (const points of awkwardPointSets(geometry, seededRandom(2), 8)) {
      const index = buildIndex(points);
      assert.ok(checkAgainstOptimum(index, upTo(8), distanceOf(index)) <= 2.5, geometry);
    }
  }
});

test("a matrix is priced and polished on its entries, with distances for missing ones", () => {
  const random = seededRandom(3);
  for (let round = 0; round < 30; round++) {
    const index = buildIndex(
      randomGraph(random, { nodeCount: 9, linkCount: 90, maxWeight: 99, zeroShare: 0.05 }),
    );
    const price = (from, to) => {
      const entry = index.metric.linkWeight(from, to);
      return Number.isFinite(entry) ? entry : index.metric.distance(from, to);
    };
    assert.ok(checkAgainstOptimum(index, upTo(9), price, { isMatrix: true }) < 1.1);
  }
});

test("empty, single, repeated and disconnected nodes", () => {
  const index = buildIndex(graphOf(3, [[0, 1, 4]]));
  const solve = (nodes) => {
    const { order, cost } = solveTour(index, nodes);
    return [order, cost];
  };
  assert.equal(solve([]), [[], 0]);
  assert.equal(solve([2, 2]), [[2], 0]);
  assert.equal(solve([1, 0, 1]), [[1, 0], 8]);
  assert.throws(
    () => solve([0, 1, 2]),
    (error) => error instanceof DisconnectedQuery && error.nodes.join() === "0,2",
  );
});

test("a grid with many nodes at each place gets its optimal tour, the same every time", () => {
  const index = buildIndex(
    pointsAt(
      "plane",
      upTo(1500).map((node) => [node % 10, Math.floor(node / 10) % 10]),
    ),
  );
  const nodes = shuffle(upTo(1500), seededRandom(4));
  const answer = solveTour(index, nodes);
  assertTour(answer, nodes, distanceOf(index));
  assert.is(answer.cost, 100);
  assert.equal(solveTour(index, nodes), answer);
});

test("a stop at any moment leaves a valid tour, no worse than the unpolished one", () => {
  const index = buildIndex(randomPoints(seededRandom(5), 300));
  const plain = solveTour(index, upTo(300), { polish: false });
  assert.is(plain.stoppedEarly, false);
  for (let allowed = 0; allowed < 600; allowed = 2 * allowed + 1) {
    let asked = 0;
    const answer = solveTour(index, upTo(300), { shouldStop: () => ++asked > allowed });
    assertTour(answer, upTo(300), distanceOf(index));
    assert.ok(answer.stoppedEarly && answer.cost <= plain.cost);
    assert.is(asked, allowed + 1);
  }
});

test("every chain changes the tour by exactly the gain that it reports", () => {
  const random = seededRandom(6);
  for (let round = 0; round < 300; round++) {
    const stops = upTo(4 + (round % 20));
    const entries = upTo(stops.length ** 2).map(() => randomBelow(random, 50));
    const price = (from, to) => entries[Math.min(from, to) * stops.length + Math.max(from, to)];
    const lists = stops.map((from) =>
      stops.filter((to) => to !== from).sort((one, other) => price(from, one) - price(from, other)),
    );
    const candidates = {
      first: Int32Array.from(upTo(stops.length + 1), (stop) => stop * (stops.length - 1)),
      stop: Int32Array.from(lists.flat()),
      price: Float64Array.from(lists.flatMap((list, from) => list.map((to) => price(from, to)))),
    };
    const cycle = new Cycle(Int32Array.from(stops));
    const search = new ChainSearch(cycle, candidates, price, 0);
    for (const stop of stops) search.wake(stop);
    for (let cost = costOf(stops, price); !search.isSettled; ) {
      cost -= search.improveNext();
      assert.is(costOf([...cycle.stopAt], price), cost);
    }
    cycle.rollBack(0);
    assert.equal([...cycle.stopAt], stops);
  }
});

test.run();
