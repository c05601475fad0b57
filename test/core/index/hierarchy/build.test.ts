import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../../core/graph/random.ts";
import { buildDistanceData, createMetric } from "../../../../core/index/distances/create-metric.ts";
import { buildHierarchy } from "../../../../core/index/hierarchy/build.ts";
import { Hierarchy } from "../../../../core/index/hierarchy/hierarchy.ts";
import { allDistances, graphOf, randomGraph, randomPoints } from "../../../support/networks.ts";
import { validateHierarchy, validateShape } from "./validate.ts";

const REACHES = [2, 2.5, 4, 8, 50];

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const metricOf = (topology) => createMetric(topology, buildDistanceData(topology));

function pointsAt(places) {
  const [x, y] = [0, 1].map((axis) => Float64Array.from(places, (place) => place[axis]));
  return { kind: "points", nodeCount: places.length, geometry: "plane", x, y };
}

function validated(topology, options) {
  const hierarchy = new Hierarchy(buildHierarchy(topology, metricOf(topology), options));
  validateHierarchy(hierarchy, allDistances(topology));
  return hierarchy;
}

test("random graphs with ties, zero weights and islands", () => {
  for (let seed = 0; seed < 150; seed++) {
    const random = seededRandom(seed);
    const nodeCount = 1 + randomBelow(random, 60);
    const graph = randomGraph(random, {
      nodeCount,
      linkCount: randomBelow(random, 2 * nodeCount),
      maxWeight: [1, 10, 10_000][seed % 3],
      zeroShare: seed % 4 === 0 ? 0.3 : 0,
      connected: seed % 2 === 0,
    });
    const hierarchy = validated(graph, { reach: REACHES[seed % REACHES.length] });
    assert.not(hierarchy.isCapped(hierarchy.levelCount));
  }
});

test("graphs with fractional weights of very different sizes", () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = seededRandom(seed);
    const link = () => [randomBelow(random, 60), randomBelow(random, 60), 2 ** (30 * random() - 15)];
    validated(graphOf(60, range(90, link)), { reach: REACHES[seed % REACHES.length] });
  }
});

test("points: even, clustered, and on a lattice with repeats", () => {
  for (let seed = 0; seed < 10; seed++) {
    const random = seededRandom(seed);
    const options = { reach: REACHES[seed % REACHES.length] };
    validated(randomPoints(random, 200), options);
    const clustered = (index) => [(index % 5) + random() ** 8, random() ** 8];
    validated(pointsAt(range(100, clustered)), options);
    validated(pointsAt(range(150, () => [randomBelow(random, 12), randomBelow(random, 12)])), options);
  }
});

test("no node, one node, no link, and all nodes at one place", () => {
  for (const count of [0, 1, 20]) {
    assert.is(validated(graphOf(count, [])).setCount, count);
    assert.is(validated(pointsAt(range(count, () => [3, 3]))).setCount, Math.min(count, 1));
  }
});

test("distances that span more than 2^256", () => {
  const line = validated(pointsAt(range(100, (index) => [8 ** (index - 50), 0])));
  assert.ok(line.levelCount > 256);
  const path = validated(
    graphOf(
      101,
      range(100, (index) => [index, index + 1, 8 ** (index - 50)]),
    ),
  );
  assert.ok(path.levelCount > 256);
  assert.ok(path.meetingCount < 10 * 101);
});

test("empty levels cost no distances", () => {
  const [near, far] = [2 ** 20, 2 ** 900].map((outlier) => {
    const points = randomPoints(seededRandom(1), 500);
    points.x[0] = outlier;
    const metric = metricOf(points);
    let calls = 0;
    const distance = (from, to) => {
      calls++;
      return metric.distance(from, to);
    };
    buildHierarchy(points, { distance });
    return calls;
  });
  assert.ok(far < 1.5 * near, `${far} distances against ${near}`);
});

test("a small cap loses nothing below the level that it reports", () => {
  const cappedLevels = new Set();
  for (let seed = 0; seed < 60; seed++) {
    const random = seededRandom(seed);
    const graph = randomGraph(random, { nodeCount: 70, linkCount: 70 + 2 * seed, maxWeight: 200 });
    const hierarchy = validated(graph, { reach: REACHES[seed % 4], maxHostedMeetings: 2 + (seed % 30) });
    if (hierarchy.isCapped(hierarchy.levelCount)) cappedLevels.add(hierarchy.data.cappedLevel);
  }
  assert.ok(cappedLevels.size >= 4, `the cap bound only at ${[...cappedLevels]}`);
});

test("a star and a random network stay linear in size", () => {
  const nodeCount = 5000;
  const star = graphOf(
    nodeCount,
    range(nodeCount - 1, (index) => [0, index + 1, 1]),
  );
  const random = seededRandom(1);
  const link = () => [randomBelow(random, 1000), randomBelow(random, 1000), 5];
  const tangle = graphOf(1000, range(8000, link));
  for (const graph of [star, tangle]) {
    const hierarchy = new Hierarchy(buildHierarchy(graph, metricOf(graph)));
    validateShape(hierarchy);
    assert.ok(hierarchy.isCapped(hierarchy.levelCount));
    assert.ok(hierarchy.meetingCount <= 64 * 8192 + 16 * hierarchy.setCount);
  }
});

test("distances rounded to whole numbers still give a well-formed tree", () => {
  for (const [seed, round] of [Math.round, Math.ceil, Math.floor].entries()) {
    const points = randomPoints(seededRandom(seed), 800);
    const exact = metricOf(points);
    const distance = (from, to) => round(exact.distance(from, to) / 20);
    const hierarchy = new Hierarchy(buildHierarchy(points, { distance }));
    validateShape(hierarchy);
    assert.is(new Set(range(800, (node) => hierarchy.rootOf(node))).size, 1);
    for (let set = 0; set < hierarchy.setCount; set++) {
      assert.ok(hierarchy.radius[set] <= 2 * hierarchy.scale(hierarchy.level[set]));
    }
  }
});

test("a build repeats exactly, and its progress rises to 1", () => {
  const points = randomPoints(seededRandom(2), 8000);
  const fractions = [];
  const data = buildHierarchy(points, metricOf(points), {
    onProgress: (fraction) => fractions.push(fraction),
  });
  assert.equal(structuredClone(data), buildHierarchy(points, metricOf(points)));
  assert.equal(
    fractions,
    fractions.toSorted((a, b) => a - b),
  );
  assert.ok(fractions.length > 5 && fractions[0] >= 0);
  assert.is(fractions.at(-1), 1);
});

test("unusable options are refused", () => {
  const graph = graphOf(1, []);
  for (const reach of [1.9, -4, Number.NaN, Infinity]) {
    assert.throws(() => buildHierarchy(graph, metricOf(graph), { reach }), /reach must be/);
  }
  assert.throws(() => buildHierarchy(graph, metricOf(graph), { maxHostedMeetings: 0 }), /at least 1/);
});

test.run();
