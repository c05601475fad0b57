// The fixtures, with one format number raised and the checksums made right again, as a later version would write them.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, spawnDaemon, startDaemon, until } from "../support/daemon.ts";
import { scratchFolder } from "../support/environment.ts";
import { startRedis } from "../support/redis.ts";
import {
  clockAt,
  connected,
  copyOfFiles,
  dumpRedis,
  fixturePath,
  loadRedis,
  MADE_AT,
  NETWORK,
  readFixture,
} from "./fixtures.ts";

const sealed = (text, seed = 0) => crc32(text, seed).toString(16).padStart(8, "0") + text;
const raised = (text) => text.replace(/(format\\?":)1/, (_, start) => `${start}9`);
/** "video" has its format in a snapshot, and the others in their first record. */
const raisedGroup = (text, sequence) => sealed(raised(text.slice(8)), sequence);
const raisedFirstRecord = (payload) => `t${raisedGroup(payload.slice(1), 1)}`;

function raiseLog(log) {
  let entries = [];
  let isInBatch = false;
  return log.replace(/^.{8}(.*)$/gm, (line, text) => {
    if (text.startsWith("[")) {
      isInBatch = !isInBatch;
      if (isInBatch) entries = JSON.parse(text)[2];
      return line;
    }
    const [kind, , sequence] = entries.shift();
    if (!text.includes('"format":1')) return line;
    const payload = kind === "snapshot" ? `t${raisedGroup(text.slice(1), sequence)}` : raiseRun(text);
    // A line's checksum covers its line break.
    return sealed(`${payload}\n`).slice(0, -1);
  });
}

function raiseRun(payload) {
  const [first, ...later] = payload.split("\x1e");
  return [raisedFirstRecord(first), ...later].join("\x1e");
}

function raiseRedisGroup([key, type, value]) {
  if (key.includes(":state:")) {
    const state = Object.fromEntries(value);
    if (state.snapshot)
      state.snapshot = `t${raisedGroup(state.snapshot.slice(1), Number(state.snapshotSequence))}`;
    return [key, type, Object.entries(state)];
  }
  if (type !== "stream") return [key, type, value];
  const raise = (field) => (field.includes('"format":1') ? raiseRun(field) : field);
  return [key, type, value.map(([id, fields]) => [id, fields.map(raise)])];
}

async function assertExits(flags, message) {
  const daemon = spawnDaemon([...NETWORK, ...flags], clockAt(MADE_AT));
  daemon.child.stdout.on("data", () => daemon.stop());
  assert.is(await daemon.ended, 2, daemon.stderr());
  assert.match(daemon.stderr(), message);
}

const refusesStore = (flags) =>
  assertExits([...flags, "--migrate"], /storage format 9.*reads up to 2\. Upgrade steinerd/);
const refusesLinks = (flags) =>
  assertExits(flags, /link changes cannot be used: they have format 9.*reads up to 2/);

async function refusesGroups(flags) {
  const daemon = await startDaemon([...NETWORK, ...flags], clockAt(MADE_AT));
  const { call, close } = await connect(daemon);
  try {
    for (const group of ["video", "tv/ü {1}"]) {
      for (const [method, more] of [["group.get"], ["group.subscribe"], ["group.join", { nodes: ["b"] }]]) {
        const refusal = await call(method, { group, ...more }).catch((error) => error);
        assert.is(refusal.data?.reason, "UNAVAILABLE");
        assert.match(refusal.message, /it has format 9.*reads up to 2\. Upgrade steinerd/);
      }
    }
  } finally {
    close();
    await daemon.stop();
  }
}

for (const [name, raise, refuses] of [
  ["manifest.json", raised, refusesStore],
  ["network-state", (line) => sealed(raised(line.slice(8))), refusesLinks],
  ["0000000000000000.log", raiseLog, refusesGroups],
]) {
  test(`files: a newer ${name} is refused, and no byte of the store changes`, async () => {
    const folder = copyOfFiles();
    const store = path.join(folder, "steinerd-store");
    const contents = () =>
      readdirSync(store)
        .sort()
        .map((file) => [file, readFileSync(path.join(store, file), "hex")]);
    writeFileSync(path.join(store, name), raise(readFileSync(path.join(store, name), "utf8")));
    const before = contents();
    await refuses(["--data-dir", folder]);
    assert.equal(contents(), before);
  });
}

const redis = await startRedis();
const raiseKey =
  (ending, raise) =>
  ([key, type, value]) => [key, type, key.endsWith(ending) ? raise(value) : value];
/** A daemon that gets past the manifest says who it is and takes leases. */
const isData = ([key]) => !/:(lease|daemons|origin)$/.test(key);

for (const [name, raise, refuses, mustStay] of redis
  ? [
      ["manifest", raiseKey(":manifest", raised), refusesStore, () => true],
      [
        "network state",
        raiseKey(":network", (pairs) => pairs.map((pair) => pair.map(raised))),
        refusesLinks,
        isData,
      ],
      ["group", raiseRedisGroup, refusesGroups, isData],
    ]
  : []) {
  test(`redis: a newer ${name} is refused, and the data does not change`, () =>
    connected(redis, async (client) => {
      const dump = readFixture("redis.json").map(raise);
      await loadRedis(client, dump);
      await refuses(["--redis", redis.url]);
      assert.equal((await dumpRedis(client)).filter(mustStay), dump.filter(mustStay));
    }));
}

test("a newer index is passed over with a warning, and no byte of it changes", async () => {
  const bytes = readFileSync(fixturePath("network.index"));
  bytes.writeInt32LE(2, 8);
  bytes.writeInt32LE(~2, 12);
  const folder = scratchFolder();
  const files = ["given.index", "network.index"].map((name) => path.join(folder, name));
  for (const file of files) writeFileSync(file, bytes);
  const daemon = await startDaemon([...NETWORK, "--data-dir", folder, "--index", files[0]]);
  await until(
    "a warning for each",
    () => daemon.stderr().match(/index format 2, and this steinerd reads format 1/g)?.length === 2,
  );
  assert.is(await daemon.stop(), 0);
  for (const file of files) assert.ok(readFileSync(file).equals(bytes));
});

test.run();
