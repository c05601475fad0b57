import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertSameTree, Mirror, openRig, pathAndIsland, reasonOf, until } from "../../support/groups.ts";

const group = "g";
const failing = () => Promise.reject(new Error("the disk is full"));

function withRig(title, body) {
  test(title, async () => {
    const rig = await openRig(pathAndIsland(6));
    const mirror = new Mirror();
    await mirror.follow(rig.groups, group);
    await body(rig, mirror);
    await rig.close();
  });
}

/** Sends `count` requests, a hundred at a time. */
async function pipeline(count, send) {
  for (let start = 0; start < count; start += 100) {
    await Promise.all(Array.from({ length: Math.min(100, count - start) }, (_, at) => send(start + at)));
  }
}

const toggle = (rig, count) =>
  pipeline(count, (at) => rig.groups.change({ group, [at % 2 ? "leave" : "join"]: ["n1", "n3"] }));

withRig("nothing shows a version before it is stored", async (rig, mirror) => {
  let store = null;
  rig.intercept.append = (proceed) => new Promise((resolve) => (store = () => resolve(proceed())));
  const { groups } = rig;
  let answered = 0;
  const requests = [
    groups.change({ group, join: ["n0"], source: "n0", key: "k" }),
    groups.change({ group, join: ["n0"], source: "n0", key: "k" }),
    groups.change({ group, join: ["n0"] }),
    groups.change({ group, leave: ["n0"] }),
    groups.get(group),
    groups.history({ group }),
    groups.subscribe({ group }, new Mirror()),
  ].map((request) => reasonOf(request).finally(() => answered++));
  await until(() => store);
  assert.equal([answered, mirror.events, (await groups.list({})).groups[0].version], [0, [], 0]);
  store();
  assert.equal((await Promise.all(requests)).filter(Boolean), ["IS_SOURCE"]);
  assert.is(mirror.events.length, 1);
});

withRig("pipelined updates share one write", async (rig, mirror) => {
  let appends = 0;
  rig.intercept.append = (proceed) => proceed().then(() => appends++);
  await toggle(rig, 20);
  assert.equal([appends < 10, mirror.events.length], [true, 20]);
});

for (const applied of [false, true]) {
  withRig(
    `a failed write that ${applied ? "applied" : "did not apply"} is safe to retry`,
    async (rig, mirror) => {
      const request = { group, join: ["n0", "n2"], key: "k" };
      rig.intercept.append = applied ? (proceed) => proceed().then(failing) : failing;
      const reasons = await Promise.all([rig.groups.change(request), rig.groups.get(group)].map(reasonOf));
      assert.equal(reasons, ["UNAVAILABLE", "UNAVAILABLE"]);
      rig.intercept = {};
      if (applied) await until(() => mirror.events.length === 1);
      assert.is((await rig.groups.get(group)).version, applied ? 1 : 0);
      assert.is((await rig.groups.change(request)).version, 1);
      await until(() => mirror.events.length > 0);
      assert.equal(
        mirror.events.map((diff) => diff.version),
        [1],
      );
    },
  );
}

withRig(
  "a group waits out an outage, then resets subscribers that it cannot catch up",
  async (rig, mirror) => {
    let loads = 0;
    rig.intercept = {
      append: (proceed) => proceed().then(failing),
      load: () => failing(loads++),
      readLog: async () => null,
    };
    assert.is(await reasonOf(rig.groups.change({ group, join: ["n0"] })), "UNAVAILABLE");
    assert.is(await reasonOf(rig.groups.get(group)), "UNAVAILABLE");
    await until(() => loads >= 2);
    delete rig.intercept.load;
    await until(() => mirror.events.length > 0);
    assert.equal(mirror.events, ["reset"]);
    assertSameTree(mirror.tree, await rig.groups.get(group));
  },
);

withRig("a list waits for a group that could not be loaded yet, rather than leave it out", async (rig) => {
  let loads = 0;
  rig.intercept.load = (proceed) => (loads++ < 2 ? failing() : proceed());
  await rig.restart();
  assert.equal(
    (await rig.groups.list({})).groups.map((summary) => summary.group),
    [group],
  );
});

withRig("a failed snapshot loses nothing", async (rig, mirror) => {
  let snapshots = 0;
  rig.intercept.saveSnapshot = (proceed) => (snapshots++ === 0 ? failing() : proceed());
  for (let at = 0; snapshots < 2; at++) {
    await reasonOf(rig.groups.change({ group, [at % 2 ? "leave" : "join"]: ["n0", "n5"] }));
  }
  await until(async () => (await rig.groups.get(group)).version === mirror.tree.version);
  await rig.restart();
  assertSameTree(await rig.groups.get(group), mirror.tree);
  assert.is(mirror.events.length, mirror.tree.version);
});

withRig("a deletion whose reply was lost still reaches subscribers", async (rig, mirror) => {
  rig.intercept.delete = (proceed) => proceed().then(failing);
  assert.is(await reasonOf(rig.groups.delete(group)), "UNAVAILABLE");
  assert.is(await reasonOf(rig.groups.get(group)), "UNKNOWN_GROUP");
  await until(() => mirror.events.length > 0);
  assert.equal(mirror.events, ["deleted"]);
});

withRig("the last 1,000 diffs resume after a restart, and older ones give the tree", async (rig, mirror) => {
  const [late, tooLate] = [new Mirror(), new Mirror()];
  tooLate.state = mirror.state;
  await toggle(rig, 2000);
  late.state = mirror.state;
  await toggle(rig, 1000);
  await rig.restart();
  assert.ok((await late.follow(rig.groups, group)).recovered);
  assert.equal(late.events, mirror.events.slice(-1000));
  assert.not((await tooLate.follow(rig.groups, group)).recovered);
  assertSameTree(tooLate.tree, mirror.tree);
});

withRig("endless renewals neither grow the log nor push diffs out", async (rig, mirror) => {
  const late = new Mirror();
  late.state = mirror.state;
  let keepFrom = 0;
  const saveSnapshot = rig.store.saveSnapshot.bind(rig.store);
  rig.store.saveSnapshot = (...args) => saveSnapshot(...args).then(() => (keepFrom = args[2]));
  await toggle(rig, 10);
  await pipeline(15_000, (at) => rig.groups.change({ group, join: ["n0"], ttlMs: 100_000 + at }));
  await rig.restart();
  assert.ok(keepFrom > 9000, `the log is kept from record ${keepFrom}`);
  assert.ok((await late.follow(rig.groups, group)).recovered);
  assert.equal([late.events.length, late.events], [11, mirror.events]);
  rig.clock += 114_998;
  assert.equal((await rig.groups.get(group)).members, ["n0"]);
  rig.clock += 1;
  assert.equal((await rig.groups.get(group)).members, []);
});

withRig(
  "a paused subscriber gets what it missed, or one reset when that is too much",
  async (rig, mirror) => {
    for (const [count, expected] of [
      [10, 10],
      [30_000, 1],
    ]) {
      mirror.events = [];
      mirror.subscription.pause();
      await toggle(rig, count);
      assert.is(mirror.events.length, 0);
      mirror.subscription.resume();
      await until(() => mirror.events.length > 0);
      assert.is(mirror.events.length, expected);
      assertSameTree(mirror.tree, await rig.groups.get(group));
    }
  },
);

test.run();
