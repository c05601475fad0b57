import { test } from "uvu";
import * as assert from "uvu/assert";
import { seal, unseal } from "../../../server/groups/log/stored-format.ts";
import { Mirror, openRig, pathAndIsland, reasonOf, until } from "../../support/groups.ts";

const group = "bad";
const resealed = (at, edit) => (records) =>
  records.with(at, seal(edit(unseal(records[at], at + 1, "record")), at + 1));
const adding = (link) =>
  resealed(1, (text) => text.replace('"added":[', `"added":[${JSON.stringify(link)},`));

for (const [what, spoil, cause] of [
  [
    "a changed digit",
    (records) => records.with(1, records[1].replace('"cost":2', '"cost":3')),
    /record 2 .*checksum/,
  ],
  ["records out of order", ([first, second, third]) => [first, third, second], /record 2 .*checksum/],
  ["a loop", adding(["n0", "n2", 1]), /loop/],
  ["a loose link", adding(["n4", "n5", 1]), /do not connect/],
  ["a dead end", adding(["n3", "n4", 1]), /"n4", which is no member/],
  [
    "a later record of a later format",
    resealed(1, (text) => text.replace(/^[^\t]*/, '{"format":9}')),
    /format 9.*Upgrade/,
  ],
  [
    "a fact that is not known",
    resealed(1, (text) => text.replace(/^[^\t]*/, '{"policy":{}}')),
    /"policy".*Upgrade/,
  ],
  ["a later format", resealed(0, (text) => text.replace('"format":1', '"format":9')), /format 9.*Upgrade/],
]) {
  test(`a group with ${what} is refused, left alone, and can be deleted`, async () => {
    const rig = await openRig(pathAndIsland(6));
    await rig.groups.create({ group });
    await rig.groups.change({ group, join: ["n0", "n2"] });
    await rig.groups.change({ group, join: ["n3"] });
    const records = spoil((await rig.store.load(group)).records);
    await rig.store.delete(group);
    await rig.store.append(group, 1, records);
    await rig.restart();

    const { groups } = rig;
    for (const request of [
      () => groups.get(group),
      () => groups.create({ group }),
      () => groups.change({ group, join: ["n1"] }),
      () => groups.subscribe({ group }, new Mirror()),
    ]) {
      const error = await request().catch((error) => error);
      assert.is(error.reason, "UNAVAILABLE");
      assert.match(error.message, cause);
    }
    await groups.change({ group: "good", join: ["n0", "n1"] });
    const update = await groups.liveNetwork.update({ links: [{ from: "n0", to: "n1", weight: 2 }] });
    assert.equal(update.affected, ["good"]);
    assert.equal((await rig.store.load(group)).records, records);
    await groups.delete(group);
    assert.is((await groups.change({ group, join: ["n1"] })).version, 1);
    await rig.close();
  });
}

test("a group that cannot be read at the start is tried again", async () => {
  const rig = await openRig(pathAndIsland(6));
  await rig.groups.change({ group, join: ["n0"] });
  rig.intercept.load = () => Promise.reject(new Error("EIO"));
  await rig.restart();
  assert.is(await reasonOf(rig.groups.change({ group, join: ["n1"] })), "UNAVAILABLE");
  rig.intercept = {};
  await until(async () => !(await reasonOf(rig.groups.get(group))));
  assert.equal((await rig.groups.get(group)).members, ["n0"]);
  await rig.close();
});

test("a group that can never be read can be deleted", async () => {
  const rig = await openRig(pathAndIsland(6));
  await rig.groups.change({ group, join: ["n0"] });
  rig.intercept.load = () => Promise.reject(new Error("EIO"));
  await rig.restart();
  await rig.groups.delete(group);
  assert.equal(await rig.store.listGroups(), []);
  assert.is(await reasonOf(rig.groups.get(group)), "UNKNOWN_GROUP");
  await rig.close();
});

test.run();
