import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../../core/graph/random.ts";
import { assertSameTree, Mirror, openRig, pathAndIsland, reasonOf, until } from "../../support/groups.ts";
import { randomPoints } from "../../support/networks.ts";

const group = "g";

function withRig(title, options, body) {
  test(title, async () => {
    const rig = await openRig(pathAndIsland(6), options);
    await body(rig);
    await rig.close();
  });
}

withRig("a refused first request leaves no group behind", {}, async ({ groups, store }) => {
  const refusal = await groups.change({ group, join: ["n0", "n6"] }).catch((error) => error);
  assert.equal([refusal.reason, refusal.details.node], ["UNREACHABLE", "n6"]);
  assert.match(refusal.message, "n6");
  assert.is(await reasonOf(groups.create({ group, source: "nowhere" })), "UNKNOWN_NODE");
  for (const request of [
    groups.get(group),
    groups.change({ group, leave: ["n0"] }),
    groups.subscribe({ group, existingOnly: true }, new Mirror()),
    groups.history({ group }),
    groups.delete(group),
  ].map(reasonOf)) {
    assert.is(await request, "UNKNOWN_GROUP");
  }
  assert.equal(await store.listGroups(), []);
});

withRig("one change can move a group to another island", {}, async ({ groups }) => {
  await groups.change({ group, join: ["n0", "n3"] });
  assert.is(await reasonOf(groups.change({ group, join: ["n6"], leave: ["n0"] })), "UNREACHABLE");
  const { version, cost } = await groups.change({ group, join: ["n6"], leave: ["n0", "n3"] });
  assert.equal([version, cost], [2, 0]);
});

withRig("create succeeds at version 0 or with the same settings", {}, async (rig) => {
  const mirror = new Mirror();
  const { epoch } = await mirror.follow(rig.groups, group);
  const settings = { group, source: "n1", slack: 0.5 };
  assert.equal(await rig.groups.create(settings), { epoch, version: 1, cost: 0 });
  assert.equal([mirror.tree.source, mirror.tree.members], ["n1", ["n1"]]);
  await rig.restart();
  assert.equal(await rig.groups.create(settings), { epoch, version: 1, cost: 0 });
  assert.is(await reasonOf(rig.groups.create({ ...settings, slack: 0.1 })), "GROUP_EXISTS");
  assert.is(await reasonOf(rig.groups.create({ ...settings, source: "n2" })), "GROUP_EXISTS");
  assert.is(await reasonOf(rig.groups.change({ group, leave: ["n1"] })), "IS_SOURCE");
});

withRig("a deleted group comes back in a new epoch, in the order asked", {}, async (rig) => {
  const mirror = new Mirror();
  await mirror.follow(rig.groups, group);
  const [before, , after] = await Promise.all([
    rig.groups.change({ group, join: ["n0"] }),
    rig.groups.delete(group),
    rig.groups.change({ group, join: ["n1"] }),
  ]);
  assert.is.not(after.epoch, before.epoch);
  assert.equal(mirror.events.slice(1), ["deleted"]);
  await rig.restart();
  assert.not((await mirror.follow(rig.groups, group)).recovered);
  assert.equal(mirror.tree.members, ["n1"]);
});

withRig(
  "groups are listed by name, page by page, up to their limit",
  { maxGroups: 4 },
  async ({ groups }) => {
    await Promise.all(
      ["b2", "__proto__", "a", "b1"].map((name) => groups.change({ group: name, join: ["n0"] })),
    );
    const page = async (request) => {
      const { groups: summaries, next } = await groups.list(request);
      return [summaries.map((summary) => summary.group), next];
    };
    assert.equal(await page({ limit: 2 }), [["__proto__", "a"], "a"]);
    assert.equal(await page({ limit: 2, after: "a" }), [["b1", "b2"], undefined]);
    assert.equal(await page({ prefix: "b" }), [["b1", "b2"], undefined]);
    assert.is(await reasonOf(groups.create({ group: "c" })), "LIMIT");
    await groups.delete("a");
    await groups.create({ group: "c" });
    assert.equal(await page({ after: "b2" }), [["c"], undefined]);
  },
);

withRig("a hold ends by itself, also after a restart", { clock: undefined }, async (rig) => {
  await rig.groups.change({ group, join: ["n0"], ttlMs: 300 });
  await rig.groups.change({ group, join: ["n1"], ttlMs: 2 ** 40 });
  await rig.restart();
  // Listing does not touch the session, so only its timer can end the hold.
  await until(async () => (await rig.groups.list({})).groups[0].memberCount === 1);
  assert.equal((await rig.groups.get(group)).members, ["n1"]);
});

withRig("a subscription delivers nothing before it is resumed", {}, async ({ groups }) => {
  const seen = [];
  const subscriber = { diff: (_, json) => seen.push(JSON.parse(json).version) };
  const [{ reply, subscription }] = await Promise.all([
    groups.subscribe({ group }, subscriber),
    groups.change({ group, join: ["n0"] }),
  ]);
  assert.equal([reply.version, seen], [0, []]);
  subscription.resume();
  await groups.change({ group, join: ["n1"] });
  await Promise.all([groups.unsubscribe(group, subscriber), groups.change({ group, join: ["n2"] })]);
  assert.equal(seen, [1, 2]);
});

withRig("a second subscription replaces the first, and is answered after it", {}, async ({ groups }) => {
  const { epoch } = await groups.change({ group, join: ["n0"] });
  const seen = [];
  const subscriber = { diff: (_, json) => seen.push(JSON.parse(json).version) };
  const subscribe = async (since) => {
    const { reply, subscription } = await groups.subscribe({ group, since }, subscriber);
    seen.push(reply.recovered);
    return subscription;
  };
  for (const subscription of await Promise.all([subscribe({ epoch, version: 0 }), subscribe()])) {
    subscription.resume();
  }
  await groups.change({ group, join: ["n1"] });
  assert.equal(seen, [true, false, 2]);
});

withRig("a position from the future gets the whole tree", {}, async ({ groups }) => {
  const { epoch } = await groups.change({ group, join: ["n0"] });
  const { reply } = await groups.subscribe({ group, since: { epoch, version: 2 } }, new Mirror());
  assert.equal([reply.recovered, reply.tree.version], [false, 1]);
});

withRig("closing finishes what is under way and refuses the rest", {}, async (rig) => {
  const [joined, , reason] = await Promise.all([
    rig.groups.change({ group, join: ["n0"] }),
    rig.groups.close(),
    reasonOf(rig.groups.change({ group, join: ["n1"] })),
  ]);
  assert.equal([joined.version, reason], [1, "UNAVAILABLE"]);
  await rig.restart();
  assert.equal((await rig.groups.get(group)).members, ["n0"]);
});

test("a long request is one version, and other groups go on meanwhile", async () => {
  const count = 10_000;
  const rig = await openRig(randomPoints(seededRandom(1), count));
  const mirror = new Mirror();
  await mirror.follow(rig.groups, group);
  const nodes = Array.from({ length: count }, (_, node) => `n${node}`);
  const finished = [];
  const [large, small] = await Promise.all([
    rig.groups.change({ group, join: nodes, holder: "h" }).finally(() => finished.push("large")),
    rig.groups.change({ group, leave: nodes.slice(0, 1000), holder: "h" }),
    rig.groups.change({ group: "other", join: ["n0"] }).then(() => finished.push("other")),
  ]);
  assert.equal([large.version, small.version, finished], [1, 2, ["other", "large"]]);
  assert.is(mirror.tree.members.length, count - 1000);
  await rig.restart();
  assertSameTree(await rig.groups.get(group), mirror.tree);
  assert.is((await rig.groups.change({ group, leave: ["n5000"] })).version, 2);
  assert.is((await rig.groups.change({ group, leave: ["n5000"], holder: "h" })).version, 3);
  await rig.close();
});

test.run();
