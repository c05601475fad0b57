import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../../core/graph/random.ts";
import { createUnroundedMetric, ROUNDING_ALLOWANCE } from "../../../../core/index/distances/point-metric.ts";
import { packIndex, unpackIndex } from "../../../../core/index/file/index-file.ts";
import { Hierarchy } from "../../../../core/index/hierarchy/hierarchy.ts";
import { meet } from "../../../../core/index/hierarchy/meet.ts";
import { measureStretch } from "../../../../core/index/hierarchy/stretch.ts";
import { buildIndex, buildIndexData, openIndex } from "../../../../core/index/network-index.ts";
import { DynamicTree } from "../../../../core/tree/dynamic-tree.ts";
import { awkwardPointSets, distanceRows, GEOMETRIES, pointsAt } from "../../../support/geometries.ts";
import { assertSteinerTree, spanningTreeWeights } from "../../../support/steiner-trees.ts";
import { validateHierarchy } from "./validate.ts";

for (const geometry of GEOMETRIES) {
  const allowance = ROUNDING_ALLOWANCE[geometry];

  test(`${geometry}: the hierarchy has all its properties, and estimates bound the prices`, () => {
    for (const points of awkwardPointSets(geometry, seededRandom(3), 50)) {
      const { hierarchy, metric } = buildIndex(points);
      const unrounded = new Hierarchy({ ...hierarchy.data, roundingAllowance: 0 });
      validateHierarchy(unrounded, distanceRows(createUnroundedMetric(points), 50));
      const { bound, worstSampled } = measureStretch(hierarchy, metric, 1e6);
      assert.ok(worstSampled <= bound);
      for (const [from, row] of distanceRows(metric, 50).entries()) {
        for (const [to, distance] of row.entries()) {
          const { estimate } = meet(hierarchy, from, to);
          assert.ok(
            distance <= estimate * (1 + 1e-12) && estimate <= bound * (distance + allowance) + allowance,
          );
        }
      }
    }
  });

  test(`${geometry}: every update leaves a cheap tree, across restores`, () => {
    const random = seededRandom(4);
    for (const [shape, points] of awkwardPointSets(geometry, random, 120).entries()) {
      const index = buildIndex(points);
      const options = { slack: shape % 2 ? 0 : 0.01 };
      const members = new Set();
      let tree = new DynamicTree(index, options);
      for (let step = 1; step <= 250; step++) {
        const node = randomBelow(random, 120);
        if (members.delete(node)) tree.leave(node);
        else {
          members.add(node);
          tree.join(node);
        }
        assertSteinerTree(index, members, tree.links(), tree.cost);
        if (step % 50 > 0) continue;
        const spanningCost = spanningTreeWeights(index.metric, members).reduce(
          (sum, weight) => sum + weight,
          0,
        );
        assert.ok(
          tree.cost <= 1.25 * spanningCost + 4 * allowance,
          `shape ${shape}: ${tree.cost}, ${spanningCost}`,
        );
        tree = DynamicTree.restore(index, { members: [...members], links: tree.links() }, options);
      }
    }
  });
}

test("GEO nodes at one place share a leaf, though they are 1 apart", () => {
  const places = Array.from({ length: 5000 }, (_, node) => [node % 2, 50]);
  const { hierarchy, metric } = buildIndex(pointsAt("GEO", places));
  assert.is(metric.distance(0, 2), 1);
  assert.equal([hierarchy.setCount, hierarchy.meetingCount], [3, 1]);
});

test("a saved index keeps the rounding allowance", () => {
  const points = pointsAt("CEIL_2D", [
    [0, 0],
    [1, 1],
  ]);
  const { hierarchy } = openIndex(points, unpackIndex(points, packIndex(points, buildIndexData(points))));
  assert.is(meet(hierarchy, 0, 1).estimate.toFixed(3), "2.414");
});

test.run();
