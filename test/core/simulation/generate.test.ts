import { test } from "uvu";
import * as assert from "uvu/assert";
import { DisjointSets } from "../../../core/graph/disjoint-sets.ts";
import { findArc } from "../../../core/graph/graph.ts";
import { networkFingerprint } from "../../../core/network/fingerprint.ts";
import { demoNetwork } from "../../../core/simulation/generators/demo.ts";
import { GENERATOR_KINDS, generateNetwork } from "../../../core/simulation/generators/generate.ts";
import { idsOf } from "../formats/support.ts";

function componentCount({ nodeCount, firstArc, arcHead }, lost = -1) {
  const components = new DisjointSets(nodeCount);
  let count = lost < 0 ? nodeCount : nodeCount - 1;
  for (let node = 0; node < nodeCount; node++) {
    for (const head of arcHead.subarray(firstArc[node], firstArc[node + 1])) {
      if (node !== lost && head !== lost && components.union(node, head)) count--;
    }
  }
  return count;
}

const degreesOf = (kind, nodeCount) => {
  const { firstArc } = generateNetwork(kind, { nodeCount }).topology;
  return Array.from({ length: nodeCount }, (_, node) => firstArc[node + 1] - firstArc[node]);
};

test("every kind is connected, and has the size asked for", () => {
  for (const kind of GENERATOR_KINDS) {
    for (let nodeCount = 6; nodeCount < 120; nodeCount++) {
      const { topology } = generateNetwork(kind, { nodeCount, seed: nodeCount });
      assert.is(topology.nodeCount, nodeCount);
      if (topology.kind === "graph") assert.is(componentCount(topology), 1, `${kind} of ${nodeCount}`);
    }
  }
});

test("the regular kinds have their shapes", () => {
  assert.equal(degreesOf("grid", 9), [2, 3, 2, 3, 4, 3, 2, 3, 2]);
  assert.equal(degreesOf("ring", 5), [2, 2, 2, 2, 2]);
  assert.equal(degreesOf("star", 4), [3, 1, 1, 1]);
  assert.equal(degreesOf("fat-tree", 36), [...Array(20).fill(4), ...Array(16).fill(1)]);
});

test("the seed decides a random kind", () => {
  for (const kind of ["points", "geometric", "star"]) {
    const fingerprint = (seed) => networkFingerprint(generateNetwork(kind, { nodeCount: 50, seed }));
    assert.is(fingerprint(1), fingerprint(1));
    assert.is.not(fingerprint(1), fingerprint(2));
  }
});

test("bad options are refused", () => {
  assert.throws(() => generateNetwork("torus", { nodeCount: 9 }), /the kinds are points, grid/);
  assert.throws(() => generateNetwork("fat-tree", { nodeCount: 5 }), /at least 6 nodes/);
  assert.throws(() => generateNetwork("ring", { nodeCount: 5, seed: 0.5 }), /seed/);
  for (const nodeCount of [0, 1.5, Number.NaN, 1e9])
    assert.throws(() => generateNetwork("ring", { nodeCount }), /node count/);
});

test("the demo is a backbone of cities that survives the loss of any one", () => {
  const demo = demoNetwork();
  const { topology, names } = demo;
  for (const city of "amsterdam berlin lisbon madrid oslo paris rome vienna warsaw".split(" "))
    names.resolve(city);
  assert.ok(idsOf(demo).every((id) => /^[a-z-]+$/.test(id)));
  assert.ok(topology.arcWeight.every((weight) => Number.isInteger(weight) && weight > 0));
  assert.is(topology.arcWeight[findArc(topology, names.find("amsterdam"), names.find("rotterdam"))], 58);
  for (let lost = 0; lost < topology.nodeCount; lost++) assert.is(componentCount(topology, lost), 1);
});

test("the demo never changes, since groups are stored against it", () => {
  assert.is(networkFingerprint(demoNetwork()), "8b8d510429c72d1451965b7d0c1d8343");
});

test.run();
