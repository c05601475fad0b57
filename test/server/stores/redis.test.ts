import assert from "node:assert/strict";
import { once } from "node:events";
import net from "node:net";
import { Redis } from "ioredis";
import { test } from "uvu";
import { SCRIPTS } from "../../../server/stores/redis/scripts.ts";
import { startRedis } from "../../support/redis.ts";
import { eventually, open, UNAVAILABLE } from "./helpers.ts";

const server = await startRedis();
const redisUrl = server?.url;

async function command(name, ...values) {
  const admin = new Redis(redisUrl);
  return admin.call(name, ...values).finally(() => admin.disconnect());
}

test.before.each(() => command("flushall"));

test("fails while Redis is away, and recovers with its data", async () => {
  const store = await open({ redisUrl });
  await store.append("g", 1, ["one"]);
  await server.kill();
  const calls = [store.load("g"), store.append("g", 2, ["lost"]), store.delete("g")];
  await Promise.all(calls.map((call) => assert.rejects(call, UNAVAILABLE)));
  assert.ok(!store.isAvailable);
  await server.restart();
  assert.deepEqual((await eventually(() => store.load("g"))).records, ["one"]);
  await eventually(() => store.append("g", 2, ["two"]));
  assert.deepEqual(await store.load("g"), { snapshot: null, records: ["one", "two"] });
  await eventually(() => assert.ok(store.isAvailable));
  await store.close();
});

test("a write that timed out has settled by the time its group is loaded", async () => {
  const store = await open({ redisUrl });
  await store.append("g", 1, ["one"]);
  server.pause();
  await assert.rejects(store.append("g", 2, ["late"]), UNAVAILABLE).finally(server.resume);
  const { records } = await eventually(() => store.load("g"));
  await eventually(() => store.append("g", records.length + 1, ["next"]));
  assert.deepEqual((await store.load("g")).records, [...records, "next"]);
  await store.close();
});

test("a write whose reply is lost succeeds, once", async () => {
  let cutCount = 0;
  const proxy = net.createServer((client) => {
    const upstream = net.connect(server.port, "127.0.0.1");
    for (const socket of [client, upstream]) socket.on("error", () => {});
    client.on("close", () => upstream.destroy()).pipe(upstream);
    upstream.on("data", (chunk) => {
      const isCommitReply = chunk.includes("$2\r\n[]\r\n");
      if (isCommitReply && cutCount++ === 0) client.destroy();
      else client.write(chunk);
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const store = await open({ redisUrl: `redis://127.0.0.1:${proxy.address().port}` });
  await store.append("g", 1, ["one"]);
  assert.equal(cutCount, 2);
  assert.deepEqual((await store.load("g")).records, ["one"]);
  await store.close();
  proxy.close();
});

test("a batch that arrives after a later one is refused", async () => {
  await command("hset", "batch", "number", "7", "refusals", "[]");
  const late = command("eval", SCRIPTS.commitBatch, 2, "origin", "batch", "me", "6", "[[],[],[]]");
  await assert.rejects(late, /given up/);
});

test("a batch is refused when late, and not applied twice, even if the last one's key was evicted", async () => {
  const store = await open({ redisUrl });
  const { daemonId } = store.coordinator;
  await store.append("g", 1, ["one"]);
  await store.append("g", 2, ["two"]);
  const prefix = `steinerd:{${store.coordinator.bucketOf("g")}}:`;
  const [, fence] = (await command("get", `${prefix}lease`)).split(" ");
  const batchKey = `steinerd:{store}:batch:${daemonId}`;
  const last = Number(await command("hget", batchKey, "number"));
  const keys = [
    "steinerd:{store}:origin",
    batchKey,
    ...["lease", "state:g", "log:g", "groups"].map((key) => prefix + key),
  ];
  const deletion = JSON.stringify(["", [fence], ["delete", 1, "g", "", ""]]);
  const sendAs = (number) =>
    command("eval", SCRIPTS.commitBatch, keys.length, ...keys, daemonId, number, deletion, "");
  await command("del", batchKey);
  await assert.rejects(sendAs(last - 1), /given up/);
  await sendAs(last);
  assert.deepEqual(await store.listGroups(), ["g"]);
  await sendAs(last + 1);
  assert.deepEqual(await store.listGroups(), []);
  await store.close();
  await (await open({ redisUrl })).close();
  assert.equal(await command("hexists", keys[0], `batch:${daemonId}`), 0);
});

test("scripts touch only the keys that they declare", async () => {
  const admin = new Redis(redisUrl);
  const monitor = await admin.monitor();
  const calls = [];
  monitor.on("monitor", (_time, words, source) => calls.push({ words, source }));
  const store = await open({ redisUrl });
  await Promise.all([store.append("g", 1, ["one"]), store.append("h", 1, ["one"])]);
  await Promise.all([store.append("g", 2, ["two"]), store.saveSnapshot("g", { sequence: 2, text: "" }, 2)]);
  await Promise.all([store.delete("h"), store.saveNetworkState({ sequence: 1, text: "" }), store.load("g")]);
  await store.close();
  await admin.echo("end");
  await eventually(() => assert.ok(calls.some(({ words }) => words[1] === "end")));
  for (const client of [monitor, admin]) client.disconnect();
  let declared = [];
  const touched = new Set();
  for (const { words, source } of calls) {
    if (source !== "lua") declared = words.slice(3, 3 + Number(words[2]));
    for (const key of source === "lua" ? words.filter((word) => word.startsWith("steinerd:")) : []) {
      assert.ok(declared.includes(key), `${words[0]} ${key}`);
      touched.add(key.split(":")[2]);
    }
  }
  for (const kind of ["lease", "state", "log", "groups"]) assert.ok(touched.has(kind), kind);
});

test("claims a Redis that came back empty, without continuing a lost log", async () => {
  const store = await open({ redisUrl });
  await store.append("g", 1, ["one"]);
  await command("flushall");
  await eventually(() => store.append("other", 1, ["x"]));
  await assert.rejects(store.append("g", 2, ["two"]), UNAVAILABLE);
  assert.equal(await store.load("g"), null);
  await store.close();
});

test("a group's keys share a hash tag, and a missing one is reported as damage", async () => {
  const store = await open({ redisUrl });
  for (const part of ["log", "state"]) {
    await store.append("a{b}", 1, ["one"]);
    const keys = await command("keys", "*:a%007bb%007d");
    assert.equal(keys.length, 2);
    assert.equal(new Set(keys.map((key) => key.match(/{.*?}/)[0])).size, 1);
    await command("del", ...keys.filter((key) => key.includes(`:${part}:`)));
    await assert.rejects(store.load("a{b}"), { ...UNAVAILABLE, message: /damaged/ });
    await store.delete("a{b}");
  }
  await store.close();
});

test("a key of the wrong type stops only its own group", async () => {
  const store = await open({ redisUrl });
  await store.append("g", 1, ["one"]);
  await command("set", ...(await command("keys", "*:log:g")), "junk");
  await Promise.all([
    assert.rejects(store.append("g", 2, ["two"]), UNAVAILABLE),
    store.append("h", 1, ["x"]),
  ]);
  await assert.rejects(store.load("g"), { ...UNAVAILABLE, message: /damaged/ });
  await store.close();
});

test("a full Redis fails writes until it has room", async () => {
  const store = await open({ redisUrl });
  await command("config", "set", "maxmemory", "1");
  await assert.rejects(store.append("g", 1, ["one"]), { ...UNAVAILABLE, message: /OOM/ });
  await command("config", "set", "maxmemory", "0");
  assert.equal(await store.load("g"), null);
  await store.append("g", 1, ["one"]);
  await store.close();
});

test("refuses a newer format and bad addresses, changing nothing and showing no password", async () => {
  await command("set", "steinerd:{store}:manifest", '{"product":"steinerd","format":3}');
  for (const [url, message] of [
    [redisUrl, /Upgrade steinerd/],
    [`${redisUrl}/99`, /out of range/],
    [redisUrl.replace("//", "//nobody:secret@"), /^(?!.*secret).*WRONGPASS/],
    [redisUrl.replace("redis:", "http:"), /must look like/],
  ]) {
    await assert.rejects(open({ redisUrl: url }), { name: "InputError", message });
  }
  assert.equal(await command("dbsize"), 1);
});

test("warns only when Redis is set up to lose or evict data", async () => {
  const logs = [];
  await (await open({ redisUrl }, logs)).close();
  assert.deepEqual(logs, []);
  await command("config", "set", "appendfsync", "everysec");
  await command("config", "set", "maxmemory", "1gb");
  await command("config", "set", "maxmemory-policy", "allkeys-lru");
  await (await open({ redisUrl }, logs)).close();
  assert.match(logs.join(), /can lose.*can evict/s);
});

if (server) test.run();
