// Small journals for the rules about link changes. Each shows a run that passes beside one that must not.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { check } from "./checker.ts";

// The members are a, c and the outpost o:   a - b - c - o
//                                            \_______/
const weights = new Map(Object.entries({ "a b": 1, "b c": 1, "a c": 3, "c o": 1 }));
const VIA_B = { "a b": 1, "b c": 1, "c o": 1 };
const DIRECT = { "a c": 3, "c o": 1 };
const WITHOUT_O = { "a b": 1, "b c": 1 };

function treeOf(version, weightByName, unreachable = []) {
  const links = Object.entries(weightByName).map(([name, weight]) => [...name.split(" "), weight]);
  const cost = links.reduce((sum, [, , weight]) => sum + weight, 0);
  return { epoch: "e", version, members: ["a", "c", "o"], unreachable, links, cost };
}

const read = (...tree) => ({ type: "read", result: treeOf(...tree) });
const reset = (...tree) => ({ type: "reset", client: "s", result: treeOf(...tree) });
const sent = (...links) => ({ type: "sent", links });
const acked = (index, revision = index + 1) => ({
  type: "update",
  controller: "k",
  index,
  result: { revision },
});
const down = (from, to) => ({ from, to, down: true });
const up = (from, to) => ({ from, to, down: false });

/** After the write that made version 1. A request was sent just before its event, unless that says otherwise. */
function rulesBrokenBy(...events) {
  const written = { type: "write", key: "w/0", result: { epoch: "e", version: 1, cost: 3 } };
  const journal = [written, read(1, VIA_B), ...events].map((event, at) => ({ sentAt: at, ...event }));
  const writers = [
    { name: "w", group: "g", nodes: ["a", "c"], writes: [{ key: "w/0", join: ["a", "c"], sentAt: 0 }] },
  ];
  const updates = journal.filter(({ type }) => type === "sent");
  const controllers = [{ name: "k", outpost: "o", links: [...weights.keys()], updates }];
  return [...new Set(check({ journal, writers, controllers, weights }).map(({ rule }) => rule))];
}

test("a link that was taken down may be read until the reply, and not after", () => {
  const update = sent(down("a", "b"));
  assert.equal(rulesBrokenBy(update, read(1, VIA_B), read(2, DIRECT), acked(0), read(2, DIRECT)), []);
  assert.equal(rulesBrokenBy(update, acked(0), { ...read(1, VIA_B), sentAt: 3 }), []);
  assert.equal(rulesBrokenBy(update, acked(0), read(1, VIA_B)), ["dead-link"]);
  const subscribed = { type: "subscribe", result: { epoch: "e", version: 1, tree: treeOf(1, VIA_B) } };
  assert.equal(rulesBrokenBy(update, acked(0), subscribed), ["dead-link"]);
});

test("a later version may not go back to a link that is down, even if only a subscriber sees it", () => {
  const repaired = [sent(down("a", "b")), acked(0), read(2, DIRECT)];
  assert.equal(rulesBrokenBy(...repaired, sent(up("a", "b")), reset(3, VIA_B)), []);
  assert.equal(rulesBrokenBy(...repaired, reset(3, VIA_B), sent(up("a", "b"))), ["dead-link"]);
});

test("weights are those of one revision that may be in force", () => {
  const update = sent({ from: "a", to: "b", weight: 2 }, { from: "b", to: "c", weight: 2 });
  assert.equal(rulesBrokenBy(update, read(2, { ...VIA_B, "a b": 2, "b c": 2 })), []);
  assert.equal(rulesBrokenBy(update, read(2, { ...VIA_B, "a b": 2 })), ["wrong-weight"]);
  assert.equal(rulesBrokenBy(update, acked(0), read(1, VIA_B)), ["wrong-weight"]);
});

test("a member is unreachable while it is cut off, and no other is", () => {
  const cutOff = [sent(down("c", "o")), acked(0), read(2, WITHOUT_O, ["o"])];
  const mended = [...cutOff, sent(up("c", "o")), acked(1)];
  assert.equal(rulesBrokenBy(...mended, read(3, VIA_B)), []);
  assert.equal(rulesBrokenBy(...mended, read(2, WITHOUT_O, ["o"])), ["wrong-unreachable"]);
  assert.equal(rulesBrokenBy(read(2, { "c o": 1 }, ["a"])), ["wrong-unreachable"]);
  assert.ok(rulesBrokenBy(...cutOff.slice(0, 2), read(2, WITHOUT_O)).includes("wrong-unreachable"));
});

test("a version without a write is a repair or a saving, and keeps the members", () => {
  assert.equal(rulesBrokenBy(read(2, DIRECT)), ["needless-version"]);
  assert.equal(rulesBrokenBy({ type: "read", result: { ...treeOf(2, WITHOUT_O), members: ["a", "c"] } }), [
    "applied-twice",
  ]);
});

test("an acknowledged link change stays, and its revision is not given again", () => {
  const changed = [sent(down("a", "c")), acked(0)];
  const listing = (...links) => ({ type: "quiet-links", result: { links } });
  assert.equal(rulesBrokenBy(...changed, listing({ ...down("a", "c"), weight: 3 })), []);
  assert.equal(rulesBrokenBy(...changed, listing()), ["lost-link-change"]);
  assert.equal(rulesBrokenBy(...changed, sent(up("a", "c")), acked(1, 1)), ["lost-link-change"]);
});

test("`affected` names a group that was repaired, but need not name one that a saving had moved", () => {
  const probe = (index, tree, affected) => ({
    type: "probe",
    group: "g",
    controller: "k",
    index,
    tree,
    affected,
  });
  const repaired = [sent(down("a", "b")), acked(0), read(2, DIRECT)];
  assert.equal(rulesBrokenBy(...repaired, probe(0, treeOf(1, VIA_B), ["g"])), []);
  assert.equal(rulesBrokenBy(...repaired, probe(0, treeOf(1, VIA_B), [])), ["unnamed-repair"]);
  const saved = [sent(up("a", "b")), acked(1), sent(down("a", "c")), acked(2), read(3, VIA_B)];
  assert.equal(rulesBrokenBy(...repaired, ...saved, probe(2, treeOf(2, DIRECT), [])), []);
});

test.run();
