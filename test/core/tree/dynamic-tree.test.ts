import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { allDistances, graphOf, randomGraph, randomPoints } from "../../support/networks.ts";
import { assertSteinerTree, optimalTreeCost } from "../../support/steiner-trees.ts";

const keyOf = ([from, to, weight]) => `${Math.min(from, to)}-${Math.max(from, to)}:${weight}`;

function randomTopology(random, nodeCount) {
  if (random() < 0.25) return randomPoints(random, nodeCount);
  return randomGraph(random, {
    nodeCount,
    linkCount: Math.floor(nodeCount * (1 + 2 * random())),
    maxWeight: [1, 3, 1000][randomBelow(random, 3)],
    zeroShare: random() < 0.5 ? 0.3 : 0,
    connected: random() < 0.7,
  });
}

/** Joins or removes a random node, and returns false when the join was rightly refused. */
function toggleRandomNode(index, tree, members, random) {
  const node = randomBelow(random, index.topology.nodeCount);
  const [other] = members;
  if (members.delete(node)) tree.leave(node);
  else if (other !== undefined && index.metric.distance(node, other) === Infinity) {
    assert.throws(() => tree.join(node), /no path/);
  } else {
    members.add(node);
    tree.join(node);
  }
}

test("every update leaves a tree, and the changes lead to it, across restores", () => {
  for (let seed = 0; seed < 80; seed++) {
    const random = seededRandom(seed);
    const index = buildIndex(randomTopology(random, 2 + randomBelow(random, 120)));
    const options = { slack: [0, 0.01, 1][seed % 3] };
    const members = new Set();
    const mirror = new Set();
    let tree = new DynamicTree(index, options);
    for (let step = 0; step < 150; step++) {
      toggleRandomNode(index, tree, members, random);
      const { added, removed } = tree.takeChanges();
      for (const link of added) assert.not(mirror.has(keyOf(link)), `seed ${seed}: added a present link`);
      for (const link of removed)
        assert.ok(mirror.delete(keyOf(link)), `seed ${seed}: removed an absent link`);
      for (const link of added) mirror.add(keyOf(link));
      if (random() < 0.05)
        tree = DynamicTree.restore(index, { members: [...members], links: tree.links() }, options);
      assert.is(tree.links().map(keyOf).sort().join(), [...mirror].sort().join(), `seed ${seed}`);
      assert.is(tree.members().sort().join(), [...members].sort().join());
      assertSteinerTree(index, members, tree.links(), tree.cost);
    }
  }
});

test("the cost is never over 2.1 times the optimum on small networks", () => {
  for (let seed = 0; seed < 150; seed++) {
    const random = seededRandom(seed);
    const topology = randomTopology(random, 4 + randomBelow(random, 9));
    const index = buildIndex(topology);
    const distances = allDistances(topology);
    const tree = new DynamicTree(index);
    const members = new Set();
    for (let step = 0; step < 30; step++) {
      toggleRandomNode(index, tree, members, random);
      const optimum = optimalTreeCost(distances, [...members]);
      assert.ok(tree.cost <= 2.1 * optimum, `seed ${seed}: ${tree.cost} against ${optimum}`);
    }
  }
});

test("the same calls give the same tree, whatever other groups do meanwhile", () => {
  const index = buildIndex(randomGraph(seededRandom(1), { nodeCount: 300, maxWeight: 3 }));
  const [alone, disturbed] = [0, 3].map((otherUpdates) => {
    const [random, otherRandom] = [seededRandom(2), seededRandom(3)];
    const [tree, other] = [new DynamicTree(index), new DynamicTree(index)];
    const [members, otherMembers] = [new Set(), new Set()];
    for (let step = 0; step < 500; step++) {
      toggleRandomNode(index, tree, members, random);
      for (let count = 0; count < otherUpdates; count++)
        toggleRandomNode(index, other, otherMembers, otherRandom);
    }
    return tree.links();
  });
  assert.equal(alone, disturbed);
});

test("three members meet at a relay, in any order of joining", () => {
  const spokes = [0, 1, 2].map((member) => [member, 3, 2]);
  const rim = [0, 1, 2].map((member) => [member, (member + 1) % 3, 3.5]);
  const index = buildIndex(graphOf(4, [...spokes, ...rim]));
  for (const order of ["012", "021", "102", "120", "201", "210"]) {
    const tree = new DynamicTree(index);
    for (const node of order) tree.join(Number(node));
    assert.is(tree.cost, 6, order);
  }
});

test("changes that nobody takes still add up to the tree", () => {
  const random = seededRandom(4);
  const index = buildIndex(randomPoints(random, 2000));
  const tree = new DynamicTree(index);
  const members = new Set();
  for (let step = 0; step < 5000; step++) toggleRandomNode(index, tree, members, random);
  const { added, removed } = tree.takeChanges();
  assert.equal(removed, []);
  assertSteinerTree(index, members, added, tree.cost);
});

test("restoring refuses links that are not the members' tree", () => {
  const ring = [0, 1, 2].map((node) => [node, (node + 1) % 3, 1]);
  const index = buildIndex(graphOf(3, ring));
  assert.throws(() => DynamicTree.restore(index, { members: [0, 1, 2], links: ring }), /cycle/);
  assert.throws(() => DynamicTree.restore(index, { members: [0], links: [ring[0]] }), /leaf number 1/);
  assert.throws(() => DynamicTree.restore(index, { members: [0, 1, 2], links: [ring[0]] }), /connect/);
});

test.run();
