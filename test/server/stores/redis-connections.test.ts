import assert from "node:assert/strict";
import { test } from "uvu";
import { Connections } from "../../../server/stores/redis/connection.ts";
import { TcpProxy } from "../../faults/proxy.ts";
import { freePort, hasRedis, startRedis } from "../../support/redis.ts";
import { startRedisCluster, startReplica, startSentinel } from "../../support/redis-topologies.ts";
import { eventually, runtime } from "./helpers.ts";
import { closePeers, openPeer, untilSettled } from "./peers.ts";

test.after.each(closePeers);

const keyspaceOf = async (server) => (await server.command("info", "keyspace")).match(/^db\d+/gm) ?? [];

async function untilSelectIsRefused(server) {
  const count = async () => {
    const stats = /cmdstat_select:.*rejected_calls=(\d+),failed_calls=(\d+)/.exec(
      await server.command("info", "commandstats"),
    );
    return Number(stats?.[1] ?? 0) + Number(stats?.[2] ?? 0);
  };
  const before = await count();
  await eventually(async () => assert.ok((await count()) > before + 3));
}

async function refuseSelect(server) {
  await server.command("acl", "setuser", "default", "-select");
  for (const type of ["normal", "pubsub"]) await server.command("client", "kill", "type", type);
}

async function checkStaysInDatabase(server, options, refuse, allow) {
  const { store, coordinator, logs } = await openPeer(options);
  await store.append("g", 1, ["one"]);
  await refuse();
  const queued = store.append("h", 1, ["queued"]).catch(() => {});
  await untilSelectIsRefused(server);
  assert.ok(!(await keyspaceOf(server)).includes("db0"));
  assert.equal(store.isAvailable, false);
  await eventually(() => assert.match(logs.join(), /NOPERM|DB index/));
  await allow();
  await queued;
  await eventually(async () => {
    await coordinator.confirm(coordinator.bucketOf("later"));
    if (!(await store.load("later"))) await store.append("later", 1, ["one"]);
  });
  assert.deepEqual(await keyspaceOf(server), ["db3"]);
}

test("while SELECT is refused nothing reaches database 0, through a Sentinel and with WAIT too", async () => {
  const server = await startRedis();
  await startReplica(server);
  const sentinel = await startSentinel(server, { downAfterMs: 60_000 });
  await checkStaysInDatabase(
    server,
    { redisUrl: `${sentinel.url}/3`, waitReplicas: 1 },
    () => refuseSelect(server),
    () => server.command("acl", "setuser", "default", "+select"),
  );
});

test("nor after a restart with fewer databases", async () => {
  const server = await startRedis(["--appendonly", "no"]);
  const refuse = () => server.restart(["--databases", "2"]);
  await checkStaysInDatabase(server, { redisUrl: `${server.url}/3` }, refuse, () => server.restart());
});

test("a command that was on its way is sent again only to its own database, as its own user", async () => {
  const server = await startRedis();
  await server.command("acl", "setuser", "ours", "on", ">secret", "~*", "+@all");
  const proxy = await TcpProxy.open(server.port);
  const connections = await Connections.to(
    runtime,
    `redis://ours:secret@127.0.0.1:${proxy.port}/3`,
    {},
    "test",
  );
  try {
    const client = await connections.open();
    for (const [refusal, consent, cause] of [
      ["-select", "+select", /NOPERM/],
      ["off", "on", /WRONGPASS/],
    ]) {
      proxy.holdReplies();
      const resent = client.set("key", refusal);
      await eventually(() => assert.ok(proxy.heldBytes > 0));
      await server.command("flushall");
      await server.command("acl", "setuser", "ours", refusal);
      const causes = [];
      client.on("error", (error) => cause.test(error.message) && causes.push(error));
      proxy.cut();
      await eventually(() => assert.ok(causes.length >= 2));
      assert.deepEqual(await keyspaceOf(server), []);
      await server.command("acl", "setuser", "ours", consent);
      await resent;
      assert.deepEqual(await keyspaceOf(server), ["db3"]);
    }
  } finally {
    connections.closeAll();
    proxy.close();
  }
});

test("a cluster is found through any of its seeds, and has no databases", async () => {
  const { nodes, kill } = await startRedisCluster(["--appendfsync", "no"]);
  const silent = await startRedis();
  silent.pause();
  const seeds = [await freePort(), silent.port, nodes[1].port].map((port) => `127.0.0.1:${port}`);
  const { store } = await openPeer({ redisUrl: `redis://${seeds.join()}`, leaseMs: 30_000 });
  await store.append("g", 1, ["one"]);
  assert.deepEqual((await store.load("g")).records, ["one"]);
  await assert.rejects(openPeer({ redisUrl: `${nodes[0].url}/3` }), {
    name: "InputError",
    message: /cluster mode/,
  });
  await closePeers();
  await Promise.all([kill(), silent.kill()]);
});

test("what may pass is told from a mistake", async () => {
  const [server, lone] = await Promise.all([
    startRedis(),
    startRedis(["--cluster-enabled", "yes", "--cluster-port", `${await freePort()}`]),
  ]);
  const replica = await startReplica(server);
  const sentinel = await startSentinel(server);
  const nowhere = `127.0.0.1:${await freePort()}`;
  for (const [redisUrl, name, message] of [
    [`redis://${nowhere}`, "RedisNotReady", /ECONNREFUSED/],
    [lone.url, "RedisNotReady", /the cluster is down/],
    [replica.url, "RedisNotReady", /it is a replica/],
    [`redis+sentinel://${nowhere}/main`, "RedisNotReady", /ECONNREFUSED/],
    [sentinel.url.replace("main", "other"), "RedisNotReady", /no primary/],
    [`${sentinel.url}?sentinelUsername=nobody&sentinelPassword=x`, "InputError", /WRONGPASS/],
    [`${sentinel.url}/99`, "InputError", /out of range/],
    [`redis://127.0.0.1:${sentinel.port}`, "InputError", /it is a Sentinel/],
    [`${server.url},${nowhere}`, "InputError", /not a Redis Cluster/],
  ]) {
    await assert.rejects(openPeer({ redisUrl }), { name, message });
  }
});

test("a burst of messages stays within Redis's limit for a subscriber", async () => {
  const server = await startRedis(["--client-output-buffer-limit", "pubsub 4mb 0 0"]);
  const options = { redisUrl: server.url, leaseMs: 30_000 };
  const [left, right] = [await openPeer(options), await openPeer(options)];
  await untilSettled(left, right);
  const texts = ["x".repeat(12 << 20), ...Array(100).fill("y".repeat(200_000))];
  for (const text of texts) left.coordinator.send(right.id, text);
  await eventually(() => assert.equal(right.messages.length, texts.length));
  assert.ok(texts.every((text, at) => right.messages[at] === text));
  assert.deepEqual([left.broken, right.broken], [[], []]);
});

if (hasRedis()) test.run();
