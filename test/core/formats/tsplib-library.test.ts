import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { createPointMetric } from "../../../core/index/distances/point-metric.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { dataPath } from "../../support/environment.ts";
import { assertSteinerTree, spanningTreeWeights } from "../../support/steiner-trees.ts";
import { read } from "./support.ts";

const folder = dataPath("tsplib");
const open = (fileName) => read(readFileSync(path.join(folder, fileName)), { fileName });

if (folder) {
  test("the tour 1, 2, ..., n has the length that TSPLIB publishes", () => {
    for (const [fileName, expected] of Object.entries({ "att532.tsp": 309636, "gr666.tsp": 423710 })) {
      const { topology } = open(fileName);
      const metric = createPointMetric(topology);
      const legs = topology.x.map((_, node) => metric.distance(node, (node + 1) % topology.nodeCount));
      assert.is(
        legs.reduce((sum, leg) => sum + leg),
        expected,
      );
    }
  });

  for (const fileName of readdirSync(folder).filter((name) => name.endsWith(".tsp"))) {
    test(`${fileName} opens and serves a group`, () => {
      const { topology, warnings, format } = open(fileName);
      assert.equal([format, warnings, topology.nodeCount], ["tsplib", [], Number(/\d+/.exec(fileName))]);
      const index = buildIndex(topology);
      const tree = new DynamicTree(index);
      const random = seededRandom(1);
      const nodes = Array.from({ length: 150 }, () => randomBelow(random, topology.nodeCount));
      for (const node of nodes) tree.join(node);
      const members = new Set(nodes);
      for (const node of nodes.slice(0, members.size >> 1)) {
        tree.leave(node);
        members.delete(node);
      }
      assertSteinerTree(index, members, tree.links(), tree.cost);
      const spanningCost = spanningTreeWeights(index.metric, members).reduce((sum, weight) => sum + weight);
      assert.ok(tree.cost <= 1.1 * spanningCost, `${tree.cost} against ${spanningCost}`);
    });
  }
}

test.run();
