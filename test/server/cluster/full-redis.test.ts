import assert from "node:assert/strict";
import { test } from "uvu";
import { clusterTest, onAll } from "./support.ts";

clusterTest("on a full Redis, groups are taken over, read and deleted", async ({ redis, start }) => {
  const first = await start();
  await onAll((group) => first.client.call("group.join", { group, nodes: ["0", "3"] }));
  await redis.command("config", "set", "maxmemory", "1");
  const isFull = ({ data, message }) => data.reason === "UNAVAILABLE" && /Redis is full/.test(message);
  await onAll((group) => assert.rejects(first.client.call("group.join", { group, nodes: ["9"] }), isFull));
  await assert.rejects(
    first.client.call("network.update", { links: [{ from: "0", to: "1", down: true }] }),
    isFull,
  );
  await onAll((group) => first.client.call("group.subscribe", { group }));
  // As after a restore: each group needs a new epoch before it can be read.
  await first.stop();
  await redis.command("config", "set", "maxmemory", "0");
  await redis.command("hset", "steinerd:{store}:origin", "doubt", "restored");
  await redis.command("config", "set", "maxmemory", "1");
  const { client } = await start();
  await onAll(async (group) =>
    assert.deepEqual((await client.call("group.get", { group })).members, ["0", "3"]),
  );
  await onAll((group) => client.call("group.delete", { group }));
  assert.deepEqual(await redis.command("keys", "*:state:*"), []);
});

test.run();
