import { test } from "uvu";
import * as assert from "uvu/assert";
import { withoutPauses } from "../../../core/graph/pausing.ts";
import { fromStoredHolds, toStoredHolds } from "../../../server/groups/log/stored-holds.ts";
import { Holds, NEVER } from "../../../server/groups/state/holds.ts";
import { openRig, pathAndIsland, reasonOf, until } from "../../support/groups.ts";

const group = "g";
const noGrace = () => 0;
const throughSnapshot = (holds, format) =>
  withoutPauses(
    fromStoredHolds(JSON.parse(JSON.stringify(withoutPauses(toStoredHolds(holds.byNode, format))))),
  );
const membersOf = async (rig) => (await rig.groups.get(group)).members.sort();

test("holds from a snapshot expire on time, though no later record mentions them", () => {
  const holds = new Holds();
  holds.apply("a", ["late", 2000], false);
  holds.apply("a", ["early", 1000], true);
  holds.apply("b", ["lasting", NEVER], false);
  const restored = throughSnapshot(holds, 1);
  assert.is(restored.nextExpiry, 1000);
  assert.equal(restored.takeExpired(999, noGrace), []);
  assert.equal(restored.takeExpired(1000, noGrace), [["a", ["early", 1000]]]);
  assert.equal(restored.takeExpired(Number.MAX_SAFE_INTEGER, noGrace), [["a", ["late", 2000]]]);
});

test("a hold that is renewed or made lasting outlives those that it was joined with", () => {
  const nodes = ["a", "b", "c", "d"];
  for (const expiresAt of [2000, NEVER]) {
    for (const renewed of nodes) {
      const holds = new Holds();
      const first = ["holder", 1000];
      for (const node of nodes) holds.apply(node, first, false);
      holds.apply(renewed, ["holder", expiresAt], true);
      assert.ok(holds.hasExpired(1000, noGrace));
      const expired = holds.takeExpired(1000, noGrace).map(([node]) => node);
      assert.equal(
        expired.sort(),
        nodes.filter((node) => node !== renewed),
      );
    }
  }
});

test("both formats of a snapshot give the same holds back", () => {
  const holds = new Holds();
  const long = ["x".repeat(1000), 5000, 100, "tenant"];
  for (let node = 0; node < 20; node++) holds.apply(`n${node}`, long, node % 2 === 0);
  holds.apply("n1", ["", NEVER], true);
  holds.apply("source", ["", null], true);
  for (const format of [1, 2]) {
    assert.is(withoutPauses(toStoredHolds(holds.byNode, format)).format, format);
    const restored = throughSnapshot(holds, format);
    assert.equal(restored.byNode.toJS(), holds.byNode.toJS());
    assert.equal([restored.size, [...restored.countByTenant]], [31, [["tenant", 20]]]);
    assert.is(restored.byNode.get("n3").first(), restored.byNode.get("n5").first());
  }
});

test("a long holder is stored once for a join, a renewal, a leave, an expiry and a snapshot", async () => {
  const nodes = Array.from({ length: 2000 }, (_, node) => `n${node}`);
  const rig = await openRig(pathAndIsland(nodes.length));
  const [leaving, timed, staying] = ["a", "b", "c"].map((letter) => letter.repeat(1024));
  const texts = [];
  const [append, saveSnapshot] = [rig.store.append.bind(rig.store), rig.store.saveSnapshot.bind(rig.store)];
  rig.store.append = (...args) => texts.push(...args[2]) && append(...args);
  rig.store.saveSnapshot = (...args) => texts.push(args[1].text) && saveSnapshot(...args);
  for (const holder of [leaving, staying]) await rig.groups.change({ group, join: nodes, holder });
  for (const ttlMs of [1000, 2000]) await rig.groups.change({ group, join: nodes, holder: timed, ttlMs });
  await rig.groups.change({ group, leave: nodes, holder: leaving });
  rig.clock += 2000;
  // Enough log that a snapshot falls due.
  await Promise.all(nodes.map((node) => rig.groups.change({ group, leave: [], key: node.padEnd(400) })));
  await rig.restart();
  assert.ok((await rig.store.load(group)).snapshot.text.includes(staying));
  const counts = texts.flatMap((text) =>
    [leaving, timed, staying].map((holder) => text.split(holder).length - 1),
  );
  assert.is(Math.max(...counts), 1);
  assert.is((await membersOf(rig)).length, nodes.length);
  await rig.groups.change({ group, leave: nodes, holder: staying });
  assert.equal(await membersOf(rig), []);
  await rig.close();
});

test("the store is told of a record that needs format 2, and of no other", async () => {
  const rig = await openRig(pathAndIsland(20));
  const formats = [];
  const append = rig.store.append.bind(rig.store);
  rig.store.append = (...args) => {
    formats.push([args[3], args[2].join().includes('"format":2')]);
    return append(...args);
  };
  const join = Array.from({ length: 20 }, (_, node) => `n${node}`);
  for (const holder of ["short", "long".repeat(250)]) await rig.groups.change({ group, join, holder });
  assert.equal(formats, [
    [1, false],
    [2, true],
  ]);
  await rig.close();
});

test("while the store takes only format 1, holds are written in it, and a join that would swell it is refused", async () => {
  const rig = await openRig(pathAndIsland(2000));
  Object.defineProperty(rig.store, "writableFormat", { value: 1 });
  const join = Array.from({ length: 2000 }, (_, node) => `n${node}`);
  await rig.groups.change({ group, join, holder: "h".repeat(100) });
  const refusal = await rig.groups.change({ group, join, holder: "h".repeat(1000) }).catch((error) => error);
  assert.match(refusal.message, /needs storage format 2.*upgrade or stop that daemon/);
  await rig.restart();
  assert.not.match(JSON.stringify(await rig.store.load(group)), /holdRuns|format\\":2/);
  await rig.close();
});

test("a token's share of the holds counts over its groups and through a restart", async () => {
  const rig = await openRig(pathAndIsland(9), { quota: { maxTokenHolds: 3 } });
  const join = (tenant, name, nodes, more) =>
    reasonOf(rig.groups.change({ group: name, join: nodes, holder: "h", tenant, ...more }));
  assert.is(await join("one", "a", ["n0", "n1"]), undefined);
  await rig.restart();
  assert.is(await join("one", "b", ["n0", "n1"]), "LIMIT");
  assert.is(await join("one", "b", ["n0"], { ttlMs: 1000 }), undefined);
  assert.is(await join("one", "b", ["n0"], { ttlMs: 2000 }), undefined);
  assert.is(await join("one", "b", ["n2"], { holder: undefined, ttlMs: 1000 }), "LIMIT");
  assert.is(await join("one", "b", ["n2", "n3"], { holder: undefined }), undefined);
  assert.is(await join("two", "b", ["n4", "n5", "n6"]), undefined);
  assert.is(await join("one", "a", ["n2"], { leave: ["n1"] }), undefined);
  await rig.groups.delete("a");
  assert.is(await join("one", "c", ["n0", "n1"]), undefined);
  await rig.close();
});

const INTERRUPTIONS = {
  "a restart": async (rig) => {
    await rig.close();
    rig.clock += 60_000;
    await rig.open();
  },
  "a failure of the store": async (rig) => {
    rig.intercept.append = () => Promise.reject(new Error("the store is away"));
    rig.intercept.load = rig.intercept.append;
    assert.is(await reasonOf(rig.groups.change({ group, join: ["n1"], ttlMs: 1500 })), "UNAVAILABLE");
    rig.clock += 60_000;
    rig.intercept = {};
    await until(async () => !(await reasonOf(rig.groups.get(group))));
  },
  "a write that stalls": async (rig) => {
    rig.intercept.append = async (proceed) => {
      rig.intercept = {};
      await new Promise((resolve) => setTimeout(resolve, 600));
      rig.clock += 60_000;
      return proceed();
    };
    await rig.groups.change({ group, join: ["n1"], ttlMs: 1500 });
  },
  "a pause of the process": async (rig) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
    rig.clock += 60_000;
  },
};

for (const [what, interrupt] of Object.entries(INTERRUPTIONS)) {
  test(`after ${what}, a hold has its ttlMs to be renewed, and then ends`, async () => {
    const rig = await openRig(pathAndIsland(4));
    await rig.groups.change({ group, join: ["n0"] });
    await rig.groups.change({ group, join: ["n1"], ttlMs: 1000 });
    await interrupt(rig);
    assert.equal(await membersOf(rig), ["n0", "n1"]);
    rig.clock += 999;
    assert.equal(await membersOf(rig), ["n0", "n1"]);
    await until(async () => {
      rig.clock += 501;
      return (await membersOf(rig)).length === 1;
    });
    await rig.close();
  });
}

test.run();
