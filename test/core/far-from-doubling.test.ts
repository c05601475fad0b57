import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNetwork } from "../../core/formats/read-network.ts";
import { randomBelow, seededRandom } from "../../core/graph/random.ts";
import { measureStretch } from "../../core/index/hierarchy/stretch.ts";
import { buildIndexData, indexByteLength, openIndex } from "../../core/index/network-index.ts";
import { generateNetwork } from "../../core/simulation/generators/generate.ts";
import { DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { dataPath } from "../support/environment.ts";
import { assertSteinerTree, spanningTreeWeights } from "../support/steiner-trees.ts";

function checkIndexAndTrees(topology) {
  const { nodeCount } = topology;
  const data = buildIndexData(topology);
  const index = openIndex(topology, data);
  const { meetingCount, setCount } = index.hierarchy;
  assert.ok(meetingCount <= 64 * Math.max(nodeCount, 8192) + 16 * setCount, `${meetingCount} meetings`);
  assert.ok(indexByteLength(data) < 30e6, `${indexByteLength(data)} bytes`);
  assert.ok(measureStretch(index.hierarchy, index.metric, 2000).worstSampled < Infinity);

  const random = seededRandom(1);
  const tree = new DynamicTree(index);
  const members = [];
  for (let step = 0; step < 200; step++) {
    const node = randomBelow(random, nodeCount);
    if (members.length > 40) {
      tree.leave(members.splice(randomBelow(random, members.length), 1)[0]);
    } else if (!members.includes(node)) {
      members.push(node);
      tree.join(node);
    }
    assertSteinerTree(index, members, tree.links(), tree.cost);
  }
  const spanningCost = spanningTreeWeights(index.metric, members).reduce((sum, weight) => sum + weight);
  assert.ok(tree.cost <= 1.1 * spanningCost, `${tree.cost} against a spanning tree's ${spanningCost}`);
}

for (const kind of ["star", "fat-tree"]) {
  test(`a ${kind} of 10,000 nodes has a bounded index and correct trees`, () => {
    checkIndexAndTrees(generateNetwork(kind, { nodeCount: 10_000 }).topology);
  });
}

test("so has an AS graph from Inet", () => {
  const file = dataPath("generators", "inet.txt");
  if (!file) return;
  // After the counts come the nodes' positions, and then the links.
  const lines = readFileSync(file, "utf8").trim().split("\n");
  const links = lines.slice(1 + Number.parseInt(lines[0], 10)).join("\n");
  checkIndexAndTrees(readNetwork(Buffer.from(links), { format: "links" }).topology);
});

test.run();
