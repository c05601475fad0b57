import { deepStrictEqual } from "node:assert";
import { createHash } from "node:crypto";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../../../core/graph/random.ts";
import { INDEX_VERSION } from "../../../../core/index/file/header.ts";
import { packIndex, unpackIndex } from "../../../../core/index/file/index-file.ts";
import { buildIndexData } from "../../../../core/index/network-index.ts";
import { generateNetwork } from "../../../../core/simulation/generators/generate.ts";
import { graphOf, randomGraph, randomPoints } from "../../../support/networks.ts";

const small = randomGraph(seededRandom(1), { nodeCount: 6 });
const saved = packIndex(small, buildIndexData(small));
const labelled = generateNetwork("geometric", { nodeCount: 1500 }).topology;

function faultOf(bytes, topology = small, settings = {}) {
  try {
    unpackIndex(topology, bytes, settings);
    return null;
  } catch (error) {
    return error.fault ?? error;
  }
}

function leavesOf(value, name = "") {
  if (typeof value !== "object" || ArrayBuffer.isView(value)) return [[name, value]];
  return Object.entries(value).flatMap(([key, part]) => leavesOf(part, `${name}.${key}`));
}

test("every kind of index opens as views of its one buffer", () => {
  for (const topology of [small, labelled, graphOf(1, []), randomPoints(seededRandom(2), 200)]) {
    for (const shared of [false, true]) {
      const data = buildIndexData(topology);
      const bytes = packIndex(topology, data, { shared });
      const opened = unpackIndex(topology, bytes);
      assert.is(bytes.buffer instanceof SharedArrayBuffer, shared);
      deepStrictEqual(opened, data);
      for (const [, leaf] of leavesOf(opened))
        if (ArrayBuffer.isView(leaf)) assert.is(leaf.buffer, bytes.buffer);
    }
  }
});

test("a buffer may be freed as soon as it is reported as copied", () => {
  const expected = packIndex(labelled, buildIndexData(labelled));
  const onCopied = (buffer) => structuredClone(buffer, { transfer: [buffer] });
  deepStrictEqual(packIndex(labelled, buildIndexData(labelled), { onCopied }), expected);
});

test("every flipped bit and every truncation is noticed", () => {
  assert.is(faultOf(saved), null);
  for (let at = 0; at < saved.length; at++) {
    const flipped = saved.slice();
    flipped[at] ^= 1 << (at % 8);
    assert.is(faultOf(flipped), at < 8 ? "foreign" : "damaged", `byte ${at}`);
    assert.is(faultOf(saved.slice(0, at)), "damaged", `length ${at}`);
  }
});

test("other weights, settings or versions are told apart from damage", () => {
  const withVersion = (version) => {
    const bytes = saved.slice();
    new Int32Array(bytes.buffer, 8, 2).set([version, ~version]);
    return bytes;
  };
  assert.is(faultOf(saved, { ...small, arcWeight: small.arcWeight.map((weight) => weight + 1) }), "stale");
  assert.is(faultOf(saved, small, { reach: 8 }), "stale");
  assert.is(faultOf(withVersion(INDEX_VERSION - 1)), "stale");
  assert.is(faultOf(withVersion(INDEX_VERSION + 1)), "newer");
});

test("the fields are those of this format version", () => {
  const names = [small, labelled].flatMap((topology) =>
    leavesOf(buildIndexData(topology)).map(([name]) => name),
  );
  const digest = createHash("sha256").update(names.sort().join()).digest("hex").slice(0, 12);
  assert.equal([INDEX_VERSION, digest], [1, "2e26bd0c0c37"], "the fields changed: raise INDEX_VERSION");
});

test.run();
