import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom, shuffle } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { AttachAndPrune } from "../../../core/simulation/baselines/attach-and-prune.ts";
import { Mehlhorn } from "../../../core/simulation/baselines/mehlhorn.ts";
import { ShortestPathTree } from "../../../core/simulation/baselines/shortest-path-tree.ts";
import { allDistances, graphOf, randomGraph, randomPoints } from "../../support/networks.ts";
import { assertSteinerTree, optimalTreeCost, spanningTreeWeights } from "../../support/steiner-trees.ts";

const NODE_COUNT = 40;
const keyOf = ([from, to]) => `${Math.min(from, to)} ${Math.max(from, to)}`;
const assertClose = (actual, expected) =>
  assert.ok(Math.abs(actual - expected) <= 1e-9 * (1 + expected), `${actual} is not ${expected}`);

function randomNetwork(random, seed) {
  if (seed % 4 < 2) return randomGraph(random, { nodeCount: NODE_COUNT, zeroShare: (seed % 4) * 0.3 });
  const points = randomPoints(random, NODE_COUNT);
  const snap = (values) => values.map((value) => Math.floor(value / 200));
  return seed % 4 === 2 ? points : { ...points, x: snap(points.x), y: snap(points.y) };
}

/** Random joins and leaves among a few or many members. `check` sees the tree after each. */
function churn(Baseline, check) {
  for (let seed = 0; seed < 40; seed++) {
    const random = seededRandom(seed);
    const index = buildIndex(randomNetwork(random, seed));
    const distances = allDistances(index.topology);
    const tree = new Baseline(index);
    const mirror = new Set();
    const members = new Set();
    let root = -1;
    for (let step = 0; step < 150; step++) {
      const before = {
        cost: tree.cost,
        nodes: [...members, ...tree.links().flatMap((link) => link.slice(0, 2))],
      };
      const isJoin = random() * (seed < 20 ? 5 : 30) >= members.size;
      const node = isJoin ? randomBelow(random, NODE_COUNT) : [...members][randomBelow(random, members.size)];
      if (members.size === 0) root = node;
      tree[isJoin ? "join" : "leave"](node);
      members[isJoin ? "add" : "delete"](node);
      const { added, removed } = tree.takeChanges();
      assert.equal(isJoin ? removed : added, [], "nothing is rerouted");
      for (const link of removed) assert.ok(mirror.delete(keyOf(link)));
      for (const link of added) mirror.add(keyOf(link));
      assert.equal([...mirror].sort(), tree.links().map(keyOf).sort());
      assert.equal(tree.members(), [...members]);
      assertSteinerTree(index, [...members], tree.links(), tree.cost);
      check({ tree, distances, before, node, isJoin, root });
    }
  }
}

test("attach-and-prune pays the distance to the nearest node of the tree", () => {
  churn(AttachAndPrune, ({ tree, distances, before, node, isJoin }) => {
    if (!isJoin || before.nodes.length === 0) return;
    assertClose(tree.cost - before.cost, Math.min(...before.nodes.map((other) => distances[node][other])));
  });
});

test("every link of the shortest-path tree is on a shortest path from the first member", () => {
  churn(ShortestPathTree, ({ tree, distances, root }) => {
    const depths = distances[root];
    for (const [from, to, weight] of tree.links()) assertClose(Math.abs(depths[from] - depths[to]), weight);
  });
});

const twoParts = graphOf(4, [
  [0, 1, 3],
  [2, 3, 1],
]);

for (const Baseline of [AttachAndPrune, ShortestPathTree]) {
  test(`${Baseline.name} refuses an unknown or unreachable node and carries on`, () => {
    const tree = new Baseline(buildIndex(twoParts));
    tree.join(0);
    assert.throws(() => tree.join(2), /no path/);
    assert.throws(() => tree.join(4), /no node number 4/);
    tree.leave(3);
    tree.join(1);
    assert.equal([tree.members(), tree.cost], [[0, 1], 3]);
  });
}

test("Mehlhorn's tree costs between the optimum and the members' minimum spanning tree", () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = seededRandom(seed);
    const graph = randomGraph(random, { nodeCount: 30, linkCount: 30 + seed, zeroShare: (seed % 2) * 0.3 });
    const index = buildIndex(graph);
    const mehlhorn = new Mehlhorn(graph);
    for (const memberCount of [6, 1, 2, 20, 4]) {
      const members = shuffle([...Array(30).keys()], random).slice(0, memberCount);
      const { cost, links } = mehlhorn.solve(members);
      assertSteinerTree(index, members, links, cost);
      assert.ok(cost <= spanningTreeWeights(index.metric, members).reduce((sum, each) => sum + each, 1e-9));
      if (memberCount <= 6) assert.ok(cost >= optimalTreeCost(allDistances(graph), members) - 1e-9);
    }
  }
});

test("Mehlhorn's algorithm refuses members that are not connected, and can be used again", () => {
  const mehlhorn = new Mehlhorn(twoParts);
  assert.throws(() => mehlhorn.solve([0, 1, 2]), /not connected/);
  assert.is(mehlhorn.solve([0, 1]).cost, 3);
  assert.is(mehlhorn.solve([2, 3]).cost, 1);
});

test.run();
