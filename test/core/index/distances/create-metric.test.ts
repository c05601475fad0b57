import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom, shuffle } from "../../../../core/graph/random.ts";
import { buildDistanceData, createMetric } from "../../../../core/index/distances/create-metric.ts";
import { allDistances, graphOf, randomGraph, randomPoints } from "../../../support/networks.ts";

const LIMITS_BY_KIND = {
  table: {},
  labels: { smallNodeCount: 0, maxAllPairsNodeCount: 0 },
  search: { smallNodeCount: 0, maxAllPairsNodeCount: 0, maxLabelEntryCount: 0 },
};

const range = (count) => [...Array(count).keys()];

function metricOfKind(graph, kind) {
  const data = buildDistanceData(graph, undefined, LIMITS_BY_KIND[kind]);
  assert.is(data.kind, kind);
  return createMetric(graph, structuredClone(data));
}

function linksOf({ nodeCount, firstArc, arcHead, arcWeight }) {
  return range(nodeCount).flatMap((from) =>
    range(firstArc[from + 1] - firstArc[from])
      .map((at) => [from, arcHead[firstArc[from] + at], arcWeight[firstArc[from] + at]])
      .filter(([, to]) => from < to),
  );
}

/** Sparse graphs are mostly chains and trees, and dense ones mostly junctions. */
function variedGraph(random, reweigh) {
  const nodeCount = 1 + randomBelow(random, 36);
  const graph = randomGraph(random, {
    nodeCount,
    linkCount: Math.floor(nodeCount * [0.7, 1, 1.15, 1.4, 4][randomBelow(random, 5)]),
    maxWeight: [1, 3, 1000][randomBelow(random, 3)],
    zeroShare: [0, 0, 0.3, 0.9][randomBelow(random, 4)],
    connected: random() < 0.5,
  });
  return graphOf(
    nodeCount,
    linksOf(graph).map(([from, to, weight]) => [from, to, reweigh(weight, random)]),
  );
}

function checkPair(metric, from, to, expected, tolerance) {
  const isRight = (length) => length === expected || Math.abs(length - expected) <= tolerance * expected;
  const distance = metric.distance(from, to);
  if (expected === Infinity) {
    assert.is(distance, Infinity);
    return;
  }
  const path = metric.path(from, to);
  const length = path.slice(1).reduce((sum, node, at) => sum + metric.linkWeight(path[at], node), 0);
  const isPath = path[0] === from && path.at(-1) === to && new Set(path).size === path.length;
  if (!(isRight(distance) && isRight(length) && isPath)) {
    assert.unreachable(`${from} to ${to} is ${expected}: got ${distance}, and path ${path} of ${length}`);
  }
}

const WEIGHTS = [
  ["whole weights", (weight) => weight, 0],
  ["weights past 32 bits", (weight) => weight * (2 ** 33 + 1), 0],
  ["tenths", (weight) => weight / 10, 1e-11],
  ["weights of every magnitude", (weight, random) => weight * 2 ** (200 * random() - 100), 1e-11],
];

for (const kind of Object.keys(LIMITS_BY_KIND)) {
  for (const [name, reweigh, tolerance] of WEIGHTS) {
    test(`${kind}: distances and paths match Floyd-Warshall with ${name}`, () => {
      for (let seed = 0; seed < 100; seed++) {
        const graph = variedGraph(seededRandom(seed), reweigh);
        const metric = metricOfKind(graph, kind);
        for (const [from, row] of allDistances(graph).entries()) {
          for (const [to, expected] of row.entries()) checkPair(metric, from, to, expected, tolerance);
        }
      }
    });
  }

  test(`${kind}: answers are symmetric, and the same to the last bit whatever was asked before`, () => {
    for (let seed = 0; seed < 80; seed++) {
      const random = seededRandom(seed);
      const graph = variedGraph(random, (weight) => (seed % 2 ? weight / 10 : weight));
      const metric = metricOfKind(graph, kind);
      const pairs = range(graph.nodeCount).flatMap((from) => range(graph.nodeCount).map((to) => [from, to]));
      const distances = pairs.map(([from, to]) => metric.distance(from, to));
      const paths = pairs.map(([from, to], at) => distances[at] < Infinity && `${metric.path(from, to)}`);
      for (const at of shuffle(range(pairs.length), random)) {
        const [from, to] = pairs[at];
        if (paths[at]) assert.is(`${metric.path(from, to)}`, paths[at]);
        assert.is(metric.distance(to, from), distances[at]);
      }
    }
  });

  test(`${kind}: a missing path is an error, and a missing link weighs Infinity`, () => {
    const metric = metricOfKind(graphOf(3, [[0, 1, 2]]), kind);
    assert.throws(() => metric.path(0, 2), /no path/);
    assert.equal([metric.linkWeight(1, 0), metric.linkWeight(0, 2)], [2, Infinity]);
  });
}

test("a long path, a ring and a star get labels of one entry", () => {
  const count = 20_000;
  const path = range(count - 1).map((node) => [node, node + 1, 1]);
  const shapes = [
    [path, (from, to) => Math.abs(from - to)],
    [[...path, [count - 1, 0, 1]], (from, to) => Math.min(Math.abs(from - to), count - Math.abs(from - to))],
    [path.map(([, node]) => [0, node, 1]), (from, to) => (from === to ? 0 : Math.sign(from) + Math.sign(to))],
  ];
  const random = seededRandom(1);
  for (const [links, distance] of shapes) {
    const graph = graphOf(count, links);
    const data = buildDistanceData(graph);
    assert.equal([...data.labels.distance], [0, Infinity]);
    const metric = createMetric(graph, data);
    for (let trial = 0; trial < 20; trial++) {
      const [from, to] = [randomBelow(random, count), randomBelow(random, count)];
      checkPair(metric, from, to, distance(from, to), 0);
    }
  }
});

test("a grid gets short labels, also when its ties are blurred by rounding", () => {
  const side = 40;
  for (const weight of [1, 0.1]) {
    const links = range(side * side).flatMap((node) => [
      ...(node % side > 0 ? [[node, node - 1, weight]] : []),
      ...(node >= side ? [[node, node - side, weight]] : []),
    ]);
    const graph = graphOf(side * side, links);
    const data = buildDistanceData(graph);
    assert.ok(data.labels.hub.length < 1.5 * side * graph.nodeCount, `${data.labels.hub.length} entries`);
    const metric = createMetric(graph, data);
    for (const to of range(side * side)) {
      checkPair(metric, 0, to, weight * ((to % side) + Math.floor(to / side)), 1e-11);
    }
  }
});

test("an expander gets all pairs, or else labels, or else searches, and all agree", () => {
  const random = seededRandom(2);
  const graph = randomGraph(random, { nodeCount: 400, linkCount: 2400, maxWeight: 2 });
  const metrics = [
    ["table", { smallNodeCount: 0 }],
    ["labels", LIMITS_BY_KIND.labels],
    ["search", { ...LIMITS_BY_KIND.labels, maxLabelEntryCount: 5000 }],
  ].map(([kind, limits]) => {
    const fractions = [];
    const data = buildDistanceData(graph, (fraction) => fractions.push(fraction), limits);
    assert.is(data.kind, kind);
    assert.ok(fractions.every((fraction, at) => fraction >= (fractions[at - 1] ?? 0)));
    assert.is(fractions.at(-1), 1);
    return createMetric(graph, data);
  });
  for (let trial = 0; trial < 1000; trial++) {
    const [from, to] = [randomBelow(random, 400), randomBelow(random, 400)];
    for (const metric of metrics) checkPair(metric, from, to, metrics[0].distance(from, to), 0);
  }
});

test("points are linked directly", () => {
  const points = randomPoints(seededRandom(3), 30);
  const metric = createMetric(points, buildDistanceData(points));
  for (const [from, row] of allDistances(points).entries()) {
    for (const [to, expected] of row.entries()) checkPair(metric, from, to, expected, 1e-15);
  }
});

test("distances between points neither overflow nor underflow", () => {
  for (const unit of [2 ** -600, 2 ** 600]) {
    const [x, y] = [Float64Array.of(0, 3 * unit), Float64Array.of(0, 4 * unit)];
    const points = { kind: "points", nodeCount: 2, geometry: "plane", x, y };
    assert.is(createMetric(points, buildDistanceData(points)).distance(0, 1), 5 * unit);
  }
});

test.run();
