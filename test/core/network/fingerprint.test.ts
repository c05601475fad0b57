import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildGraph } from "../../../core/graph/graph.ts";
import { networkFingerprint, topologyFingerprint } from "../../../core/network/fingerprint.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { read } from "../formats/support.ts";

test("row order, direction and line ends change neither fingerprint", () => {
  for (const texts of [
    ["a b 1\nb c 0\n", "c b -0\r\nb a 1.0\r\n"],
    ["id,x,y\na,1,2\nb,3,4\n", "id,x,y\r\nb,3,4\r\na,1,2"],
  ]) {
    const [first, second] = texts.map((text) => read(text));
    assert.is(networkFingerprint(first), networkFingerprint(second));
    assert.is(topologyFingerprint(first.topology), topologyFingerprint(second.topology));
  }
});

test("node numbers count for a topology, and ids for a network", () => {
  const network = read("a b 1\nb c 2\n");
  const topology = buildGraph(3, { from: [2, 1], to: [1, 0], weight: [1, 2] });
  const renumbered = { ...network, topology, names: new NodeNames(["c", "b", "a"]) };
  assert.is(networkFingerprint(renumbered), networkFingerprint(network));
  assert.is.not(topologyFingerprint(topology), topologyFingerprint(network.topology));
  const renamed = read("a b 1\nb d 2\n");
  assert.is.not(networkFingerprint(renamed), networkFingerprint(network));
  assert.is(topologyFingerprint(renamed.topology), topologyFingerprint(network.topology));
});

test("all graphs on four nodes with two weights differ", () => {
  const from = [0, 0, 0, 1, 1, 2];
  const to = [1, 2, 3, 2, 3, 3];
  const names = new NodeNames({ first: 0, count: 4 });
  const seen = new Set();
  for (let code = 0; code < 3 ** 6; code++) {
    const weight = from.map((_, link) => Math.floor(code / 3 ** link) % 3);
    const topology = buildGraph(4, {
      from,
      to: to.map((end, link) => (weight[link] ? end : from[link])),
      weight,
    });
    seen.add(networkFingerprint({ topology, names })).add(topologyFingerprint(topology));
  }
  assert.is(seen.size, 2 * 3 ** 6);
  for (const fingerprint of seen) assert.match(fingerprint, /^[0-9a-f]{32}$/);
});

test("swapping a point's coordinates makes another network", () => {
  assert.is.not(networkFingerprint(read("id,x,y\na,1,2\n")), networkFingerprint(read("id,x,y\na,2,1\n")));
});

test.run();
