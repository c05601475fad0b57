import pino from "pino";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildIndex } from "../../../core/index/network-index.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { Cluster } from "../../../server/cluster/cluster.ts";
import { openStore } from "../../../server/stores/open-store.ts";
import { until } from "../../support/daemon.ts";
import { scratchFolder } from "../../support/environment.ts";
import { assertSameTree, Mirror, openRig, pathAndIsland, reasonOf, runtime } from "../../support/groups.ts";
import { startRedis } from "../../support/redis.ts";
import { GROUPS, onAll } from "./support.ts";

const topology = pathAndIsland(200);
/** Long names make large diffs. */
const ids = Array.from({ length: topology.nodeCount }, (_, node) => `${node}`.padEnd(100, "x"));
const network = { topology, names: new NodeNames(ids), coordinates: null, format: "test", warnings: [] };
const logger = pino({ level: "silent" });

/** A daemon's groups, with what it has `sent` to others, and a way to lose its messages. */
async function openMember(redis) {
  const store = await openStore({
    runtime,
    dataDir: scratchFolder(),
    redisUrl: redis.url,
    networkFingerprint: "test",
    logger,
  });
  const { coordinator } = store;
  const [start, send] = [coordinator.start.bind(coordinator), coordinator.send.bind(coordinator)];
  const member = { coordinator, store, sent: [], isMute: false };
  coordinator.start = (handler) => {
    member.handler = handler;
    return start(handler);
  };
  coordinator.send = (daemon, text) => {
    member.sent.push(JSON.parse(text));
    if (!member.isMute) send(daemon, text);
  };
  member.groups = await Cluster.open({ runtime, network, index: buildIndex(topology), store, logger });
  member.owns = (group) => coordinator.ownerOf(coordinator.bucketOf(group)) === coordinator.daemonId;
  return member;
}

function pairTest(name, body) {
  test(name, async () => {
    const redis = await startRedis();
    if (!redis) return;
    const here = await openMember(redis);
    const there = await openMember(redis);
    try {
      const group = await until("a group to move", () => GROUPS.find(there.owns));
      await body({ here, there, group });
    } finally {
      for (const { groups, store } of [here, there]) await groups.close().then(() => store.close());
      await redis.kill();
    }
  });
}

pairTest(
  "groups spread, and watchers hear of all, even when the news is lost",
  async ({ here, there, group }) => {
    const heard = new Set();
    const unwatch = here.groups.watchGroups((name) => heard.add(name));
    await onAll((name) => here.groups.create({ group: name }));
    await until("every group", () => heard.size === GROUPS.length);
    await until("one owner each", () => GROUPS.every((name) => here.owns(name) !== there.owns(name)));
    assert.ok(GROUPS.some(here.owns) && GROUPS.some(there.owns));

    await there.groups.delete(group);
    there.isMute = true;
    await there.groups.create({ group });
    there.isMute = false;
    heard.clear();
    here.handler.channelBroken(there.coordinator.daemonId);
    await until("every group again", () => heard.size === GROUPS.length);

    unwatch();
    await here.groups.create({ group: "unheard" });
    assert.not.ok(heard.has("unheard"));
  },
);

pairTest("subscribers share one feed, and make up for what it lost", async ({ here, there, group }) => {
  const mirrors = Array.from({ length: 20 }, () => new Mirror());
  await Promise.all(mirrors.map((mirror) => mirror.follow(here.groups, group)));
  const join = (node) => there.groups.change({ group, join: [ids[node]] });
  const reach = (version) =>
    until(`version ${version}`, () => mirrors.every(({ state }) => state?.version === version));
  const diffsSent = () => there.sent.filter(({ event }) => event?.kind === "diff").length;
  const unheard = async (work) => {
    there.isMute = true;
    await work();
    there.isMute = false;
  };
  await join(1);
  await reach(1);
  assert.is(diffsSent(), 1);

  await unheard(() => join(2));
  await join(3);
  await reach(3);

  await unheard(() => join(4));
  here.handler.channelBroken(there.coordinator.daemonId);
  await reach(4);
  assertSameTree(mirrors[0].tree, await here.groups.get(group));

  await unheard(() => there.groups.delete(group).then(() => join(5)));
  here.handler.channelBroken(there.coordinator.daemonId);
  await reach(1);

  await unheard(() => there.groups.delete(group));
  here.handler.channelBroken(there.coordinator.daemonId);
  await until("the deletion", () => mirrors.every(({ events }) => events.at(-1) === "deleted"));
});

pairTest(
  "a subscriber that stays paused gets one reset, and holds nobody up",
  async ({ here, there, group }) => {
    const [slow, quick] = [new Mirror(), new Mirror()];
    for (const mirror of [slow, quick]) await mirror.follow(here.groups, group);
    slow.subscription.pause();
    await there.groups.change({ group, join: [ids[0]] });
    const far = [ids[199]];
    await Promise.all(
      Array.from({ length: 151 }, (_, at) =>
        there.groups.change(at % 2 ? { group, leave: far } : { group, join: far }),
      ),
    );
    await until("the quick one", () => quick.state.version === 152);
    slow.subscription.resume();
    await until("the slow one", () => slow.state.version === 152);
    assert.is(slow.events.length, 1);
    assertSameTree(slow.tree, await here.groups.get(group));
  },
);

pairTest(
  "a late reply to an earlier sending does not make a write apply twice",
  async ({ here, there, group }) => {
    const owner = there.coordinator.daemonId;
    await here.groups.create({ group });
    here.isMute = true;
    const writes = [{ join: [ids[1]] }, { leave: [ids[1]] }].map((one) =>
      here.groups.change({ group, ...one }),
    );
    const [{ id, tenure }] = here.sent.filter(({ type }) => type === "request").slice(-2);
    here.isMute = false;
    const bucket = here.coordinator.bucketOf(group);
    const send = here.coordinator.send;
    here.coordinator.send = (daemon, text) => {
      send(daemon, text);
      if (JSON.parse(text).request?.leave)
        here.handler.message(owner, JSON.stringify({ type: "returned", id, tenure }));
    };
    here.handler.message(owner, JSON.stringify({ type: "released", bucket, tenure }));
    assert.equal(
      (await Promise.all(writes)).map(({ version }) => version),
      [1, 2],
    );
    assert.equal((await here.groups.get(group)).members, []);
  },
);

pairTest("an owner confirms its lease before every answer that stores nothing", async ({ there, group }) => {
  const { groups, coordinator } = there;
  await groups.change({ group, join: [ids[0]] });
  const confirm = coordinator.confirm.bind(coordinator);
  const confirmed = new Set();
  coordinator.confirm = (bucket) => confirm(bucket).then(() => void confirmed.add(bucket));
  const requests = {
    tree: () => groups.get(group),
    history: () => groups.history({ group }),
    list: () => groups.list({}),
    "join of a member": () => groups.change({ group, join: [ids[0]] }),
    refusal: async () => assert.is(await reasonOf(groups.change({ group, join: ["no"] })), "UNKNOWN_NODE"),
  };
  for (const [name, request] of Object.entries(requests)) {
    confirmed.clear();
    await request();
    assert.ok(confirmed.has(coordinator.bucketOf(group)), `the ${name} came without proof of the lease`);
  }
});

test("a lone daemon announces a group each time that it is made", async () => {
  const rig = await openRig(pathAndIsland(3));
  const heard = [];
  rig.groups.watchGroups((group) => heard.push(group));
  const join = (group, node) => rig.groups.change({ group, join: [node] }).catch(() => {});
  await Promise.all([
    join("g", "n0"),
    join("g", "n1"),
    join("refused", "nowhere"),
    rig.groups.delete("g"),
    join("g", "n0"),
  ]);
  await rig.close();
  assert.equal(heard, ["g", "g"]);
});

test.run();
