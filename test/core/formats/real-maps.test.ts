import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildIndex } from "../../../core/index/network-index.ts";
import { networkFingerprint } from "../../../core/network/fingerprint.ts";
import { summarizeNetwork } from "../../../core/network/summary.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { connect, startDaemon } from "../../support/daemon.ts";
import { dataPath, scratchFolder } from "../../support/environment.ts";
import { assertSteinerTree } from "../../support/steiner-trees.ts";
import { MAPS } from "./map-samples.ts";
import { read } from "./support.ts";

const data = dataPath();
const withData = data ? test : () => {};
const open = (folder, fileName) => read(readFileSync(path.join(data, folder, fileName)), { fileName });

test("the daemon takes labels from a gzipped map, which it parses in a worker", async () => {
  const file = path.join(scratchFolder(), "map");
  writeFileSync(file, gzipSync(MAPS.graphml));
  const daemon = await startDaemon(["--network", file]);
  try {
    const { call } = await connect(daemon);
    await call("group.join", { group: "g", nodes: ["Zürich", "A & B"] });
    const { members, cost } = await call("group.get", { group: "g" });
    assert.equal([members.sort(), cost], [["0", "2"], 21.5]);
    assert.is((await call("group.leave", { group: "g", nodes: ["Zürich"] })).cost, 0);
  } finally {
    await daemon.stop();
  }
});

withData("REPETITA's delays and the Zoo's speeds come in our units", () => {
  const rangesOf = (folder, name) => summarizeNetwork(open(folder, name));
  for (const name of readdirSync(path.join(data, "repetita")).filter((one) => one.endsWith(".graph"))) {
    const { format, delays, capacities } = rangesOf("repetita", name);
    assert.ok(
      format === "repetita" && delays.max > 0.1 && delays.max < 200 && capacities.max <= 200_000,
      name,
    );
  }
  assert.equal(rangesOf("repetita", "rf1239.graph").delays.min, 1);
  assert.equal(rangesOf("zoo", "Geant2012.gml").capacities, rangesOf("zoo", "Geant2012.graphml").capacities);
  assert.is(rangesOf("zoo", "Geant2012.gml").capacities.max, 10_000);
});

withData("the Zoo's files match their counts, and GML matches GraphML", () => {
  const rows = parse(readFileSync(path.join(data, "zoo/counts.csv")), { columns: true, cast: true });
  assert.ok(rows.length > 0);
  for (const row of rows) {
    const networks = ["gml", "graphml"].map((ending) => open("zoo", `${row.name}.${ending}`));
    for (const network of networks) {
      const { nodeCount, linkCount, componentCount, weights, weight } = summarizeNetwork(network);
      const unplacedCount = network.coordinates?.x.filter(Number.isNaN).length ?? nodeCount;
      assert.equal(
        [row.name, nodeCount, linkCount, componentCount, unplacedCount],
        [row.name, row.nodes, row.edges - row.parallel_edges - row.loops, row.components, row.no_coords],
      );
      assert.ok(weights.min > 0 && ["great-circle", "hops"].includes(weight.used), row.name);
    }
    assert.is(networkFingerprint(networks[0]), networkFingerprint(networks[1]), row.name);
  }
});

withData("the world backbone is one network in JSON and in GML", () => {
  const [json, gml] = ["world.json", "world.gml"].map((fileName) => open("backbone", fileName));
  assert.equal([json.names.count, json.weight.used], [3815, "dist"]);
  assert.is(networkFingerprint(json), networkFingerprint(gml));
  assert.equal(json.coordinates, gml.coordinates);
});

for (const folder of ["zoo", "backbone", "generators", "rocketfuel"]) {
  withData(`every network in ${folder} serves a group`, () => {
    for (const fileName of readdirSync(path.join(data, folder)).filter((name) => !name.endsWith(".csv"))) {
      const { topology } = open(folder, fileName);
      const index = buildIndex(topology);
      const island = index.hierarchy.rootOf(topology.arcHead[0]);
      const nodes = [...Array(topology.nodeCount).keys()].filter(
        (node) => index.hierarchy.rootOf(node) === island,
      );
      const members = nodes.filter((_, at) => at % Math.ceil(nodes.length / 12) === 0);
      const tree = new DynamicTree(index);
      for (const member of members) tree.join(member);
      assert.ok(tree.cost > 0, fileName);
      assertSteinerTree(index, members, tree.links(), tree.cost);
    }
  });
}

test.run();
