import { test } from "uvu";
import * as assert from "uvu/assert";
import { listForwarding } from "../../../core/forwarding/entries.ts";
import { ForwardingTable } from "../../../core/forwarding/forwarding-table.ts";
import { movesOfDiff } from "../../../core/forwarding/moves.ts";
import { withoutPauses } from "../../../core/graph/pausing.ts";
import { randomBelow, seededRandom, shuffle } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { applyDiff, fromTree } from "../../../core/protocol/tree-state.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { randomGraph, randomPoints } from "../../support/networks.ts";
import { expectedEntries, pairKey, Switches, sortedEntries } from "./switches.ts";

const EMPTY = {
  group: "g",
  epoch: "e",
  version: 0,
  cost: 0,
  source: null,
  members: [],
  unreachable: [],
  links: [],
};

function diffBetween(before, after) {
  const lacking = (links, others) => {
    const keys = new Set(others.map(([from, to, weight]) => pairKey(from, to) + weight));
    return links.filter(([from, to, weight]) => !keys.has(pairKey(from, to) + weight));
  };
  return {
    ...after,
    joined: after.members.filter((node) => !before.members.includes(node)),
    left: before.members.filter((node) => !after.members.includes(node)),
    added: lacking(after.links, before.links),
    removed: lacking(before.links, after.links).map(([from, to]) => [from, to]),
  };
}

/** Any tree on some of the nodes. The first two ids are those that careless code mishandles. */
function randomTree(random, nodeCount, version) {
  const ids = shuffle(
    Array.from({ length: nodeCount }, (_, at) => ["", "__proto__"][at] ?? `n${at}`),
    random,
  );
  const nodes = ids.slice(0, 1 + randomBelow(random, nodeCount));
  const reach = random() < 0.5 ? 2 : nodeCount;
  const links = nodes.slice(1).map((node, at) => {
    const other = nodes[at - randomBelow(random, Math.min(reach, at + 1))];
    return [...shuffle([node, other], random), 1 + randomBelow(random, 2)];
  });
  const source = random() < 0.05 ? null : nodes.includes("") && random() < 0.7 ? "" : nodes[0];
  const unreachable = ids.slice(nodes.length).filter(() => random() < 0.1);
  const members = [...nodes.filter((node) => node === source || random() < 0.7), ...unreachable];
  return { ...EMPTY, version, source, members, unreachable, links };
}

test("the steps for a dynamic tree's diffs make no loop and interrupt no member", () => {
  let reversalCount = 0;
  for (let seed = 0; seed < 24; seed++) {
    const random = seededRandom(seed);
    const nodeCount = 10 + randomBelow(random, 50);
    const topology =
      seed % 4 === 0
        ? randomPoints(random, nodeCount)
        : randomGraph(random, { nodeCount, linkCount: Math.floor(1.5 * nodeCount), zeroShare: 0.1 });
    const tree = new DynamicTree(buildIndex(topology), { slack: 0 });
    const [table, switches] = [new ForwardingTable(), new Switches()];
    const named = (links) => links.map(([from, to, weight]) => [String(from), String(to), weight]);
    let [before, state, source] = [EMPTY, fromTree(EMPTY), 0];
    tree.join(source);
    for (let version = 1; version <= 80; version++) {
      if (random() < 0.1) source = randomBelow(random, nodeCount);
      tree.join(source);
      for (let count = 1 + randomBelow(random, 3); count > 0; count--) {
        const node = randomBelow(random, nodeCount);
        if (node !== source && tree.has(node)) tree.leave(node);
        else tree.join(node);
      }
      const members = tree.members().map(String);
      const after = { ...EMPTY, version, source: String(source), members, links: named(tree.links()) };
      const { added, removed } = tree.takeChanges();
      const diff = { ...diffBetween(before, after), added: named(added), removed: named(removed) };
      state = applyDiff(state, diff);
      const plan = table.update(state, diff);
      const reverses = ({ action, node, upstream }) =>
        action === "set-upstream" && switches.entries.get(upstream)?.upstream === node;
      if (plan.seamless && plan.steps.some(reverses)) reversalCount++;
      switches.follow(plan, before, after);
      assert.equal(sortedEntries(withoutPauses(listForwarding(state)).entries), expectedEntries(after));
      before = after;
    }
  }
  assert.ok(reversalCount > 10, `only ${reversalCount} diffs reversed a link under one source`);
});

test("so do those between any two trees: by diff, whole, after a gap, and with failed links", () => {
  for (let seed = 0; seed < 300; seed++) {
    const random = seededRandom(seed);
    const nodeCount = 1 + randomBelow(random, 14);
    const [table, switches] = [new ForwardingTable(), new Switches()];
    let before = EMPTY;
    for (let round = 0; round < 12; round++) {
      const isGap = random() < 0.15;
      const previous = isGap ? randomTree(random, nodeCount, before.version + 1) : before;
      const after = randomTree(random, nodeCount, previous.version + 1);
      const kept = new Set(after.links.map(([from, to]) => pairKey(from, to)));
      const gone = before.links.map(([from, to]) => pairKey(from, to)).filter((key) => !kept.has(key));
      const failed = new Set(seed % 3 === 0 ? gone.filter(() => random() < 0.3) : []);
      const plan = table.update(after, random() < 0.7 ? diffBetween(previous, after) : undefined);
      switches.follow(plan, before, after, failed);
      assert.equal(sortedEntries(table.entries()), expectedEntries(after));
      before = after;
    }
  }
});

test("the model catches steps in the wrong order", () => {
  const before = {
    ...EMPTY,
    source: "s",
    members: ["s", "a", "b"],
    links: [
      ["s", "a", 1],
      ["a", "b", 1],
    ],
  };
  const after = {
    ...before,
    version: 1,
    links: [
      ["s", "b", 1],
      ["a", "b", 1],
    ],
  };
  const followIn = (order) => {
    const [table, switches] = [new ForwardingTable(), new Switches()];
    switches.follow(table.update(before), EMPTY, before);
    const plan = table.update(after);
    switches.follow({ ...plan, steps: order.map((at) => plan.steps[at]) }, before, after);
  };
  followIn([0, 1, 2, 3, 4, 5]);
  assert.throws(() => followIn([2, 0, 1, 3, 4, 5]), /b stops receiving/);
  assert.throws(() => followIn([3, 4, 5, 0, 1, 2]), /a loop/);
});

test("a diff at the end of a long path looks at few entries, and a new weight needs no step", () => {
  const links = Array.from({ length: 20_000 }, (_, at) => [String(at), String(at + 1), 1]);
  const tree = { ...EMPTY, source: "0", members: ["0", "20000"], links };
  const table = new ForwardingTable();
  table.update(tree);
  const entries = new Map(table.entries().map((entry) => [entry.node, entry]));
  let lookCount = 0;
  const counted = {
    has: (node) => ++lookCount && entries.has(node),
    get: (node) => ++lookCount && entries.get(node),
  };
  const diff = { ...EMPTY, version: 1, joined: [], left: [] };
  const regrown = { ...diff, added: [["19999", "x", 1]], removed: [["19999", "20000"]] };
  assert.equal(movesOfDiff(counted, "0", "0", regrown), { moves: [["x", "19999"]], dropped: ["20000"] });
  assert.ok(lookCount < 30, `${lookCount} looks`);
  const reweighed = { ...diff, added: [["5", "6", 2]], removed: [["6", "5"]] };
  assert.equal(table.update({ ...tree, version: 1, links: null }, reweighed).steps, []);
});

test("links that are no tree are refused, and the table stays as it was", () => {
  const tree = { ...EMPTY, source: "s", members: ["s", "a"], links: [["s", "a", 1]] };
  const table = new ForwardingTable();
  table.update(tree);
  for (const extra of [
    [["x", "y", 1]],
    [
      ["a", "b", 1],
      ["b", "s", 1],
    ],
  ]) {
    assert.throws(() => table.update({ ...tree, links: [...tree.links, ...extra] }), /not one tree/);
  }
  assert.equal(table.update(tree).steps, []);
});

test.run();
