import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import * as steinerd from "steinerd";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { projectPath } from "../support/environment.ts";

const { topology } = steinerd.readNetwork(new TextEncoder().encode("a b 1\nb c 2\nb d 4\n"));
const index = steinerd.buildIndex(topology);
const [a, b, c, d] = [0, 1, 2, 3];

test("the manual's example prints what its comments say", () => {
  const code = /```js\n(.*?)```/s.exec(readFileSync(projectPath("docs/library.md"), "utf8"))[1];
  const output = execFileSync(process.execPath, ["--input-type=module"], {
    cwd: projectPath(),
    input: code,
    encoding: "utf8",
  });
  assert.equal(
    output.trim().split("\n"),
    [...code.matchAll(/; \/\/ (.*)/g)].map((match) => match[1]),
  );
});

test("every solver works on the opaque index", () => {
  const nodes = [a, c, d];
  assert.is(steinerd.solveTree(index, nodes).cost, 7);
  assert.is(steinerd.solveForest(index, [[a, c]]).cost, 3);
  assert.is(steinerd.solveTour(index, nodes).cost, 14);
  assert.is(steinerd.solveMedian(index, nodes, 1).cost, 8);
  assert.is(steinerd.solveCenter(index, nodes, 1).cost, 5);
  assert.is(steinerd.solveFacilities(index, nodes, { openingCost: 0.5 }).cost, 1.5);
  const openingCosts = new steinerd.OpeningCosts(index, [Infinity, 10, Infinity, Infinity]);
  const { open, cost } = steinerd.solveFacilities(index, nodes, { openingCosts });
  assert.equal([open, cost], [[b], 17]);
});

test("a tree shows its members and links, and nothing of its insides", () => {
  const tree = new steinerd.DynamicTree(index, { slack: 0 });
  for (const node of [a, c]) tree.join(node);
  assert.equal([tree.memberCount, tree.members().sort(), tree.has(a), tree.has(b)], [2, [a, c], true, false]);
  assert.equal(
    tree
      .links()
      .map((link) => link[2])
      .sort(),
    [1, 2],
  );
  assert.equal([Reflect.ownKeys(index), Reflect.ownKeys(tree)], [[], []]);
});

test("wrong arguments are named", () => {
  assert.throws(() => steinerd.solveTree(topology, [a]), /an index from buildIndex/);
  assert.throws(() => steinerd.buildIndex({ topology }), /the topology of a network/);
  assert.throws(() => new steinerd.DynamicTree(index, { slack: -1 }), /slack must be/);
});

test("bad input has these error classes", () => {
  for (const [type, call] of [
    [TypeError, () => steinerd.solveTree([a], index)],
    [RangeError, () => steinerd.solveTree(index, [a, "1"])],
    [RangeError, () => steinerd.solveTour(index, [a, "1"])],
    [RangeError, () => steinerd.solveTour(index, [9])],
    [RangeError, () => steinerd.solveTree(index, [a, topology.nodeCount])],
    [RangeError, () => steinerd.solveCenter(index, [a], 0)],
    [RangeError, () => new steinerd.OpeningCosts(index, [1])],
    [RangeError, () => steinerd.solveTree(index, "0,1")],
    [RangeError, () => new steinerd.OpeningCosts(index, 5)],
    [RangeError, () => steinerd.solveFacilities(index, [a], { facilities: [b] })],
    [RangeError, () => steinerd.solveMedian(index, [a], "1")],
    [RangeError, () => new steinerd.DynamicTree(index).join("1")],
    [steinerd.DisconnectedQuery, () => steinerd.solveTour(index, [a, 9])],
    [steinerd.DisconnectedQuery, () => steinerd.solveForest(index, [[9, a]])],
    [steinerd.InputError, () => steinerd.buildIndex(topology, { epsilon: 0 })],
  ]) {
    assert.throws(call, (error) => error.constructor === type, String(call));
  }
});

test("a file may be text or any view of bytes, but not a path", () => {
  const text = "é b 1\nb c 2\n";
  const { buffer, length } = new TextEncoder().encode(`#\0${text}`);
  const foreign = runInNewContext("Uint8Array").from(Buffer.from(text)).buffer;
  for (const contents of [text, buffer.slice(2), new DataView(buffer, 2, length - 2), foreign, "é b 1.5"]) {
    assert.is(steinerd.readNetwork(contents).names.find("é") >= 0, true);
  }
  assert.is(steinerd.readNetwork("r1/0 r2/0 5").topology.nodeCount, 2);
  for (const path of ["net.gml", "network", "my maps/net", "C:\\my maps\\net.gr.gz", "my net.txt"]) {
    assert.throws(() => steinerd.readNetwork(path), /looks like a path/, path);
    assert.throws(() => steinerd.readNetwork(text, { coordinates: { bytes: path } }), /coordinates.bytes/);
  }
  assert.equal(["a b 1\n"].map(steinerd.readNetwork)[0].format, "links");
});

test("nodes may come in any list, if it ends", () => {
  const nodes = [a, c, d];
  const lists = [
    () => Int32Array.from(nodes),
    () => new Set(nodes),
    () => nodes.values(),
    () => ({ ...nodes, length: 3 }),
  ];
  for (const solve of [steinerd.solveTree, steinerd.solveTour]) {
    for (const list of lists) assert.equal(solve(index, list()), solve(index, nodes));
  }
  for (const pairs of [new Map([[a, c]]), [Int32Array.of(a, c)], [[a, c, 99]]]) {
    assert.is(steinerd.solveForest(index, pairs).cost, 3);
  }
  const endless = { [Symbol.iterator]: () => ({ next: () => ({ value: a }) }) };
  assert.throws(() => steinerd.solveTree(index, endless), /nodes must be an array, or end within/);
});

test("a topology may be a copy from another thread, and is checked", () => {
  const copy = structuredClone(topology);
  const copysIndex = steinerd.buildIndex(copy);
  copy.arcWeight[0] = 9;
  assert.equal(steinerd.solveTree(copysIndex, [a, c, d]), steinerd.solveTree(index, [a, c, d]));
  assert.throws(() => steinerd.buildIndex(copy), /equal reverse/);
});

test("a shouldStop that throws, or asks another query, does the index no harm", () => {
  const side = 12;
  const rows = Array.from(
    { length: side * (side - 1) },
    (_, at) => `${at} ${at + 1} ${1 + (at % 7)}\n${at} ${at + side} ${1 + (at % 5)}\n`,
  );
  const grid = steinerd.buildIndex(steinerd.readNetwork(rows.join("")).topology);
  const nodes = Array.from({ length: 20 }, (_, at) => 7 * at);
  const pairs = nodes.slice(10).map((node, at) => [node, nodes[at]]);
  const queries = [
    (options) => steinerd.solveTree(grid, nodes, options),
    (options) => steinerd.solveForest(grid, pairs, options),
    (options) => steinerd.solveTour(grid, nodes, options),
    (options) => steinerd.solveMedian(grid, nodes, 3, options),
    (options) => steinerd.solveCenter(grid, nodes, 3, options),
    (options) => steinerd.solveFacilities(grid, nodes, { openingCost: 9 }, options),
  ];
  for (const query of queries) {
    const expected = query();
    let count = 0;
    const meddle = () =>
      ++count < 20 && query({ polish: false }) && steinerd.solveTree(grid, [1, 50, 99]).cost < 0;
    assert.equal(query({ shouldStop: meddle }), expected);
    for (const last of new Set([1, Math.ceil(count / 2), count])) {
      let asked = 0;
      assert.throws(() => query({ shouldStop: () => ++asked === last && JSON.parse("mine") }), /mine/);
      assert.equal(query(), expected);
    }
    assert.throws(() => query({ shouldStop: async () => false }), /result of shouldStop .* Promise/);
  }
});

test.run();
