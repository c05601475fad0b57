import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom, shuffle } from "../../../../core/graph/random.ts";
import { meet } from "../../../../core/index/hierarchy/meet.ts";
import { buildPseudospanner, withExactWeights } from "../../../../core/index/hierarchy/pseudospanner.ts";
import { extractSubtree } from "../../../../core/index/hierarchy/subtree.ts";
import { buildIndex } from "../../../../core/index/network-index.ts";
import { nearestLists } from "../../../../core/solvers/tour/nearest-lists.ts";
import { exponentialLine } from "../../../support/hostile-orders.ts";
import { allDistances, graphOf, randomGraph, randomPoints } from "../../../support/networks.ts";

const range = (count) => [...Array(count).keys()];

function randomCase(seed, options) {
  const random = seededRandom(seed);
  const nodeCount = 2 + randomBelow(random, 120);
  const topology = [
    () => randomPoints(random, nodeCount),
    () => exponentialLine(nodeCount, 60),
    () => randomGraph(random, { nodeCount, maxWeight: 1000 }),
    () => randomGraph(random, { nodeCount, linkCount: nodeCount, zeroShare: 0.3, connected: false }),
  ][seed % 4]();
  const nodes = shuffle(range(nodeCount), random).slice(0, 1 + randomBelow(random, nodeCount));
  return { index: buildIndex(topology, options), nodes };
}

function assertStretch({ nodes, graph }, metric, stretch) {
  const paths = allDistances(graph);
  for (const [from, row] of paths.entries()) {
    for (const [to, path] of row.entries()) {
      const distance = metric.distance(nodes[from], nodes[to]);
      assert.ok(path >= distance * (1 - 1e-9) && path <= stretch * distance, `${path} for ${distance}`);
    }
  }
}

test("the subtree's inner sets are those that a naive intersection gives", () => {
  for (let seed = 0; seed < 100; seed++) {
    const { index, nodes } = randomCase(seed);
    const { firstRank, endRank, rankOf, level, setCount } = index.hierarchy;
    const levelByContents = new Map();
    for (const set of range(setCount)) {
      const inside = nodes.filter((node) => rankOf[node] >= firstRank[set] && rankOf[node] < endRank[set]);
      const key = inside.sort().join();
      if (inside.length > 1)
        levelByContents.set(key, Math.min(level[set], levelByContents.get(key) ?? Infinity));
    }
    const extracted = new Map();
    const contentsOf = ({ children, representative, level }) => {
      if (children.length === 0) return [nodes[representative]];
      assert.is(children[0].representative, representative);
      const inside = children.flatMap(contentsOf).sort();
      extracted.set(inside.join(), level);
      return inside;
    };
    const all = extractSubtree(index.hierarchy, Int32Array.from(nodes)).flatMap(contentsOf);
    assert.equal(all.sort(), nodes.toSorted());
    assert.equal([...extracted].sort(), [...levelByContents].sort(), `seed ${seed}`);
  }
});

test("paths lie between the distance and the reported stretch, on all pairs", () => {
  for (let seed = 0; seed < 60; seed++) {
    const { index, nodes } = randomCase(seed);
    const spanner = buildPseudospanner(index.hierarchy, [...nodes, nodes[0]]);
    assert.equal([...spanner.nodes], nodes);
    assertStretch(spanner, index.metric, spanner.stretch);
    assertStretch(withExactWeights(spanner, index.metric), index.metric, spanner.stretch);
  }
});

test("with an epsilon, paths are within 1 + epsilon of the distance, on all pairs", () => {
  for (let seed = 0; seed < 24; seed++) {
    const epsilon = [2, 0.5, 0.05][seed % 3];
    const { index, nodes } = randomCase(seed, { epsilon });
    const spanner = buildPseudospanner(index.hierarchy, nodes);
    assert.ok(spanner.stretch <= 1 + epsilon);
    assertStretch(spanner, index.metric, 1 + epsilon);
  }
  assert.throws(() => buildIndex(graphOf(1, []), { epsilon: 0 }), /epsilon must be at least/);
});

test("meet, extraction and the pseudospanner ask for no distance", () => {
  const index = buildIndex(randomPoints(seededRandom(1), 500));
  for (const method of ["distance", "path", "linkWeight"])
    index.metric[method] = () => assert.unreachable(method);
  assert.ok(meet(index.hierarchy, 0, 1).estimate > 0);
  assert.ok(buildPseudospanner(index.hierarchy, range(200)).graph.arcHead.length >= 2 * 199);
});

test("a star's spanner is connected and sparse, and claims no stretch", () => {
  const index = buildIndex(
    graphOf(
      3001,
      range(3000).map((leaf) => [leaf, 3000, 1]),
    ),
  );
  const { graph, stretch } = buildPseudospanner(index.hierarchy, range(3000));
  const reached = new Set([0]);
  for (const at of reached) {
    for (const head of graph.arcHead.subarray(graph.firstArc[at], graph.firstArc[at + 1])) reached.add(head);
  }
  assert.equal([reached.size, stretch], [3000, null]);
  assert.ok(graph.arcHead.length <= 300 * 3000);
});

test("nearest lists are nearly always the true ones on points", () => {
  const { hierarchy, metric } = buildIndex(randomPoints(seededRandom(2), 2000));
  const spanner = withExactWeights(buildPseudospanner(hierarchy, range(400)), metric);
  const { first, distance } = nearestLists(spanner, metric, 8);
  const exact = range(400).filter((owner) => {
    const lengths = range(400).map((other) => metric.distance(owner, other));
    return (
      lengths
        .sort((a, b) => a - b)
        .slice(1, 9)
        .join() === distance.subarray(first[owner], first[owner + 1]).join()
    );
  });
  assert.ok(exact.length >= 390, `${exact.length} of 400`);
});

test.run();
