import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { Redis } from "ioredis";
import { test } from "uvu";
import { scratchFolder } from "../../support/environment.ts";
import { startRedis } from "../../support/redis.ts";
import { eventually, open } from "./helpers.ts";
import { SERVERS } from "./servers.ts";

const inStore = (dataDir, name) => path.join(dataDir, "steinerd-store", name);
const redis = await startRedis();
const redisFormat = async () => JSON.parse(await redis.command("get", "steinerd:{store}:manifest")).format;
const servers = await Promise.all(SERVERS.map(async ([kind, start]) => ({ kind, ...(await start()) })));

const LATER_WRITES = {
  record: (store) => store.append("g", 2, ["two"], 2),
  snapshot: (store) => store.saveSnapshot("g", { sequence: 1, text: "state" }, 1, 2),
  "link change": (store) => store.saveNetworkState({ sequence: 1, text: "changes", format: 2 }),
};

for (const [name, write] of Object.entries(LATER_WRITES)) {
  test(`the manifest stays at format 1 until a ${name} needs more, and --migrate keeps it raised`, async () => {
    const dataDir = scratchFolder();
    const fileFormat = () => JSON.parse(fs.readFileSync(inStore(dataDir, "manifest.json"), "utf8")).format;
    const places = [[{ dataDir }, fileFormat]];
    for (const server of servers) {
      await server.empty();
      places.push([server.place, async () => JSON.parse(await server.manifest()).format]);
    }
    for (const [place, format] of places) {
      const store = await open(place);
      await store.append("g", 1, ["one"]);
      assert.deepEqual([await format(), store.writableFormat], [1, 2]);
      await write(store);
      assert.equal(await format(), 2);
      await store.close();
      await (await open({ ...place, networkFingerprint: "net-2", migrate: true })).close();
      assert.equal(await format(), 2);
    }
  });
}

test("a torn link change is dropped and overwritten, and a damaged one is refused", async () => {
  const dataDir = scratchFolder();
  const file = inStore(dataDir, "network-state");
  const record = (sequence, text) => ({ sequence, text, isRecord: true, format: 2 });
  let store = await open({ dataDir });
  await store.saveNetworkState({ sequence: 1, text: "whole", format: 2 });
  await store.saveNetworkState(record(2, "second"));
  await store.saveNetworkState(record(3, "a long third"));
  await store.close();
  const whole = fs.readFileSync(file, "utf8");
  for (const torn of [whole.slice(0, -3), whole.replace("long", "\0\0\0\0")]) {
    fs.writeFileSync(file, torn);
    store = await open({ dataDir });
    await store.saveNetworkState(record(3, "new"));
    assert.deepEqual((await store.loadNetworkState()).records, ["second", "new"]);
    await store.close();
  }
  const withoutSecond = whole.replace(/.*second.*\n/, "");
  for (const damaged of [
    whole.replace("second", "sec\0nd"),
    whole.replace("third", "thirt"),
    withoutSecond,
  ]) {
    fs.writeFileSync(file, damaged);
    await assert.rejects(open({ dataDir }), { message: /network-state is damaged/ });
  }
});

if (redis) {
  test("on Redis, the format is not raised while a daemon of the first release is live", async () => {
    await redis.command("flushall");
    // What such a daemon does: it lists an id without a format, and listens on its channel.
    const listener = new Redis(redis.url);
    await listener.subscribe("steinerd:daemon:0123456789abcdef");
    const store = await open({ redisUrl: redis.url });
    await redis.command("hset", "steinerd:{store}:daemons", "0123456789abcdef", Date.now() + 600_000);
    const write = () => store.saveNetworkState({ sequence: 1, text: "changes", format: 2 });
    await assert.rejects(write(), {
      reason: "UNAVAILABLE",
      message: /format 2.*earlier release.*upgrade or stop/,
    });
    assert.deepEqual([await redisFormat(), store.writableFormat], [1, 1]);
    assert.equal(await store.loadNetworkState(), null);
    listener.disconnect();
    await eventually(() => assert.equal(store.writableFormat, 2));
    await write();
    assert.equal(await redisFormat(), 2);
    await store.close();
  });
}

for (const server of servers) {
  test(`${server.kind}: only the records after a known revision are read, unless the server has changed`, async () => {
    await server.empty();
    const store = await open(server.place);
    await store.saveNetworkState({ sequence: 1, text: "whole", format: 2 });
    await store.loadNetworkState();
    for (const sequence of [2, 3])
      await store.saveNetworkState({ sequence, text: `r${sequence}`, isRecord: true });
    const read = await Promise.all([0, 1, 2, 3, 4].map((after) => store.readNetworkRecords(after)));
    assert.deepEqual(read, [null, ["r2", "r3"], ["r3"], [], null]);
    await server.restart();
    assert.equal(await eventually(() => store.readNetworkRecords(3)), null);
    await store.close();
  });

  test(`${server.kind}: a manifest is read by its meaning, and written as the first release expects`, async () => {
    await server.empty();
    await (await open(server.place)).close();
    assert.equal(await server.manifest(), '{"product":"steinerd","format":1,"network":"net-1"}');
    const reordered = '{ "network": "net-1", "format": 1, "product": "steinerd" }';
    await server.setManifest(reordered);
    const store = await open(server.place);
    await store.saveNetworkState({ sequence: 1, text: "changes" });
    assert.equal(await server.manifest(), reordered);
    await store.append("g", 1, ["one"], 2);
    assert.equal(await server.manifest(), '{"product":"steinerd","format":2,"network":"net-1"}');
    const others = [
      ["net-1", "net-2"],
      ["steinerd", "other"],
      [": 1", ": 3"],
      [": 1", ": 1.5"],
      ["{", ""],
    ];
    for (const [ours, other] of others) {
      await server.setManifest(reordered.replace(ours, other));
      await assert.rejects(store.saveNetworkState({ sequence: 2, text: "more" }), /another network/);
      await assert.rejects(open(server.place), { name: "InputError" });
    }
    await store.close();
    await server.setManifest(reordered);
    await (await open({ ...server.place, networkFingerprint: "net-2", migrate: true })).close();
    assert.equal(await server.manifest(), '{"product":"steinerd","format":1,"network":"net-2"}');
  });
}

test.run();
