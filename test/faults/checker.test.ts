// Small journals for the rules about epochs and contents, which no planted flaw reaches.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { check } from "./checker.ts";
import { copyOf, flawOf } from "./copies.ts";

const weights = new Map(Object.entries({ "a b": 1, "b c": 1, "a d": 1, "c d": 1, "a c": 2 }));
const linksOf = (...names) => names.map((name) => [...name.split(" "), weights.get(name)]);
const writes = [["a"], ["b"], ["a", "c"]].map((join, index) => ({ key: `w/${index}`, join, sentAt: 0 }));
const ack = (index, epoch, version, cost = 0) => ({
  type: "write",
  key: `w/${index}`,
  result: { epoch, version, cost },
});
const read = (epoch, version, members, links = []) => ({
  type: "read",
  sentAt: 0,
  result: { epoch, version, members, links: linksOf(...links), cost: links.length },
});
const rulesBrokenBy = (...journal) => {
  const writers = [{ name: "w", group: "g", nodes: ["a", "b", "c"], writes }];
  return check({ journal, writers, weights }).map(({ rule }) => rule);
};
const twoWrites = [ack(0, "old", 1), ack(1, "old", 2)];
const promotion = { type: "promotion", safeBefore: 1 };

test("a promotion may lose what the replica lacked, under a new epoch", () => {
  assert.equal(rulesBrokenBy(...twoWrites, promotion, read("new", 1, ["a"])), []);
});

test("a promotion may not lose what the replica had", () => {
  assert.equal(rulesBrokenBy(...twoWrites, promotion, read("new", 0, [])), ["lost-write"]);
});

test("a promotion may not lose a write within the epoch", () => {
  assert.equal(rulesBrokenBy(...twoWrites, promotion, { ...read("old", 1, ["a"]), sentAt: 3 }), [
    "stale-read",
  ]);
});

test("the epoch changes only after a promotion, and once", () => {
  assert.equal(rulesBrokenBy(...twoWrites, read("new", 2, ["b"])), ["needless-epoch"]);
  assert.equal(rulesBrokenBy(...twoWrites, promotion, read("new", 2, ["b"]), read("newer", 2, ["b"])), [
    "needless-epoch",
  ]);
});

test("a store that was emptied may start a new epoch, but lose nothing", () => {
  const afterDoubt = (tree) => rulesBrokenBy(twoWrites[0], { type: "doubt" }, twoWrites[1], tree);
  assert.equal(afterDoubt(read("new", 2, ["b"])), []);
  assert.equal(afterDoubt(read("new", 1, ["a"])), ["lost-write"]);
  assert.equal(afterDoubt({ type: "deleted" }), ["lost-write"]);
});

test("one shard's promotion excuses no group of another", () => {
  const after = (group) => rulesBrokenBy(...twoWrites, { ...promotion, group }, read("new", 2, ["b"]));
  assert.equal([after("g"), after("other")], [[], ["needless-epoch"]]);
});

test("a version has one tree and one write", () => {
  const [one, other] = [
    ["a b", "b c"],
    ["a d", "c d"],
  ].map((links) => read("old", 3, ["a", "c"], links));
  assert.equal(rulesBrokenBy(...twoWrites, ack(2, "old", 3, 2), one, one), []);
  assert.equal(rulesBrokenBy(...twoWrites, ack(2, "old", 3, 2), one, other), ["two-contents"]);
  assert.equal(rulesBrokenBy(...twoWrites, ack(2, "old", 2)), ["shared-version"]);
});

test("no write is acknowledged while the store is away, and no error is a surprise", () => {
  const writers = [{ name: "w", group: "g", nodes: ["a"], writes: [{ ...writes[0], sentAt: 1 }] }];
  const journal = [{ type: "away" }, { type: "write", failure: "UNKNOWN_GROUP" }, ack(0, "old", 1)];
  assert.equal(
    check({ journal, writers, weights }).map(({ rule }) => rule),
    ["wrong-error", "unstored-reply"],
  );
});

test("each way of not being a tree is named", () => {
  const flaw = (members, links, cost) => flawOf(copyOf({ members, links, cost }), weights);
  assert.is(flaw(["a", "c"], linksOf("a b", "b c"), 2), null);
  assert.match(flaw(["a", "c"], linksOf("a b", "b c", "a c"), 4), "cycle");
  assert.match(flaw(["a", "b", "c"], linksOf("a b"), 1), "not connected");
  assert.match(flaw(["a", "b"], linksOf("a b", "b c"), 2), "leaf c");
  assert.match(flaw(["a", "b"], [["a", "b", 5]], 5), "no link");
  assert.match(flaw(["a", "b"], linksOf("a b"), 2), "cost");
  const cutOff = (members) =>
    flawOf(copyOf({ members, unreachable: ["c"], links: linksOf("a b"), cost: 1 }), weights);
  assert.is(cutOff(["a", "b", "c"]), null);
  assert.match(cutOff(["a", "b"]), "unreachable node is no member");
});

test.run();
