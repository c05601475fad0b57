import { once } from "node:events";
import { Redis } from "ioredis";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { NETWORK_KEY } from "../../../server/stores/redis/keys.ts";
import { until } from "../../support/daemon.ts";
import { clusterTest, GROUPS, onAll, RING_SIZE, watchAll } from "./support.ts";

const reasonOf = (calling) =>
  calling.then(
    () => null,
    (error) => error.data?.reason,
  );

clusterTest("any daemon serves any group, with the same versions", async ({ start }) => {
  const daemons = await Promise.all([start(), start(), start()]);
  const [first, second, third] = daemons.map((daemon) => daemon.client);
  const watcher = await watchAll(daemons[2]);
  await onAll(async (group) => {
    for (const [at, { client }] of daemons.entries()) {
      assert.is((await client.call("group.join", { group, nodes: [3 * at] })).version, at + 1);
    }
    assert.equal(await first.call("group.get", { group }), await second.call("group.get", { group }));
    assert.is((await third.call("group.history", { group })).points.at(-1).cost, 6);
    assert.is(await reasonOf(second.call("group.join", { group, nodes: ["nowhere"] })), "UNKNOWN_NODE");
    const { epoch } = watcher.copyOf(group);
    const resumed = await second.call("group.subscribe", { group, since: { epoch, version: 1 } });
    assert.equal(resumed, { epoch, version: 3, recovered: true });
  });
  await watcher.assertCatchesUp(first);
  await until("the missed diffs", () => second.notifications.length === 2 * GROUPS.length);

  const listed = [];
  for (let after; listed.length === 0 || after; ) {
    const page = await second.call("group.list", { after, limit: 7 });
    listed.push(...page.groups.map(({ group }) => group));
    after = page.next;
  }
  assert.equal(listed, GROUPS);

  await onAll((group) =>
    Promise.all([first.call("group.delete", { group }), first.call("group.join", { group, nodes: [1] })]),
  );
  await until("the deletions", () => watcher.count("group.deleted") === GROUPS.length);
  assert.is(watcher.count("group.diff"), 3 * GROUPS.length);
});

clusterTest("a subscription covers exactly the requests pipelined within it", async ({ start }) => {
  const [{ client }] = await Promise.all([start(), start()]);
  await onAll(async (group) => {
    const join = (node) => client.call("group.join", { group, nodes: [node] });
    const [, reply] = await Promise.all([
      join(1),
      client.call("group.subscribe", { group }),
      join(2),
      join(3),
    ]);
    await client.call("group.unsubscribe", { group });
    await join(4);
    const versions = client.notifications
      .filter(({ params }) => params.group === group)
      .map(({ params }) => params.version);
    assert.equal([reply.version, ...versions], [1, 2, 3]);
  });
});

clusterTest("each of many pipelined link changes names the groups that it hit", async ({ start }) => {
  const [{ client }] = await Promise.all([start(), start()]);
  await onAll((group, at) => client.call("group.join", { group, nodes: [at, at + 1] }));
  const reweigh = (at, weight) =>
    client.call("network.update", { links: [{ from: at, to: at + 1, weight }] });
  const replies = await Promise.all([2, 1, 3].map((weight) => onAll((_, at) => reweigh(at, weight))));
  for (const round of replies)
    assert.equal(
      round.map(({ affected }) => affected),
      GROUPS.map((group) => [group]),
    );
});

clusterTest("a link change reaches every daemon's groups and queries", async ({ start, redis }) => {
  const daemons = await Promise.all([start(), start(), start()]);
  const clients = daemons.map((daemon) => daemon.client);
  await onAll((group, at) => clients[0].call("group.join", { group, nodes: at % 2 ? [0, 1] : [5, 6] }));
  const update = await clients[1].call("network.update", { links: [{ from: 0, to: 1, down: true }] });
  assert.equal(update, { revision: 1, affected: GROUPS.filter((_, at) => at % 2) });
  for (const client of clients) {
    assert.is((await client.call("network.info")).revision, 1);
    assert.is((await client.call("solve.tree", { nodes: [0, 1] })).cost, RING_SIZE - 1);
  }
  const { groups } = await clients[2].call("group.list");
  assert.equal(
    groups.map(({ cost }) => cost),
    GROUPS.map((_, at) => (at % 2 ? RING_SIZE - 1 : 1)),
  );

  const racing = await Promise.all(
    clients.map((client, at) =>
      client.call("network.update", { links: [{ from: 20 + at, to: 21 + at, weight: 2 }] }),
    ),
  );
  assert.equal(racing.map(({ revision }) => revision).sort(), [2, 3, 4]);
  for (const client of clients) assert.is((await client.call("network.changes")).links.length, 4);

  // As after a failover to a replica that had none of it: no message tells of this.
  const direct = new Redis(redis.url);
  assert.is(await direct.del(NETWORK_KEY).finally(() => direct.disconnect()), 1);
  await until(
    "the links to be put back",
    async () => (await redis.command("hget", NETWORK_KEY, "revision")) === "4",
  );
  for (const client of clients) assert.is((await client.call("network.changes")).links.length, 4);
  const again = await clients[0].call("network.update", {
    links: [
      { from: 0, to: 1, down: false },
      { from: 20, to: 21, weight: 1 },
      { from: 21, to: 22, weight: 1 },
      { from: 22, to: 23, weight: 1 },
      { from: 5, to: 6, down: true },
    ],
  });
  assert.is(again.revision, 5);
  assert.is((await clients[1].call("group.get", { group: GROUPS[0] })).cost, RING_SIZE - 1);
});

clusterTest("a daemon that stays cut off from Redis tells its subscribers", async ({ redis, start }) => {
  const { client } = await start();
  await client.call("group.subscribe", { group: "g" });
  const closed = once(client.socket, "close");
  await redis.kill();
  const [code, reason] = await closed;
  assert.is(code, 1013);
  assert.match(String(reason), "cannot reach Redis");
});

clusterTest("a daemon with nothing to write notices that Redis is full", async ({ redis, start }) => {
  const { url } = await start();
  const admin = new Redis(redis.url);
  try {
    for (const [maxmemory, status] of [
      [1, 503],
      [0, 200],
    ]) {
      await admin.config("SET", "maxmemory", maxmemory);
      await until(`/readyz to give ${status}`, async () => (await fetch(`${url}/readyz`)).status === status);
    }
  } finally {
    admin.disconnect();
  }
});

test.run();
