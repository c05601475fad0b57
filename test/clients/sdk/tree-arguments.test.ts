import { test } from "uvu";
import * as assert from "uvu/assert";
import { ForwardingTable, forwardingOf, planForwarding } from "../../../clients/sdk/index.ts";
import { fromTree } from "../../../core/protocol/tree-state.ts";
import { nextDiff, nextTree, savedTree } from "../../surface/bad-calls.ts";

function tableAt(tree) {
  const table = new ForwardingTable();
  table.update(tree);
  return table;
}

test("a diff that fits spares the tree's links from being read", () => {
  const plan = tableAt(savedTree()).update({ ...nextTree(), links: null }, nextDiff());
  assert.equal(plan, planForwarding(savedTree(), nextTree()));
});

test("a diff that does not fit is passed over for the whole tree", () => {
  for (const damage of [
    { added: [] },
    { removed: [] },
    { joined: [] },
    { left: ["x"] },
    { removed: [["a", "x"]] },
    { added: [["x", "y", 1]] },
  ]) {
    for (const tree of [nextTree(), fromTree(nextTree())]) {
      const plan = tableAt(savedTree()).update(tree, { ...nextDiff(), ...damage });
      assert.equal(plan, planForwarding(savedTree(), nextTree()), JSON.stringify(damage));
    }
  }
});

test("a source that is off the tree is refused, with a diff too", () => {
  const table = tableAt(savedTree());
  const diff = { ...nextDiff(), joined: [], left: [], added: [], removed: [] };
  assert.throws(() => table.update({ ...savedTree(), version: 2, source: "x" }, diff), /not one tree/);
  assert.equal(table.entries(), tableAt(savedTree()).entries());
});

test("a tree may have numbers for ids, but no mixture", () => {
  const tree = { source: 0, members: new Set([0, 1]), unreachable: [], links: [[0, 1, 5]] };
  assert.equal(forwardingOf(tree).entries[1], { node: 1, upstream: 0, downstream: [], local: true });
  assert.throws(() => forwardingOf({ ...tree, members: ["1"] }), /tree.members\[0\] must be a number.*"1"/);
});

test.run();
