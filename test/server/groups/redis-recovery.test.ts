import { execFileSync } from "node:child_process";
import path from "node:path";
import { Redis } from "ioredis";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon, until } from "../../support/daemon.ts";
import { scratchFolder } from "../../support/environment.ts";
import { startRedis } from "../../support/redis.ts";

const network = networkFile(["a b 1", "b c 1"]);

async function withDaemon(server, use) {
  const daemon = await startDaemon(["--network", network, "--redis", server.url]);
  const result = await use((await connect(daemon)).call);
  await daemon.stop();
  return result;
}

test("the documented backup and restore give the old tree in a new epoch", async () => {
  const server = await startRedis();
  if (!server) return;
  const folder = scratchFolder();
  const backedUp = await withDaemon(server, async (call) => {
    await call("group.join", { group: "g", nodes: ["a", "b"] });
    const tree = await call("group.get", { group: "g" });
    const backup = ["-p", `${server.port}`, "--rdb", path.join(folder, "dump.rdb")];
    execFileSync("redis-cli", ["-p", `${server.port}`, "config", "set", "repl-diskless-sync-delay", "0"]);
    execFileSync("redis-cli", backup, { stdio: "ignore" });
    const join = () => call("group.join", { group: "g", nodes: ["c"], key: "k" }).catch(() => null);
    assert.is((await until("a write after the dump", join)).epoch, tree.epoch);
    return tree;
  });
  await server.kill();

  const restored = await startRedis(["--dir", folder, "--appendonly", "no"]);
  const redis = new Redis(restored.url);
  await redis.config("SET", "appendonly", "yes");
  for (const key of await redis.keys("steinerd:*:origin")) await redis.hset(key, "doubt", "restored-1");
  redis.disconnect();
  const get = (call) => call("group.get", { group: "g" });
  const tree = await withDaemon(restored, get);
  assert.is.not(tree.epoch, backedUp.epoch);
  assert.equal({ ...tree, epoch: backedUp.epoch }, backedUp);
  assert.is((await withDaemon(restored, get)).epoch, tree.epoch);
  await restored.kill();
});

test("groups damaged in Redis stop nothing, and can be deleted", async () => {
  const server = await startRedis();
  if (!server) return;
  const redis = new Redis(server.url);
  const rewrite = (edit) => async (log) => {
    const entries = await redis.xrange(log, "-", "+");
    await redis.del(log);
    for (const [id, fields] of entries) await redis.xadd(log, id, ...fields.with(3, edit(fields[3])));
  };
  const spoilers = {
    altered: rewrite((text) => text.replace('"cost":2', '"cost":3')),
    missing: (log) => redis.del(log),
    garbled: rewrite(() => "garbage"),
    retyped: (log) => redis.set(log, "text"),
  };
  await withDaemon(server, async (call) => {
    for (const group of [...Object.keys(spoilers), "good"])
      await call("group.join", { group, nodes: ["a", "c"] });
  });
  for (const [group, spoil] of Object.entries(spoilers)) await spoil((await redis.keys(`*:log:${group}`))[0]);
  redis.disconnect();

  await withDaemon(server, async (call) => {
    assert.is((await call("group.get", { group: "good" })).cost, 2);
    for (const group of Object.keys(spoilers)) {
      const error = await call("group.get", { group }).catch((error) => error);
      assert.is(error.data?.reason, "UNAVAILABLE", group);
      if (group === "altered" || group === "missing") assert.match(error.message, /damaged/);
      await call("group.delete", { group });
      assert.is((await call("group.join", { group, nodes: ["b"] })).version, 1);
    }
  });
  await server.kill();
});

test.run();
