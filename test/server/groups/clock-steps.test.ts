// The wall clock is set, while the steady one goes on.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { openRig, pathAndIsland, reasonOf } from "../../support/groups.ts";

const group = "g";
const START = 1_800_000_000_000;
const [MINUTE, YEAR] = [60_000, 365 * 86_400_000];

function clockTest(name, body) {
  test(name, async () => {
    const clock = { elapsedMs: 0, errorMs: 0 };
    const now = () => START + clock.elapsedMs + clock.errorMs;
    const rig = await openRig(pathAndIsland(9), { clock: { wallMs: now, steadyMs: () => clock.elapsedMs } });
    const joinLater = (node, more) => {
      clock.elapsedMs += MINUTE;
      return rig.groups.change({ group, join: [`n${node}`], ...more });
    };
    const history = async () =>
      (await rig.groups.history({ group })).map(({ time, cost }) => [(time - START) / MINUTE, cost]);
    await body({ rig, clock, joinLater, history }).finally(rig.close);
  });
}

for (const errorMs of [YEAR, 5 * MINUTE, -5 * MINUTE, -30 * YEAR]) {
  clockTest(`a clock that is wrong by ${errorMs} ms for a while leaves no trace`, async (t) => {
    await t.joinLater(0);
    await t.joinLater(1);
    t.clock.errorMs = errorMs;
    await t.joinLater(2);
    assert.equal(
      (await t.history()).map(([, cost]) => cost),
      [0, 1, 2],
    );
    assert.is((await t.history())[2][0], 3 + errorMs / MINUTE);
    await t.joinLater(3);
    t.clock.errorMs = 0;
    await t.joinLater(4);
    const expected = [0, 1, 2, 3, 4].map((cost) => [cost + 1, cost]);
    assert.equal(await t.history(), expected);
    await t.rig.restart();
    assert.equal(await t.history(), expected);
  });

  clockTest(
    `holds and keys last their time across a step of ${errorMs} ms`,
    async ({ rig, clock, joinLater }) => {
      const first = await joinLater(0, { key: "k" });
      await joinLater(1, { ttlMs: 2.5 * MINUTE });
      clock.errorMs = errorMs;
      const memberCount = async () => (await rig.groups.get(group)).members.length;
      assert.equal(await joinLater(0, { key: "k" }), first);
      clock.elapsedMs += MINUTE;
      assert.is(await memberCount(), 2);
      clock.elapsedMs += MINUTE;
      assert.is(await memberCount(), 1);
      clock.elapsedMs += MINUTE;
      assert.is((await joinLater(5, { key: "k" })).cost, 5);
    },
  );
}

clockTest(
  "a hold that is put back after a step back does not wait for the old time",
  async ({ rig, clock, joinLater }) => {
    clock.errorMs = YEAR;
    await joinLater(0);
    await joinLater(1, { ttlMs: 1.5 * MINUTE });
    rig.intercept.append = async () => {
      [rig.intercept, clock.errorMs] = [{}, 0];
      await rig.store.delete(group);
      throw new Error("the store was emptied");
    };
    assert.is(await reasonOf(joinLater(0, { key: "k" })), "UNAVAILABLE");
    assert.is((await rig.groups.get(group)).members.length, 2);
    clock.elapsedMs += 2 * MINUTE;
    assert.equal((await rig.groups.get(group)).members, ["n0"]);
  },
);

clockTest("what was stored under a clock that was ahead does not wait for that time", async (t) => {
  await t.joinLater(0);
  await t.rig.close();
  t.clock.errorMs = YEAR;
  await t.rig.open();
  await t.joinLater(1, { ttlMs: MINUTE / 2, key: "k" });
  await t.rig.close();
  t.clock.errorMs = 0;
  await t.rig.open();
  assert.equal(await t.history(), [
    [1, 0],
    [2, 1],
  ]);
  t.clock.elapsedMs += 5 * MINUTE;
  assert.is((await t.rig.groups.get(group)).cost, 0);
  await t.joinLater(2, { key: "k" });
  assert.equal(await t.history(), [
    [1, 0],
    [7, 0],
    [8, 2],
  ]);
});

test.run();
