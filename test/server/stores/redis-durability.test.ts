import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { test } from "uvu";
import { scratchFolder } from "../../support/environment.ts";
import { hasRedis, startRedis } from "../../support/redis.ts";
import { eventually, UNAVAILABLE } from "./helpers.ts";
import { closePeers, groupsOf, loadAsOwner, openPeer, startRelay, untilSettled } from "./peers.ts";

test.after.each(closePeers);

const join = ({ url }, leaseMs = 600) => openPeer({ redisUrl: url, leaseMs });

const isInDoubt = async (peer, group = "g") => (await loadAsOwner(peer, group)).mayHaveLostWrites === true;

const untilStored = (server, durable) =>
  eventually(async () =>
    assert.equal(await server.command("hget", "steinerd:{store}:origin", "durable"), durable),
  );

const untilRewritten = (server) =>
  eventually(async () =>
    assert.match(
      await server.command("info", "persistence"),
      /aof_rewrite_in_progress:0\s+aof_rewrite_scheduled:0/,
    ),
  );

async function turnLogOn(server) {
  await server.command("config", "set", "appendonly", "yes");
  await untilRewritten(server);
}

/** A copy of a durable server's files, and the arguments that start from it. */
function backUp(server) {
  const folder = scratchFolder();
  cpSync(server.folder, folder, { recursive: true });
  return ["--dir", folder];
}

test("a server made durable while running is doubted when it restarts from a dump, with no daemon left", async () => {
  for (const isTurnedOnAgain of [false, true]) {
    const server = await startRedis(["--appendonly", "no"]);
    await turnLogOn(server);
    const { store } = await join(server);
    await store.append("g", 1, ["one"]);
    await server.command("save");
    await store.append("g", 2, ["lost"]);
    await store.close();
    await server.restart();
    if (isTurnedOnAgain) await turnLogOn(server);
    assert.ok(await isInDoubt(await join(server)));
  }
});

test("a restart keeps epochs only if the server was durable when last judged, and is now", async () => {
  const server = await startRedis();
  for (const [settings, durable, restartArguments, expected] of [
    [["appendfsync", "always"], "1", [], false],
    [["appendfsync", "always"], "1", ["--appendfsync", "no"], true],
    [["appendfsync", "always"], "1", [], false],
    [["appendfsync", "no"], "0", [], true],
    [["no-appendfsync-on-rewrite", "yes"], "0", [], true],
  ]) {
    const before = await join(server);
    await before.store.delete("g");
    await before.store.append("g", 1, ["one"]);
    await server.command("config", "set", ...settings);
    await untilStored(server, durable);
    if (durable === "0") assert.equal(before.logs.filter((line) => line.includes("can lose")).length, 1);
    await closePeers();
    await server.restart(restartArguments);
    assert.equal(await isInDoubt(await join(server)), expected, `${settings} then ${restartArguments}`);
    await closePeers();
  }
});

test("an append-only file counts once it is written, and a later rewrite changes nothing", async () => {
  const server = await startRedis(["--appendonly", "no"]);
  await server.command("set", "slow", "to save");
  const judgeDuringRewrite = async (begin, expected) => {
    await server.command("config", "set", "rdb-key-save-delay", "1000000");
    await server.command(...begin);
    await join(server);
    assert.match(await server.command("info", "persistence"), /aof_rewrite_in_progress:1/);
    await untilStored(server, expected);
  };
  await judgeDuringRewrite(["config", "set", "appendonly", "yes"], "0");
  await untilStored(server, "1");
  await closePeers();
  await judgeDuringRewrite(["bgrewriteaof"], "1");
  await closePeers();
  await server.kill();
});

test("warns of a policy that evicts keys with an expiry", async () => {
  const { logs } = await join(await startRedis(["--maxmemory", "1gb", "--maxmemory-policy", "volatile-lru"]));
  assert.match(logs.join(), /can evict the keys that have an expiry/);
});

test("evidence of lost writes overrules durable settings, even after a newcomer has written more", async () => {
  const server = await startRedis();
  const relay = await startRelay(server);
  const witness = await join(relay);
  await witness.store.append("g", 1, ["one"]);
  const backup = backUp(server);
  await witness.store.append("g", 2, ["lost"]);
  relay.cut();
  await server.restart(backup);
  const newcomer = await join(server, 600_000);
  for (let sequence = 1; sequence < 20; sequence++) await newcomer.store.append("h", sequence, ["x"]);
  await newcomer.store.close();
  relay.isCut = false;
  assert.ok(await isInDoubt(witness));
  assert.ok(witness.coordinator.lossCount > 0);
});

test("two witnesses of one loss raise one doubt", async () => {
  const server = await startRedis();
  const relay = await startRelay(server);
  const [early, late] = [await join(server), await join(relay)];
  await untilSettled(early, late);
  const [group] = groupsOf(early);
  await early.store.append(group, 1, ["one"]);
  const backup = backUp(server);
  await early.store.append(group, 2, ["lost"]);
  await late.store.append(groupsOf(late)[0], 1, ["lost"]);
  relay.cut();
  await server.restart(backup);
  assert.ok(await isInDoubt(early, group));
  await early.store.append(group, 2, ["two"]);
  relay.isCut = false;
  await eventually(() => assert.ok(late.coordinator.lossCount > 0));
  assert.ok(!(await isInDoubt(early, group)));
});

test("a group that was loaded before a doubt is not written until it is loaded again", async () => {
  const server = await startRedis();
  const peer = await join(server, 600_000);
  await peer.store.append("g", 1, ["one"]);
  await server.command("hset", "steinerd:{store}:origin", "doubt", "restored");
  await assert.rejects(peer.store.append("g", 2, ["two"]), UNAVAILABLE);
  assert.ok(await isInDoubt(peer));
});

if (hasRedis()) test.run();
