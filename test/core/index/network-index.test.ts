import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../../core/graph/random.ts";
import { buildIndexData, indexByteLength, openIndex } from "../../../core/index/network-index.ts";
import { allDistances, randomGraph } from "../../support/networks.ts";

const graph = randomGraph(seededRandom(1), { nodeCount: 40 });

test("index data opens after being copied as it would be to a worker", () => {
  const { metric } = openIndex(graph, structuredClone(buildIndexData(graph)));
  const expected = allDistances(graph);
  const actual = expected.map((row, from) => row.map((_, to) => metric.distance(from, to)));
  assert.equal(actual, expected);
});

test("progress names each stage in turn", () => {
  const stages = new Set();
  buildIndexData(graph, { onProgress: (stage) => stages.add(stage) });
  assert.equal([...stages], ["distances", "hierarchy"]);
});

test("the size counts nested arrays", () => {
  const distances = { kind: "labels", labels: { hub: new Uint16Array(3) } };
  assert.is(indexByteLength({ distances, hierarchy: { count: 5, radius: new Float64Array(2) } }), 22);
});

test.run();
