import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../../../core/graph/random.ts";
import { buildDistanceData, createMetric } from "../../../../core/index/distances/create-metric.ts";
import { buildHierarchy } from "../../../../core/index/hierarchy/build.ts";
import { Hierarchy } from "../../../../core/index/hierarchy/hierarchy.ts";
import { meet } from "../../../../core/index/hierarchy/meet.ts";
import { measureStretch } from "../../../../core/index/hierarchy/stretch.ts";
import { generateNetwork } from "../../../../core/simulation/generators/generate.ts";
import { allDistances, randomGraph, randomPoints } from "../../../support/networks.ts";

const ROUNDING = 1 + 1e-6;

/** The first level at which the nodes' ancestors are one set or know each other, by the definition. */
function firstKnowingLevel(hierarchy, distances, nodeA, nodeB) {
  const { leafOf, leader, radius, reach } = hierarchy;
  for (let level = 0; ; level++) {
    const [setA, setB] = [nodeA, nodeB].map((node) => hierarchy.ancestorAt(leafOf[node], level));
    const gap = distances[leader[setA]][leader[setB]] - (radius[setA] + radius[setB]);
    if (gap < reach * hierarchy.scale(level)) return level;
  }
}

function checkAllPairs(topology, options) {
  const metric = createMetric(topology, buildDistanceData(topology));
  const hierarchy = new Hierarchy(buildHierarchy(topology, metric, options));
  const distances = allDistances(topology);
  let worst = 1;
  for (const [nodeA, row] of distances.entries()) {
    for (const [nodeB, distance] of row.entries()) {
      const meeting = meet(hierarchy, nodeA, nodeB);
      assert.is(meeting === null, distance === Infinity);
      if (!meeting) continue;
      assert.ok(meeting.estimate * ROUNDING >= distance && meeting.estimate < Infinity);
      if (distance > 0) worst = Math.max(worst, meeting.estimate / distance);
      const level = firstKnowingLevel(hierarchy, distances, nodeA, nodeB);
      if (!hierarchy.isCapped(level)) assert.is(meeting.level, level);
      if (!hierarchy.isCapped(meeting.level - 1)) {
        assert.ok(meeting.estimate <= distance * (1 + 16 / hierarchy.reach) * ROUNDING);
      }
    }
  }
  const stretch = measureStretch(hierarchy, metric, 1e6);
  assert.ok(Math.abs(stretch.worstSampled - worst) < 1e-9);
  assert.ok(measureStretch(hierarchy, metric, 100).worstSampled <= stretch.worstSampled * ROUNDING);
  return stretch;
}

test("all pairs of points meet within the bound, however spread out", () => {
  for (const reach of [2, 4, 8]) {
    assert.is(checkAllPairs(randomPoints(seededRandom(reach), 90), { reach }).bound, 1 + 16 / reach);
  }
  const x = Float64Array.from({ length: 50 }, (_, at) => 2 ** (8 * at));
  checkAllPairs({ kind: "points", geometry: "plane", nodeCount: x.length, x, y: x.map(() => 0) });
});

test("all pairs of a graph meet, with zero weights, islands and the cap", () => {
  let cappedCount = 0;
  for (let seed = 0; seed < 24; seed++) {
    const shape = { nodeCount: 45, linkCount: 60, maxWeight: seed < 12 ? 5 : 1000, connected: seed % 4 > 0 };
    const graph = randomGraph(seededRandom(seed), { ...shape, zeroShare: seed % 2 ? 0.2 : 0 });
    if (checkAllPairs(graph, { maxHostedMeetings: [1, 6, 512][seed % 3] }).bound === null) cappedCount++;
  }
  assert.ok(cappedCount >= 8 && cappedCount <= 16, `${cappedCount} were capped`);
  for (const kind of ["star", "fat-tree"]) {
    const { topology } = generateNetwork(kind, { nodeCount: 100 });
    assert.is(checkAllPairs(topology, { maxHostedMeetings: 3 }).bound, null);
  }
});

test.run();
