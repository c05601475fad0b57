import { test } from "uvu";
import * as assert from "uvu/assert";
import { ITEMS_PER_PAUSE } from "../../../core/graph/pausing.ts";
import { applyDiff, fromTree, toTree } from "../../../core/protocol/tree-state.ts";
import { fromTreeInSteps } from "../../../server/groups/state/in-steps.ts";
import { Subscription } from "../../../server/groups/subscriptions/subscription.ts";
import { jsonOf, readTree } from "../../../server/groups/whole-tree.ts";
import { assertSameTree, Mirror, openRig, pathAndIsland, runtime } from "../../support/groups.ts";

const group = "g";
const nodes = Array.from({ length: 6000 }, (_, node) => `n${node}`);
const links = nodes.slice(1).map((node, at) => [nodes[at], node, 1]);
const position = { group, epoch: "e", version: 7, cost: links.length };
const path = { ...position, source: "n0", members: nodes, unreachable: [], links };

// Each look at this clock uses up a slice, so work gives way wherever it can, on any machine.
let clockMs = 0;
test.before(() => {
  performance.now = () => {
    clockMs += 3;
    return clockMs;
  };
});

/** How many turns the event loop had before the work ended. */
async function turnsDuring(work) {
  let turnCount = 0;
  let timer = setImmediate(function count() {
    turnCount++;
    timer = setImmediate(count);
  });
  await work;
  clearImmediate(timer);
  return turnCount;
}

test("busy queues share one slice, and take turns", async () => {
  const events = [];
  function* work(name) {
    for (let step = 0; step < 3; step++) {
      events.push(name);
      yield;
    }
  }
  assert.ok(
    (await turnsDuring(Promise.all([runtime.scheduler.run(work("a")), runtime.scheduler.run(work("b"))]))) >=
      6,
  );
  assert.equal(events.join(""), "ababab");
});

test("a large tree is restored, listed and serialised in steps, to the same result", async () => {
  const stepCount = Math.floor((2 * nodes.length) / ITEMS_PER_PAUSE) - 1;
  const restoring = runtime.scheduler.run(fromTreeInSteps(path));
  assert.ok((await turnsDuring(restoring)) >= stepCount);
  const reading = readTree(await restoring, runtime.scheduler);
  assert.ok((await turnsDuring(reading)) >= 2 * stepCount);
  const tree = await reading;
  assertSameTree(tree, path);
  assert.equal(JSON.parse(jsonOf(tree)), tree);
  assert.equal(JSON.parse(jsonOf({ recovered: false, tree })), { recovered: false, tree });
});

test("diffs that come while a reset is being read wait behind it, and a cancelled one is never sent", () => {
  const [mirror, cancelled] = [new Mirror(), new Mirror()];
  const diff = { ...position, version: 8, time: 0, joined: [], left: ["n5"], added: [], removed: [] };
  const next = applyDiff(fromTree(path), diff);
  const heard = [["owner", { kind: "diff", epoch: "e", version: 8, json: JSON.stringify(diff) }]];
  for (const subscriber of [cancelled, mirror]) {
    const subscription = new Subscription(group, subscriber, () => {});
    subscription.resume();
    if (subscriber === cancelled) subscription.end(false);
    subscription.startAt({ ...position, recovered: false, missed: [], owner: "owner" }, 0, path, heard);
  }
  assert.equal([mirror.events, cancelled.events], [["reset", diff], []]);
  assertSameTree(mirror.tree, toTree(next));
});

test("another group is served while a large one is joined, read and subscribed to", async () => {
  const rig = await openRig(pathAndIsland(nodes.length));
  const mirror = new Mirror();
  await rig.groups.create({ group: "other" });
  for (const start of [
    () => rig.groups.change({ group, join: nodes }),
    () => rig.groups.get(group),
    () => mirror.follow(rig.groups, group),
  ]) {
    const finished = [];
    const large = start().then(() => finished.push("large"));
    for (let count = 0; count < 3; count++) finished.push((await rig.groups.get("other")).group);
    await large;
    assert.equal(finished, ["other", "other", "other", "large"]);
  }
  assert.is(mirror.tree.links.length, links.length);
  await rig.close();
});

test("a subscriber that arrives amid one append's updates gets just the later ones", async () => {
  // With the real clock, these requests run in one slice.
  Reflect.deleteProperty(performance, "now");
  const rig = await openRig(pathAndIsland(8));
  const mirror = new Mirror();
  const join = (node) => rig.groups.change({ group, join: [node] });
  await Promise.all([join("n0"), join("n1"), mirror.follow(rig.groups, group), join("n2"), join("n3")]);
  assert.equal(
    mirror.events.map(({ version }) => version),
    [3, 4],
  );
  await rig.close();
});

test.run();
