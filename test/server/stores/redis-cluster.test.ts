import assert from "node:assert/strict";
import { test } from "uvu";
import { freePort, hasRedis, startRedis } from "../../support/redis.ts";
import { startRedisCluster, untilReplicating } from "../../support/redis-topologies.ts";
import { eventually, UNAVAILABLE } from "./helpers.ts";
import { closePeers, GROUPS, groupsOf, loadAsOwner, openPeer, untilSettled } from "./peers.ts";

test.after.each(closePeers);

test("two daemons share a cluster, and the other shards go on while one is away", async () => {
  const { nodes } = await startRedisCluster(["--requirepass", "secret"]);
  const urlOf = ({ url }) => url.replace("//", "//:secret@");
  const peers = [
    await openPeer({ redisUrl: urlOf(nodes[0]) }),
    await openPeer({ redisUrl: urlOf(nodes[1]) }),
  ];
  await untilSettled(...peers);
  const [left, right] = peers;
  await Promise.all(
    peers.flatMap((peer) => groupsOf(peer).map((group) => peer.store.append(group, 1, [group]))),
  );
  assert.deepEqual((await left.store.listGroups()).sort(), [...GROUPS].sort());
  await left.store.saveNetworkState({ sequence: 1, text: "down" });
  assert.equal((await right.store.loadNetworkState()).text, "down");
  for (const group of GROUPS) {
    left.coordinator.send(right.id, group);
    await new Promise(setImmediate);
  }
  await eventually(() => assert.deepEqual(right.messages, GROUPS));

  await right.store.close();
  await untilSettled(left);
  const hasRoster = await Promise.all(
    nodes.map(async (node) => (await node.command("keys", "*:daemons")).length),
  );
  const victim = nodes[hasRoster.indexOf(0)];
  const stranded = (await victim.command("keys", "*:state:*")).map((key) => key.split(":").at(-1));
  assert.ok(stranded.length > 0);
  await victim.kill();
  await Promise.all(
    GROUPS.map((group) => {
      const append = left.store.append(group, 2, ["two"]);
      return stranded.includes(group) ? assert.rejects(append, UNAVAILABLE) : append;
    }),
  );
  await eventually(() => assert.ok(left.coordinator.isAway(left.coordinator.bucketOf(stranded[0]))));
  assert.ok(left.store.isAvailable && !left.store.isCutOff);
  await victim.restart();
  for (const group of GROUPS) {
    const records = stranded.includes(group) ? [group] : [group, "two"];
    assert.deepEqual(await loadAsOwner(left, group), { snapshot: null, records });
  }
  await eventually(() => assert.ok(left.store.isAvailable));
});

test("a shard's replica is waited for, and takes over with nothing in doubt", async () => {
  const clustered = async () =>
    startRedis(["--cluster-enabled", "yes", "--cluster-port", `${await freePort()}`]);
  const [primary, replica] = [await clustered(), await clustered()];
  await primary.command("cluster", "addslotsrange", 0, 16383);
  const busPort = (await replica.command("config", "get", "cluster-port"))[1];
  await primary.command("cluster", "meet", "127.0.0.1", replica.port, busPort);
  const primaryId = await primary.command("cluster", "myid");
  await eventually(() => replica.command("cluster", "replicate", primaryId));
  await untilReplicating(replica);
  const peer = await eventually(() => openPeer({ redisUrl: primary.url, waitReplicas: 1 }));
  await loadAsOwner(peer, "g");
  await peer.store.append("g", 1, ["one"]);
  await replica.command("cluster", "failover", "takeover");
  await eventually(() => assert.ok(peer.lostCount >= 256));
  assert.deepEqual(await loadAsOwner(peer, "g"), { snapshot: null, records: ["one"] });
});

if (hasRedis()) test.run();
