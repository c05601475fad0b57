import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, startDaemon } from "../../support/daemon.ts";
import { scratchFolder } from "../../support/environment.ts";
import { assertSameTree, Mirror, openRig, pathAndIsland, reasonOf, until } from "../../support/groups.ts";

const group = "g";
const failing = () => Promise.reject(new Error("the store is away"));
const doubting = (proceed) => proceed().then((stored) => stored && { ...stored, mayHaveLostWrites: true });

function withRig(title, body) {
  test(title, async () => {
    const rig = await openRig(pathAndIsland(6));
    const mirror = new Mirror();
    await mirror.follow(rig.groups, group);
    const first = await rig.groups.change({ group, join: ["n0", "n2"], key: "first" });
    await body(rig, mirror, first);
    await rig.close();
  });
}

/** Takes the last records away behind the session's back, as a lagging replica would. */
async function loseRecords({ store }, count) {
  const { records } = await store.load(group);
  await store.delete(group);
  await store.append(group, 1, records.slice(0, -count));
}

for (const [what, request, version] of [
  ["a version", { join: ["n4"] }, 3],
  ["only a hold", { join: ["n0"], holder: "other" }, 2],
]) {
  withRig(`losing ${what} puts it back in a new epoch, which lasts`, async (rig, mirror, first) => {
    await rig.groups.change({ group, ...request });
    await loseRecords(rig, 1);
    assert.is(await reasonOf(rig.groups.change({ group, join: ["n5"] })), "UNAVAILABLE");
    const tree = await rig.groups.get(group);
    assert.is.not(tree.epoch, first.epoch);
    await until(() => mirror.state.epoch === tree.epoch);
    assert.equal([tree.version, mirror.events.at(-1)], [version, "reset"]);
    const late = new Mirror();
    late.state = mirror.state;
    await rig.groups.change({ group, join: ["n3"] });
    await rig.restart();
    assertSameTree(await rig.groups.get(group), mirror.tree);
    assert.ok((await late.follow(rig.groups, group)).recovered);
    assert.equal(await rig.groups.change({ group, join: ["n0", "n2"], key: "first" }), first);
    const { reply } = await rig.groups.subscribe({ group, since: first }, new Mirror());
    assert.not(reply.recovered);
  });
}

withRig("a group that is lost whole is put back in a new epoch", async (rig, mirror, first) => {
  await rig.store.delete(group);
  await reasonOf(rig.groups.change({ group, join: ["n5"] }));
  await until(() => mirror.events.includes("reset"));
  assert.is.not(mirror.tree.epoch, first.epoch);
  await rig.restart();
  assertSameTree(await rig.groups.get(group), { ...mirror.tree, members: ["n0", "n2", "n5"] });
});

withRig("a doubt that the owner can refute keeps the epoch", async (rig, mirror, first) => {
  rig.intercept = {
    load: doubting,
    append: (proceed) => {
      delete rig.intercept.append;
      return proceed().then(failing);
    },
  };
  assert.is(await reasonOf(rig.groups.change({ group, join: ["n5"] })), "UNAVAILABLE");
  assert.is((await rig.groups.get(group)).epoch, first.epoch);
  assert.not(mirror.events.includes("reset"));
});

withRig("a new owner in doubt serves nothing until a new epoch is stored", async (rig, _, first) => {
  rig.intercept = { load: doubting, append: failing };
  await rig.restart();
  assert.is(await reasonOf(rig.groups.get(group)), "UNAVAILABLE");
  delete rig.intercept.append;
  await until(async () => !(await reasonOf(rig.groups.get(group))));
  const tree = await rig.groups.get(group);
  assert.is.not(tree.epoch, first.epoch);
  rig.intercept = {};
  await rig.restart();
  assertSameTree(await rig.groups.get(group), tree);
});

async function withDaemon(dataDir, use) {
  const daemon = await startDaemon(["--data-dir", dataDir]);
  const result = await use((await connect(daemon)).call);
  await daemon.stop();
  return result;
}

const epochsIn = (dataDir) =>
  withDaemon(dataDir, async (call) => (await call("group.list")).groups.map(({ epoch }) => epoch));

test("a restored backup and an accepted loss each start new epochs, once", async () => {
  const [dataDir, backup] = [scratchFolder(), scratchFolder()];
  const folder = path.join(dataDir, "steinerd-store");
  const { epoch } = await withDaemon(dataDir, (call) => call("group.create", { group: "a" }));
  cpSync(folder, backup, { recursive: true, filter: (file) => !path.basename(file).startsWith("lock-") });
  rmSync(folder, { recursive: true });
  cpSync(backup, folder, { recursive: true });
  writeFileSync(path.join(folder, "restored"), "");
  const [restored] = await epochsIn(dataDir);
  assert.is.not(restored, epoch);

  const log = path.join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(".log")),
  );
  const from = statSync(log).size;
  const to = await withDaemon(dataDir, async (call) => {
    assert.is((await call("group.create", { group: "a", slack: 0.5 })).epoch, restored);
    const { size } = statSync(log);
    await call("group.create", { group: "b" });
    return size;
  });
  writeFileSync(log, readFileSync(log).fill(0, from, to));
  writeFileSync(path.join(folder, `accept-loss-${to}`), "");
  const epochs = await epochsIn(dataDir);
  assert.is.not(epochs[0], restored);
  assert.equal(await epochsIn(dataDir), epochs);
});

test.run();
