import assert from "node:assert/strict";
import { test } from "uvu";
import { connect, networkFile, startDaemon, until } from "../../support/daemon.ts";
import { hasRedis } from "../../support/redis.ts";
import { startRedisCluster } from "../../support/redis-topologies.ts";
import { GROUPS, insist, onAll, watchAll } from "./support.ts";

test("a hung shard, even the one that the URL names, stops only its own groups, which come back with it", async () => {
  const cluster = await startRedisCluster(["--cluster-require-full-coverage", "no"]);
  const file = networkFile(["a b 1", "b c 1", "a c 5"]);
  const storeSlot = await cluster.nodes[0].command("cluster", "keyslot", "{store}");
  const lostAt = storeSlot < 16384 / 2 ? 2 : 0;
  const start = () => startDaemon(["--network", file, "--redis", cluster.nodes[lostAt].url]);
  const daemons = await Promise.all([start(), start()]);
  const clients = await Promise.all(daemons.map((daemon) => connect(daemon)));
  try {
    await onAll((group) => insist(clients[0], "group.join", { group, nodes: ["a", "c"] }));
    const watcher = await watchAll(daemons[1]);
    const keys = await Promise.all(cluster.nodes.map((node) => node.command("keys", "*")));
    const isStranded = (group) => keys[lostAt].some((key) => key.endsWith(`:state:${group}`));
    cluster.nodes[lostAt].pause();
    for (const { stderr } of daemons)
      await until("the loss", () => stderr().includes("shard of Redis is away"));

    const isRefused = ({ data, message }) =>
      data.reason === "UNAVAILABLE" && /shard .* is away/.test(message);
    for (const client of clients) {
      await onAll((group) => {
        const joining = client.call("group.join", { group, nodes: ["a"], holder: "late" });
        return isStranded(group) ? assert.rejects(joining, isRefused) : joining;
      });
    }
    for (const { url } of daemons) assert.ok((await fetch(`${url}/readyz`)).ok);
    const { affected } = await clients[0].call("network.update", {
      links: [{ from: "a", to: "b", down: true }],
    });
    assert.deepEqual(
      affected,
      GROUPS.filter((group) => !isStranded(group)),
    );
    await assert.rejects(clients[0].call("group.list"), ({ data }) => data.reason === "UNAVAILABLE");

    cluster.nodes[lostAt].resume();
    await watcher.assertCatchesUp(clients[0]);
    for (const group of GROUPS) assert.equal(watcher.copyOf(group).cost, 5);
    assert.equal(watcher.count("group.deleted") + watcher.count("group.reset"), 0);
  } finally {
    await Promise.all(daemons.map((daemon) => daemon.stop("SIGKILL")));
    await cluster.kill();
  }
});

if (hasRedis()) test.run();
