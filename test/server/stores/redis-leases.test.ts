import assert from "node:assert/strict";
import { test } from "uvu";
import { startRedis } from "../../support/redis.ts";
import { eventually, startChild, UNAVAILABLE } from "./helpers.ts";
import { closePeers, loadAsOwner, openPeer, startRelay, untilSettled } from "./peers.ts";

const server = await startRedis();
const place = { redisUrl: server?.url };
/** So long that a test that waited for a lease, or even a tick, would fail. */
const patient = { ...place, leaseMs: 600_000 };

test.before.each(() => server.command("flushall"));
test.after.each(closePeers);

async function startHolder(options) {
  const holder = startChild("lease-holder", { ...options, group: "g" });
  await eventually(() => assert.deepEqual(holder.lines(), ["ready"]));
  return holder;
}

test("a daemon that starts after a kill holds every bucket at once", async () => {
  const holder = await startHolder(patient);
  holder.child.kill("SIGKILL");
  await holder.closed;
  assert.equal((await openPeer(patient)).held.size, 256);
});

test("a survivor takes a killed daemon's buckets long before their lease ends", async () => {
  const holder = await startHolder(patient);
  const survivor = await openPeer({ ...place, leaseMs: 1200 });
  assert.equal(survivor.coordinator.liveDaemons().length, 2);
  holder.child.kill("SIGKILL");
  await untilSettled(survivor);
});

test("an owner that was paused can neither write nor confirm", async () => {
  const holder = await startHolder({ ...place, leaseMs: 600 });
  try {
    holder.child.kill("SIGSTOP");
    const successor = await openPeer(place);
    await untilSettled(successor);
    await successor.store.append("g", 2, ["two"]);
    holder.child.kill("SIGUSR2");
    holder.child.kill("SIGCONT");
    await eventually(() => assert.equal(holder.lines().length, 2));
    assert.deepEqual(holder.lines()[1], ["rejected", "rejected"]);
    assert.deepEqual((await successor.store.load("g")).records, ["one", "two"]);
    await eventually(() => assert.ok(successor.held.size < 256));
  } finally {
    holder.child.kill("SIGKILL");
  }
});

test("Redis refuses a stale fence, and takes the batch's other writes", async () => {
  const { store, coordinator } = await openPeer(patient);
  const key = `steinerd:{${coordinator.bucketOf("g")}}:lease`;
  await server.command("set", key, (await server.command("get", key)).replace(" 1.", " 2."));
  await Promise.all([
    assert.rejects(store.append("g", 1, ["stale"]), UNAVAILABLE),
    store.append("h", 1, ["x"]),
  ]);
  assert.deepEqual(await store.listGroups(), ["h"]);
  assert.deepEqual(await store.listGroups(coordinator.bucketOf("g")), []);
});

test("a restart of Redis voids every lease, and puts groups in doubt only if it can lose writes", async () => {
  for (const fsync of ["always", "everysec"]) {
    const own = await startRedis(["--appendfsync", fsync]);
    const peer = await openPeer({ redisUrl: own.url });
    await peer.store.append("g", 1, ["one"]);
    await own.restart();
    await eventually(() => assert.equal(peer.lostCount, 256));
    assert.equal((await loadAsOwner(peer, "g")).mayHaveLostWrites, fsync === "always" ? undefined : true);
    await closePeers();
    await own.kill();
  }
});

test("an idle daemon reads and writes next to nothing, and still finds the loss of its leases", async () => {
  const relay = await startRelay(server);
  const peer = await openPeer({ redisUrl: relay.url, leaseMs: 600 });
  const countTicks = async () =>
    Number(/cmdstat_publish:calls=(\d+)/.exec(await server.command("info", "commandstats"))?.[1] ?? 0);
  const countWrites = () => server.command("hget", "steinerd:{store}:origin", "writes");
  const [ticksBefore, bytesBefore, writesBefore] = [
    await countTicks(),
    relay.bytesFromRedis,
    await countWrites(),
  ];
  await eventually(async () => assert.ok((await countTicks()) >= ticksBefore + 12));
  const bytesPerTick = (relay.bytesFromRedis - bytesBefore) / ((await countTicks()) - ticksBefore);
  assert.ok(bytesPerTick < 1000, `${bytesPerTick} bytes a tick`);
  assert.equal(await countWrites(), writesBefore);
  await server.command("del", ...(await server.command("keys", "*:lease")));
  await eventually(() => assert.ok(peer.lostCount >= 256));
});

test("messages arrive in order, and a cut connection breaks the channel on both sides", async () => {
  const [left, right] = [await openPeer(place), await openPeer(place)];
  await untilSettled(left, right);
  const texts = ["", "a\nb", "\ud800", "x".repeat(2 << 20), "last"];
  for (const text of texts) left.coordinator.send(right.id, text);
  await eventually(() => assert.equal(right.messages.length, texts.length));
  assert.deepEqual(right.messages, texts);
  assert.deepEqual([left.broken, right.broken], [[], []]);
  await server.command("client", "kill", "type", "pubsub");
  left.coordinator.send(right.id, "unheard");
  await eventually(() =>
    assert.ok(right.messages.includes("unheard") || (left.broken.length && right.broken.length)),
  );
  await eventually(() => {
    left.coordinator.send(right.id, "again");
    assert.equal(right.messages.at(-1), "again");
  });
});

if (server) test.run();
