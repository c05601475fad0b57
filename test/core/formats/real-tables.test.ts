import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { dataPath } from "../../support/environment.ts";
import { assertSteinerTree } from "../../support/steiner-trees.ts";
import { read } from "./support.ts";

function assertServesGroup({ topology }) {
  const index = buildIndex(topology);
  const random = seededRandom(1);
  const tree = new DynamicTree(index);
  const members = new Set(Array.from({ length: 12 }, () => randomBelow(random, topology.nodeCount)));
  for (const node of members) tree.join(node);
  const [first] = members;
  tree.leave(first);
  members.delete(first);
  assertSteinerTree(index, members, tree.links(), tree.cost);
}

function forEachNetwork(folderName, check) {
  const folder = dataPath(folderName);
  if (!folder) return;
  const names = readdirSync(folder).filter((name) => name !== "best.csv");
  assert.ok(names.length > 0);
  for (const fileName of names) {
    const bytes = readFileSync(path.join(folder, fileName));
    const network = read(bytes, { fileName });
    check(network, fileName, bytes);
    assertServesGroup(network);
  }
}

test("measured latencies open and serve a group", () => {
  const expected = {
    "planetlab.tsv": ["matrix", 490, 119_805],
    // 22 of its 4,851 pairs are 0 in both directions.
    "seattle.tsv": ["matrix", 99, 4829],
    "wonder-pings.csv": ["links", 250],
    "wonder-servers.csv": ["points", 246],
  };
  forEachNetwork("latency", ({ format, topology }, fileName) => {
    const found = [format, topology.nodeCount, topology.arcHead?.length / 2];
    assert.equal(found.slice(0, expected[fileName].length), expected[fileName]);
    if (topology.kind === "graph") assert.ok(topology.arcWeight.every((weight) => weight > 0));
  });
});

test("the OR-Library's p-median files open and serve a group", () => {
  forEachNetwork("pmed", ({ format, topology }, _, bytes) => {
    const [counts, ...rows] = bytes
      .toString()
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/\s+/).map(Number));
    const lastWeights = new Map(
      rows.map(([from, to, weight]) => [`${Math.min(from, to)} ${Math.max(from, to)}`, weight]),
    );
    const total = (weights) => [...weights].reduce((sum, weight) => sum + weight);
    assert.equal([format, topology.nodeCount], ["pmed", counts[0]]);
    assert.is(total(topology.arcWeight), 2 * total(lastWeights.values()));
  });
});

test("the PACE instances open and serve a group", () => {
  forEachNetwork("pace", ({ format }) => assert.is(format, "stp"));
});

test.run();
