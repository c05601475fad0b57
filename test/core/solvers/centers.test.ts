import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { solveCenter } from "../../../core/solvers/center.ts";
import { solveMedian } from "../../../core/solvers/median.ts";
import { DisconnectedQuery } from "../../../core/solvers/query.ts";
import { awkwardPointSets, GEOMETRIES } from "../../support/geometries.ts";
import { graphOf, randomGraph, randomPoints } from "../../support/networks.ts";

const range = (count) => [...Array(count).keys()];
const subsets = (items, size) =>
  size === 0
    ? [[]]
    : items.flatMap((item, at) => subsets(items.slice(at + 1), size - 1).map((rest) => [item, ...rest]));

for (const [solve, combine, factor] of [
  [solveMedian, (a, b) => a + b, 5],
  [solveCenter, (a, b) => Math.max(a, b), 2],
]) {
  const costOf = ({ metric }, nodes, centers) =>
    nodes
      .map((node) => Math.min(...centers.map((center) => metric.distance(center, node))))
      .reduce(combine, 0);
  const checked = (index, nodes, k, options) => {
    const answer = solve(index, nodes, k, options);
    const { centers, cost } = answer;
    assert.ok(centers.length <= k && new Set(centers).size === centers.length);
    assert.ok(centers.every((center) => nodes.includes(center)));
    assert.ok(Math.abs(cost - costOf(index, nodes, centers)) <= 1e-9 * cost, `${cost} is not the true cost`);
    return answer;
  };

  test(`${solve.name} keeps its guarantee and comes close to brute force`, () => {
    const random = seededRandom(5);
    const ratios = [];
    for (let round = 0; round < 90; round++) {
      const shape = { nodeCount: 18, linkCount: 20, zeroShare: 0.1, connected: round % 3 === 1 };
      const index = buildIndex(round % 3 ? randomGraph(random, shape) : randomPoints(random, 18));
      const [nodes, k] = [range(14), 1 + randomBelow(random, 4)];
      const best = Math.min(...subsets(nodes, k).map((centers) => costOf(index, nodes, centers)));
      if (best === Infinity) {
        assert.throws(
          () => solve(index, nodes, k),
          (error) => error instanceof DisconnectedQuery,
        );
        continue;
      }
      const plain = checked(index, nodes, k, { polish: false });
      assert.is(plain.guarantee, plain.cost === 0 ? 1 : factor);
      assert.ok(plain.cost <= plain.guarantee * best);
      const { cost } = checked(index, nodes, k);
      assert.ok(cost <= plain.cost * (1 + 1e-9) && cost <= 2.5 * best);
      ratios.push(best > 0 ? cost / best : 1);
    }
    assert.ok(ratios.reduce((a, b) => a + b) <= 1.01 * ratios.length);
  });

  test(`${solve.name} reports the true cost on awkward points, wherever it is stopped`, () => {
    const random = seededRandom(6);
    for (const points of GEOMETRIES.flatMap((geometry) => awkwardPointSets(geometry, random, 120))) {
      const index = buildIndex(points);
      for (const k of [3, 70]) {
        let checksLeft = randomBelow(random, 6);
        const answer = checked(index, range(120), k, { shouldStop: () => checksLeft-- <= 0 });
        assert.is(answer.stoppedEarly, checksLeft < 0);
      }
    }
  });

  test(`${solve.name} handles the edge cases`, () => {
    const index = buildIndex(
      graphOf(4, [
        [0, 1, 2],
        [1, 2, 2],
      ]),
    );
    assert.equal(solve(index, [], 2).centers, []);
    assert.equal(solve(index, [2, 0, 2], 9).centers, [0, 2]);
    assert.equal(solve(index, [0, 0, 0, 0, 1, 2, 3], 2).centers, [1, 3]);
    assert.is(solve(index, [0, 1, 2], 2, { shouldStop: () => true }).guarantee, null);
  });
}

test("a median with a guarantee has no improving swap, across islands too", () => {
  const random = seededRandom(7);
  for (const [nodeCount, k] of [
    [60, 20],
    [110, 66],
  ]) {
    const index = buildIndex(
      randomGraph(random, { nodeCount, linkCount: nodeCount, maxWeight: 99, connected: false }),
    );
    const nodes = range(nodeCount);
    const { centers, cost, guarantee } = solveMedian(index, nodes, k, { polish: false });
    assert.is(guarantee, 5);
    for (const closed of centers) {
      const kept = centers.filter((center) => center !== closed);
      const toKept = nodes.map((node) =>
        Math.min(...kept.map((center) => index.metric.distance(node, center))),
      );
      for (const opened of nodes) {
        assert.ok(
          toKept.reduce((sum, to, node) => sum + Math.min(to, index.metric.distance(opened, node)), 0) >=
            cost,
        );
      }
    }
  }
});

test.run();
