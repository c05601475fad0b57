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

withRig("a refused first request leaves no group behind", {}, async ({ sessions, store }) => {
  const refusal = await sessions.change({ group, join: ["n0", "n6"] }).catch((error) => error);
  assert.equal([refusal.reason, refusal.details.node], ["UNREACHABLE", "n6"]);
  assert.match(refusal.message, "n6");
  assert.is(await reasonOf(sessions.create({ group, source: "nowhere" })), "UNKNOWN_NODE");
  for (const request of [
    sessions.get(group),
    sessions.change({ group, leave: ["n0"] }),
    sessions.subscribe({ group, existingOnly: true }, new Mirror()),
    sessions.history({ group }),
    sessions.delete(group),
  ].map(reasonOf)) {
    assert.is(await request, "UNKNOWN_GROUP");
  }
  assert.equal(await store.listGroups(), []);
});

withRig("one change can move a group to another island", {}, async ({ sessions }) => {
  await sessions.change({ group, join: ["n0", "n3"] });
  assert.is(await reasonOf(sessions.change({ group, join: ["n6"], leave: ["n0"] })), "UNREACHABLE");
  const { version, cost } = await sessions.change({ group, join: ["n6"], leave: ["n0", "n3"] });
  assert.equal([version, cost], [2, 0]);
});

withRig("create succeeds at version 0 or with the same settings", {}, async (rig) => {
  const mirror = new Mirror();
  const { epoch } = await mirror.follow(rig.sessions, group);
  const settings = { group, source: "n1", slack: 0.5 };
  assert.equal(await rig.sessions.create(settings), { epoch, version: 1, cost: 0 });
  assert.equal([mirror.tree.source, mirror.tree.members], ["n1", ["n1"]]);
  await rig.restart();
  assert.equal(await rig.sessions.create(settings), { epoch, version: 1, cost: 0 });
  assert.is(await reasonOf(rig.sessions.create({ ...settings, slack: 0.1 })), "GROUP_EXISTS");
  assert.is(await reasonOf(rig.sessions.create({ ...settings, source: "n2" })), "GROUP_EXISTS");
  assert.is(await reasonOf(rig.sessions.change({ group, leave: ["n1"] })), "IS_SOURCE");
});

withRig("a deleted group comes back in a new epoch, in the order asked", {}, async (rig) => {
  const mirror = new Mirror();
  await mirror.follow(rig.sessions, group);
  const [before, , after] = await Promise.all([
    rig.sessions.change({ group, join: ["n0"] }),
    rig.sessions.delete(group),
    rig.sessions.change({ group, join: ["n1"] }),
  ]);
  assert.is.not(after.epoch, before.epoch);
  assert.equal(mirror.events.slice(1), ["deleted"]);
  await rig.restart();
  assert.not((await mirror.follow(rig.sessions, group)).recovered);
  assert.equal(mirror.tree.members, ["n1"]);
});

withRig(
  "groups are listed by name, page by page, up to their limit",
  { maxGroups: 4 },
  async ({ sessions }) => {
    await Promise.all(
      ["b2", "__proto__", "a", "b1"].map((name) => sessions.change({ group: name, join: ["n0"] })),
    );
    const page = async (request) => {
      const { groups, next } = await sessions.list(request);
      return [groups.map((summary) => summary.group), next];
    };
    assert.equal(await page({ limit: 2 }), [["__proto__", "a"], "a"]);
    assert.equal(await page({ limit: 2, after: "a" }), [["b1", "b2"], undefined]);
    assert.equal(await page({ prefix: "b" }), [["b1", "b2"], undefined]);
    assert.is(await reasonOf(sessions.create({ group: "c" })), "LIMIT");
    await sessions.delete("a");
    await sessions.create({ group: "c" });
    assert.equal(await page({ after: "b2" }), [["c"], undefined]);
  },
);

withRig("a hold ends by itself, also after a restart", { now: Date.now }, async (rig) => {
  await rig.sessions.change({ group, join: ["n0"], ttlMs: 300 });
  await rig.sessions.change({ group, join: ["n1"], ttlMs: 2 ** 40 });
  await rig.restart();
  // Listing does not touch the session, so only its timer can end the hold.
  await until(async () => (await rig.sessions.list({})).groups[0].memberCount === 1);
  assert.equal((await rig.sessions.get(group)).members, ["n1"]);
});

withRig("a subscription delivers nothing before it is resumed", {}, async ({ sessions }) => {
  const seen = [];
  const subscriber = { diff: (_, json) => seen.push(JSON.parse(json).version) };
  const [subscription] = await Promise.all([
    sessions.subscribe({ group }, subscriber),
    sessions.change({ group, join: ["n0"] }),
  ]);
  assert.equal([subscription.reply.version, seen], [0, []]);
  subscription.resume();
  await sessions.change({ group, join: ["n1"] });
  await Promise.all([sessions.unsubscribe(group, subscriber), sessions.change({ group, join: ["n2"] })]);
  assert.equal(seen, [1, 2]);
});

withRig("a second subscription replaces the first, and is answered after it", {}, async ({ sessions }) => {
  const { epoch } = await sessions.change({ group, join: ["n0"] });
  const seen = [];
  const subscriber = { diff: (_, json) => seen.push(JSON.parse(json).version) };
  const subscribe = async (since) => {
    const subscription = await sessions.subscribe({ group, since }, subscriber);
    seen.push(subscription.reply.recovered);
    return subscription;
  };
  for (const subscription of await Promise.all([subscribe({ epoch, version: 0 }), subscribe()])) {
    subscription.resume();
  }
  await sessions.change({ group, join: ["n1"] });
  assert.equal(seen, [true, false, 2]);
});

withRig("a position from the future gets the whole tree", {}, async ({ sessions }) => {
  const { epoch } = await sessions.change({ group, join: ["n0"] });
  const { reply } = await sessions.subscribe({ group, since: { epoch, version: 2 } }, new Mirror());
  assert.equal([reply.recovered, reply.tree.version], [false, 1]);
});

withRig("closing finishes what is under way and refuses the rest", {}, async (rig) => {
  const [joined, , reason] = await Promise.all([
    rig.sessions.change({ group, join: ["n0"] }),
    rig.sessions.close(),
    reasonOf(rig.sessions.change({ group, join: ["n1"] })),
  ]);
  assert.equal([joined.version, reason], [1, "UNAVAILABLE"]);
  await rig.restart();
  assert.equal((await rig.sessions.get(group)).members, ["n0"]);
});

test("a long request is one version, and other groups go on meanwhile", async () => {
  const count = 10_000;
  const rig = await openRig(randomPoints(seededRandom(1), count));
  const mirror = new Mirror();
  await mirror.follow(rig.sessions, group);
  const nodes = Array.from({ length: count }, (_, node) => `n${node}`);
  const finished = [];
  const [large, small] = await Promise.all([
    rig.sessions.change({ group, join: nodes, holder: "h" }).finally(() => finished.push("large")),
    rig.sessions.change({ group, leave: nodes.slice(0, 1000), holder: "h" }),
    rig.sessions.change({ group: "other", join: ["n0"] }).then(() => finished.push("other")),
  ]);
  assert.equal([large.version, small.version, finished], [1, 2, ["other", "large"]]);
  assert.is(mirror.tree.members.length, count - 1000);
  await rig.restart();
  assertSameTree(await rig.sessions.get(group), mirror.tree);
  assert.is((await rig.sessions.change({ group, leave: ["n5000"] })).version, 2);
  assert.is((await rig.sessions.change({ group, leave: ["n5000"], holder: "h" })).version, 3);
  await rig.close();
});

test.run();
