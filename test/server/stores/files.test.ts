import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import { scratchFolder } from "../../support/environment.ts";
import { eventually, open, startChild, UNAVAILABLE } from "./helpers.ts";

const DAMAGED = { ...UNAVAILABLE, message: /damaged/ };
const inStore = (dataDir, ...names) => path.join(dataDir, "steinerd-store", ...names);
const segmentsOf = (dataDir) =>
  fs
    .readdirSync(inStore(dataDir))
    .filter((name) => name.endsWith(".log"))
    .sort()
    .map((name) => inStore(dataDir, name));
const contentsOf = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .map((entry) => [
      entry.name,
      entry.isFile() && fs.readFileSync(path.join(entry.path, entry.name), "hex"),
    ]);

/** Three batches, one for each of the groups a, b and c. `ends` says where each stops. */
async function threeBatches(options = {}) {
  const dataDir = scratchFolder();
  const store = await open({ dataDir, ...options });
  const ends = [];
  for (const group of ["a", "b", "c"]) {
    await store.append(group, 1, [`record of ${group}`]);
    ends.push(fs.statSync(segmentsOf(dataDir).at(-1)).size);
  }
  await store.close();
  const [file] = segmentsOf(dataDir);
  return { dataDir, file, ends, bytes: fs.readFileSync(file) };
}

async function churn(store, rounds) {
  for (let sequence = 1; sequence <= rounds; sequence++) {
    void store.append("busy", sequence, ["x".repeat(1000)]);
    await store.saveSnapshot("busy", { sequence, text: "state" }, sequence + 1);
  }
}

test("a last write cut at any byte is dropped, with a warning", async () => {
  const { dataDir, file, ends, bytes } = await threeBatches();
  for (let length = ends[1] + 1; length < ends[2]; length++) {
    const zeros = Buffer.alloc(length % 2 === 0 && length < ends[1] + 50 ? ends[2] - length : 0);
    fs.writeFileSync(file, Buffer.concat([bytes.subarray(0, length), zeros]));
    const logs = [];
    const store = await open({ dataDir }, logs);
    assert.deepEqual(await store.listGroups(), ["a", "b"]);
    assert.match(logs.join(), /unfinished write/);
    assert.equal(fs.statSync(file).size, ends[1]);
    await store.close();
  }
});

test("any flipped byte is reported and kept aside, and costs at most its own group", async () => {
  const { dataDir, file, ends, bytes } = await threeBatches();
  let lostCount = 0;
  for (let offset = ends[0]; offset < ends[2]; offset++) {
    const damaged = Buffer.from(bytes);
    damaged[offset] ^= 0x10;
    fs.writeFileSync(file, damaged);
    const logs = [];
    const store = await open({ dataDir }, logs);
    assert.match(logs.join(), /log is damaged/);
    for (const group of ["a", "b", "c"]) {
      const loaded = await store.load(group).catch((error) => error);
      if (loaded.details?.damaged && group === (offset < ends[1] ? "b" : "c")) lostCount++;
      else assert.deepEqual(loaded.records, [`record of ${group}`]);
    }
    await store.close();
  }
  assert.equal(lostCount, 2 * "01234567trecord of b\n".length);
  assert.deepEqual(fs.readdirSync(inStore(dataDir, "damaged")), [path.basename(file)]);
});

test("a damaged group stays refused after its segment is reclaimed, until it is deleted", async () => {
  const { dataDir, file, bytes } = await threeBatches();
  let store = await open({ dataDir, segmentBytes: 1024 });
  fs.writeFileSync(file, bytes.toString().replace("record of b", "record of B"));
  await churn(store, 30);
  await eventually(() => assert.ok(!fs.existsSync(file)));
  await store.close();
  assert.match(fs.readFileSync(inStore(dataDir, "damaged", path.basename(file)), "utf8"), /record of B/);
  store = await open({ dataDir });
  await assert.rejects(store.load("b"), DAMAGED);
  await assert.rejects(store.append("b", 1, ["new"]), DAMAGED);
  await store.delete("b");
  await store.append("b", 1, ["new"]);
  assert.deepEqual((await store.load("b")).records, ["new"]);
  await store.close();
});

test("damage before the snapshot costs only the chance to resume", async () => {
  const { dataDir, file } = await threeBatches();
  const store = await open({ dataDir, segmentBytes: 1024 });
  const snapshot = { sequence: 1, text: "state" };
  await store.saveSnapshot("b", snapshot, 1);
  await store.append("b", 2, ["two"]);
  fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace("record of b", "record of B"));
  assert.equal(await store.readLog("b", 1), null);
  await churn(store, 30);
  await eventually(() => assert.ok(!fs.existsSync(file)));
  assert.deepEqual(await store.load("b"), { snapshot, records: ["two"] });
  await store.close();
});

test("a loss that cannot be traced to a group needs the operator's consent", async () => {
  const { dataDir, file, ends, bytes } = await threeBatches();
  fs.writeFileSync(file, bytes.fill(0, ends[0], ends[1]));
  await assert.rejects(open({ dataDir }), {
    name: "InputError",
    message: new RegExp(`accept-loss-${ends[1]}`),
  });
  fs.writeFileSync(inStore(dataDir, `accept-loss-${ends[1]}`), "");
  const store = await open({ dataDir });
  assert.deepEqual(await store.listGroups(), ["a", "c"]);
  await store.close();
});

test("a missing segment is noticed", async () => {
  for (const missing of [0, 1]) {
    const { dataDir } = await threeBatches({ segmentBytes: 1 });
    fs.rmSync(segmentsOf(dataDir)[missing]);
    await assert.rejects(open({ dataDir }), { name: "InputError", message: /missing or damaged/ });
  }
});

test("space is reclaimed while idle groups live on and deleted ones stay gone", async () => {
  const { dataDir } = await threeBatches();
  let store = await open({ dataDir, segmentBytes: 4096 });
  await store.delete("b");
  await churn(store, 300);
  const storedBytes = () => segmentsOf(dataDir).reduce((sum, file) => sum + fs.statSync(file).size, 0);
  await eventually(() => assert.ok(storedBytes() < 20_000));
  await store.close();
  store = await open({ dataDir });
  assert.deepEqual((await store.listGroups()).sort(), ["a", "busy", "c"]);
  assert.deepEqual((await store.load("a")).records, ["record of a"]);
  await store.close();
});

test("10,000 groups share a few batches in one file", async () => {
  const dataDir = scratchFolder();
  const store = await open({ dataDir });
  await Promise.all(Array.from({ length: 10_000 }, (_, index) => store.append(`g${index}`, 1, ["x"])));
  await store.close();
  assert.equal(fs.readdirSync(inStore(dataDir)).length, 2);
  const batchCount = fs.readFileSync(segmentsOf(dataDir)[0], "utf8").match(/^\w{8}\[/gm).length / 2;
  assert.equal(batchCount, 5);
});

test("a write cut short by a full disk is undone, and the store goes on", async () => {
  const dataDir = scratchFolder();
  const writer = startChild("oversized-writer", { dataDir }, ["sh", "-c", 'ulimit -f 64 && exec "$@"', "sh"]);
  await writer.closed;
  assert.deepEqual(writer.lines(), [
    "stored",
    "UNAVAILABLE",
    { snapshot: null, records: ["small"] },
    "stored",
  ]);
  const logs = [];
  const store = await open({ dataDir }, logs);
  assert.deepEqual((await store.load("g")).records, ["small", "small again"]);
  assert.deepEqual(logs, []);
  await store.close();
});

test("writes fail while the next segment cannot be made, and resume once it can", async () => {
  const { dataDir, ends } = await threeBatches();
  const store = await open({ dataDir, segmentBytes: 1 });
  const obstacle = inStore(dataDir, `${String(ends[2]).padStart(16, "0")}.log`);
  fs.mkdirSync(obstacle);
  await assert.rejects(store.append("a", 2, ["more"]), UNAVAILABLE);
  fs.rmdirSync(obstacle);
  await store.append("a", 2, ["more"]);
  assert.deepEqual((await store.load("a")).records, ["record of a", "more"]);
  await store.close();
});

test("refusals change nothing", async () => {
  const { dataDir } = await threeBatches();
  const manifest = inStore(dataDir, "manifest.json");
  for (const [prepare, message] of [
    [() => {}, /another network/],
    [() => fs.writeFileSync(manifest, '{"product":"steinerd","format":3}'), /Upgrade steinerd/],
    [() => fs.writeFileSync(manifest, "null"), /damaged or not steinerd's/],
    [() => fs.rmSync(manifest), /no manifest/],
  ]) {
    prepare();
    const before = contentsOf(dataDir);
    await assert.rejects(open({ dataDir, networkFingerprint: "net-2" }), { name: "InputError", message });
    assert.deepEqual(contentsOf(dataDir), before);
  }
  await assert.rejects(open({ dataDir: segmentsOf(dataDir)[0] }), {
    name: "InputError",
    message: /Cannot store/,
  });
});

test("locks a folder with a long path, and leaves other files in it alone", async () => {
  const dataDir = path.join(scratchFolder(), "deep".repeat(50));
  fs.mkdirSync(dataDir);
  const theirs = ["0000000000000000.log", "lock-0123456789ab", "manifest.json"];
  for (const name of theirs) fs.writeFileSync(path.join(dataDir, name), "theirs");
  const store = await open({ dataDir });
  await assert.rejects(open({ dataDir }), /in use/);
  await store.close();
  for (const name of theirs) assert.equal(fs.readFileSync(path.join(dataDir, name), "utf8"), "theirs");
});

test("a paused daemon keeps its lock", async () => {
  const dataDir = scratchFolder();
  const writer = startChild("endless-writer", { dataDir });
  await eventually(() => assert.ok(writer.lines().length > 0));
  writer.child.kill("SIGSTOP");
  await assert.rejects(open({ dataDir }), /in use/);
  writer.child.kill("SIGKILL");
  await writer.closed;
});

test("damaged link changes are reported, and never taken for none", async () => {
  const dataDir = scratchFolder();
  const store = await open({ dataDir });
  await store.saveNetworkState({ sequence: 1, text: "a-b is down" });
  const file = inStore(dataDir, "network-state");
  for (const damaged of [fs.readFileSync(file, "utf8").replace("a-b", "a-c"), ""]) {
    fs.writeFileSync(file, damaged);
    await assert.rejects(store.loadNetworkState(), { message: /network-state is damaged/ });
  }
  await store.close();
});

test.run();
