// Checks the steps of docs/dynamic-tree.md by brute force, and the time bounds by counting steps.
import { throws } from "node:assert/strict";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { DisjointSets } from "../../../core/graph/disjoint-sets.ts";
import { randomBelow, seededRandom, shuffle } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { sweepLevel } from "../../../core/tree/sweeps/sweep.ts";
import { exponentialLine, hostileOrders } from "../../support/hostile-orders.ts";
import { randomPoints } from "../../support/networks.ts";
import { assertSteinerTree, spanningTreeWeights } from "../../support/steiner-trees.ts";

const range = (count) => [...Array(count).keys()];
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const edgesOf = (tree) => [...new Set([...tree.forest.allAnchors()].flatMap((anchor) => anchor.edges))];

/** N and K of the proof: the sets that hold a member, and the clusters that knowing makes of them. */
function countLevel({ hierarchy, metric }, members, level) {
  const { leader, radius, leafOf, reach } = hierarchy;
  const sets = [...new Set(members.map((node) => hierarchy.ancestorAt(leafOf[node], Math.max(0, level))))];
  const clusters = new DisjointSets(sets.length);
  let clusterCount = sets.length;
  for (const [at, set] of level < 0 ? [] : sets.entries()) {
    for (let before = 0; before < at; before++) {
      const gap = metric.distance(leader[set], leader[sets[before]]) - radius[set] - radius[sets[before]];
      if (gap < reach * hierarchy.scale(level) && clusters.union(at, before)) clusterCount--;
    }
  }
  return { setCount: sets.length, clusterCount };
}

/** Every band is a small share of the cost, or within what its last clean sweep and its allowance permit. */
function assertInvariant(index, tree, clustersAtLastSweep) {
  const members = tree.members();
  const logSize = Math.log2(members.length + 2);
  const edgeCounts = new Map();
  for (const { weight } of edgesOf(tree)) {
    let level = -1;
    while (weight > tree.bands.lightLimit(level + 1)) level++;
    if (weight > 0) edgeCounts.set(level, (edgeCounts.get(level) ?? 0) + 1);
  }
  for (const [level, edgeCount] of edgeCounts) {
    if (edgeCount * tree.bands.lightLimit(level + 1) <= tree.cost / (2 * logSize + 16)) continue;
    const { setCount } = countLevel(index, members, level);
    const permitted = 2 * ((clustersAtLastSweep.get(level) ?? 1) - 1) + (12 * setCount) / logSize;
    assert.ok(
      edgeCount <= permitted,
      `level ${level} has ${edgeCount} edges, but ${permitted} are permitted`,
    );
  }
}

/** Notes K at each clean sweep, and checks there that the heavy edges number at most 2 (K - 1). */
function watchSweeps(index, tree) {
  const clustersAtLastSweep = new Map();
  const markSwept = tree.bands.markSwept.bind(tree.bands);
  tree.bands.markSwept = (band) => {
    markSwept(band);
    if (band.edges.length === 0) return;
    const { clusterCount } = countLevel(index, tree.members(), band.level);
    const heavy = edgesOf(tree).filter((edge) => edge.weight > tree.bands.lightLimit(band.level));
    assert.ok(
      heavy.length <= 2 * (clusterCount - 1),
      `${heavy.length} heavy edges, ${clusterCount} clusters`,
    );
    clustersAtLastSweep.set(band.level, clusterCount);
  };
  return clustersAtLastSweep;
}

/** A random tree over all points, which costs many times the optimum. */
function restoreTangle(index, random) {
  const members = shuffle(range(index.topology.nodeCount), random);
  const links = members.slice(1).map((node, at) => {
    const other = members[randomBelow(random, at + 1)];
    return [node, other, index.metric.distance(node, other)];
  });
  return DynamicTree.restore(index, { members, links });
}

/** The mean number of distance queries, forest operations and sets looked at, for each kind of update. */
function meanSteps({ topology, updates }) {
  const index = buildIndex(topology);
  const distance = index.metric.distance.bind(index.metric);
  let queries = 0;
  index.metric.distance = (from, to) => {
    queries++;
    return distance(from, to);
  };
  const tree = new DynamicTree(index);
  const steps = { join: [], leave: [] };
  for (const [method, node] of updates) {
    const before = queries + tree.stepCount;
    tree[method](node);
    steps[method].push(queries + tree.stepCount - before);
  }
  const mean = (counts) => total(counts) / Math.max(1, counts.length);
  return { join: mean(steps.join), leave: mean(steps.leave) };
}

for (const [name, makeOrder] of Object.entries(hostileOrders)) {
  test(`the invariant and the cost hold after every update: ${name}`, () => {
    const { topology, updates } = makeOrder(192);
    const index = buildIndex(topology);
    const tree = new DynamicTree(index);
    const clustersAtLastSweep = watchSweeps(index, tree);
    for (const [method, node] of updates) {
      tree[method](node);
      assertSteinerTree(index, tree.members(), tree.links(), tree.cost);
      assertInvariant(index, tree, clustersAtLastSweep);
      const spanningCost = total(spanningTreeWeights(index.metric, tree.members()));
      assert.ok(
        tree.cost <= (name.includes("ring") ? 1.1 : 1.6) * spanningCost,
        `${tree.cost / spanningCost}`,
      );
    }
  });

  test(`steps grow no faster than log k: ${name}`, () => {
    const [small, large] = [256, 4096].map((size) => meanSteps(makeOrder(size)));
    for (const method of ["join", "leave"]) {
      assert.ok(large[method] <= 1.5 * small[method], `${method}: ${small[method]}, then ${large[method]}`);
    }
  });
}

test("a join's steps do not grow with the spread of the distances", () => {
  const updates = shuffle(range(1000), seededRandom(1)).map((node) => ["join", node]);
  const [narrow, wide] = [25, 400].map((exponent) =>
    meanSteps({ topology: exponentialLine(1000, exponent), updates }),
  );
  assert.ok(wide.join <= 1.5 * narrow.join, `${narrow.join}, then ${wide.join}`);
});

test("one update restores the invariant on a tree that breaks it", () => {
  const random = seededRandom(1);
  const index = buildIndex(randomPoints(random, 3000));
  const tree = restoreTangle(index, random);
  const clustersAtLastSweep = watchSweeps(index, tree);
  throws(() => assertInvariant(index, tree, clustersAtLastSweep), /permitted/);
  tree.leave(0);
  assertInvariant(index, tree, clustersAtLastSweep);
  assertSteinerTree(index, tree.members(), tree.links(), tree.cost);
});

test("a sweep that changes nothing leaves at most 2 (K - 1) heavy edges, on every level", () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = seededRandom(seed);
    const index = buildIndex(seed % 2 ? randomPoints(random, 200) : exponentialLine(200, 20));
    const tree = restoreTangle(index, random);
    for (const level of shuffle(range(index.hierarchy.levelCount), random)) {
      let isClean = false;
      while (!isClean) isClean = !sweepLevel(tree.forest, tree.bands, level);
      const heavy = edgesOf(tree).filter((edge) => edge.weight > tree.bands.lightLimit(level));
      assert.ok(
        heavy.length <= 2 * (countLevel(index, tree.members(), level).clusterCount - 1),
        `seed ${seed}`,
      );
    }
  }
});

test("the counters of sets and of member changes equal a recount", () => {
  const random = seededRandom(2);
  const index = buildIndex(randomPoints(random, 100));
  const tree = new DynamicTree(index);
  const levels = range(index.hierarchy.levelCount);
  const setCounts = levels.map(() => 0);
  const changeCounts = levels.map(() => 0);
  for (let step = 0; step < 300; step++) {
    const node = randomBelow(random, 100);
    tree[tree.has(node) ? "leave" : "join"](node);
    for (const level of levels) {
      const { setCount } = countLevel(index, tree.members(), level);
      changeCounts[level] += Math.abs(setCount - setCounts[level]);
      setCounts[level] = setCount;
      assert.is(tree.bands.memberSets.sumBefore(tree.bands.depthOf(level)), setCount);
      assert.is(tree.bands.memberChanges.sumBefore(tree.bands.depthOf(level)), changeCounts[level]);
    }
  }
});

test.run();
