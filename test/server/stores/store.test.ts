import assert from "node:assert/strict";
import { Redis } from "ioredis";
import { suite } from "uvu";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { scratchFolder } from "../../support/environment.ts";
import { startRedis } from "../../support/redis.ts";
import { eventually, newMemoryServer, open, recordFor, startChild, UNAVAILABLE } from "./helpers.ts";

const NAMES = [
  ...["../up", "__proto__", "a{b}c", "{}", "", "A", "a", "a b\n\0", "%0041", "ff3e::1", "Zürich", "groups"],
  ...["\ud800", "\ud801", "\ufffd", "😀".repeat(128), "x".repeat(256), '"\\'],
];

function storeSuite(kind, freshPlace) {
  const test = suite(`${kind} store`);

  test("keeps a snapshot and the log around it across a restart", async () => {
    const place = await freshPlace();
    let store = await open(place);
    assert.equal(await store.load("g"), null);
    await store.append("g", 1, ["one", "two"]);
    await store.append("g", 3, ["three"]);
    assert.deepEqual(await store.load("g"), { snapshot: null, records: ["one", "two", "three"] });
    void store.append("g", 4, ["four", "five"]);
    void store.saveSnapshot("g", { sequence: 4, text: "state" }, 3);
    await store.close();
    await assert.rejects(store.append("g", 6, ["late"]), UNAVAILABLE);
    store = await open(place);
    assert.deepEqual(await store.load("g"), { snapshot: { sequence: 4, text: "state" }, records: ["five"] });
    assert.deepEqual(await store.readLog("g", 3), ["three", "four", "five"]);
    assert.deepEqual(await store.readLog("g", 6), []);
    for (const sequence of [0, 2, 7]) assert.equal(await store.readLog("g", sequence), null);
    await store.close();
  });

  test("treats names and contents as text only", async () => {
    const place = await freshPlace();
    const contents = (name) => [name, "", "a\x1eb", "1.10000000000000001"];
    let store = await open(place);
    await Promise.all(NAMES.map((name) => store.append(name, 1, contents(name))));
    await Promise.all(NAMES.map((name) => store.saveSnapshot(name, { sequence: 0, text: name }, 1)));
    await store.close();
    store = await open(place);
    assert.deepEqual((await store.listGroups()).sort(), NAMES.toSorted());
    for (const name of NAMES) {
      assert.deepEqual(await store.load(name), {
        snapshot: { sequence: 0, text: name },
        records: contents(name),
      });
    }
    await store.close();
  });

  test("a refused write fails its group's later writes, in every waiting batch, and no others", async () => {
    const store = await open(await freshPlace());
    await store.append("g", 1, ["one"]);
    const doomed = [store.append("g", 1, ["again"]), store.append("g", 2, ["two"]), store.delete("g")];
    const others = Array.from({ length: 3000 }, (_, index) => store.append(`other${index}`, 1, ["x"]));
    doomed.push(store.delete("g"));
    await Promise.all([...doomed.map((write) => assert.rejects(write, UNAVAILABLE)), ...others]);
    await assert.rejects(store.saveSnapshot("g", { sequence: 2, text: "ahead" }, 1), UNAVAILABLE);
    assert.deepEqual(await store.load("g"), { snapshot: null, records: ["one"] });
    await store.append("g", 2, ["two"]);
    assert.equal((await store.listGroups()).length, 3001);
    await store.close();
  });

  test("refuses another network, and a second daemon on files, and carries on", async () => {
    const place = await freshPlace();
    let store = await open(place);
    if (!store.coordinator) {
      await assert.rejects(open(place), { name: "InputError", message: /in use by another steinerd/ });
    }
    await store.append("g", 1, ["one"]);
    await store.close();
    const other = { ...place, networkFingerprint: "net-2" };
    await assert.rejects(open(other), { name: "InputError", message: /another network/ });
    store = await open(place);
    assert.deepEqual((await store.load("g")).records, ["one"]);
    await store.close();
  });

  test("keeps the network's state, one revision after another", async () => {
    const place = await freshPlace();
    let store = await open(place);
    assert.equal(await store.loadNetworkState(), null);
    await assert.rejects(store.saveNetworkState({ sequence: 2, text: "ahead" }), UNAVAILABLE);
    for (const [index, text] of NAMES.entries()) {
      const state = { sequence: index + 1, text };
      const saves = [store.saveNetworkState(state), store.saveNetworkState(state)];
      assert.deepEqual(await store.loadNetworkState(), state);
      await Promise.all(saves);
    }
    for (const sequence of [1, NAMES.length, NAMES.length + 2]) {
      await assert.rejects(store.saveNetworkState({ sequence, text: "other" }), UNAVAILABLE);
    }
    const last = { sequence: NAMES.length + 1, text: "last" };
    await Promise.all([store.saveNetworkState(last), store.close()]);
    store = await open(place);
    assert.deepEqual(await store.loadNetworkState(), last);
    assert.deepEqual(await store.listGroups(), []);
    await store.close();
  });

  test("keeps records after the network's snapshot, until the next snapshot replaces them", async () => {
    const place = await freshPlace();
    let store = await open(place);
    await store.saveNetworkState({ sequence: 7, follows: 0, text: "whole", format: 2 });
    for (const [index, text] of NAMES.entries()) {
      const record = { sequence: 8 + index, text, isRecord: true, format: 2 };
      await Promise.all([store.saveNetworkState(record), store.saveNetworkState(record)]);
    }
    await assert.rejects(store.saveNetworkState({ sequence: 9, text: "late", isRecord: true }), UNAVAILABLE);
    await store.close();
    store = await open(place);
    assert.deepEqual(await store.loadNetworkState(), { sequence: 7, text: "whole", records: NAMES });
    const follows = 7 + NAMES.length;
    const batch = { sequence: follows + 3, text: "c", earlier: ["a", "b"], follows, isRecord: true };
    await Promise.all([store.saveNetworkState(batch), store.saveNetworkState(batch)]);
    await store.close();
    store = await open(place);
    assert.deepEqual((await store.loadNetworkState()).records, [...NAMES, "a", "b", "c"]);
    const folded = { sequence: follows + 4, text: "folded" };
    await store.saveNetworkState(folded);
    assert.deepEqual(await store.loadNetworkState(), folded);
    assert.equal(await store.readNetworkRecords(9), null);
    await store.close();
  });

  test("adopts another network's data when told to, but never from under a daemon", async () => {
    const place = await freshPlace();
    const edited = { ...place, networkFingerprint: "net-2" };
    let store = await open(place);
    await store.append("g", 1, ["one"]);
    await store.saveNetworkState({ sequence: 1, text: "changes" });
    await assert.rejects(open({ ...edited, migrate: true }), { message: /in use by another steinerd/ });
    await store.close();
    await assert.rejects(open(edited), { name: "InputError", message: /--migrate/ });
    await (await open({ ...edited, migrate: true })).close();
    await assert.rejects(open(place), { message: /another network/ });
    store = await open(edited);
    assert.deepEqual((await store.load("g")).records, ["one"]);
    assert.deepEqual(await store.loadNetworkState(), { sequence: 1, text: "changes" });
    await store.close();
  });

  test("of daemons that start together on different networks, exactly one wins", async () => {
    const place = await freshPlace();
    const results = await Promise.allSettled(
      [1, 2, 3, 4].map((number) => open({ ...place, networkFingerprint: `net-${number}` })),
    );
    assert.deepEqual(results.map(({ reason }) => reason?.name ?? "won").sort(), [
      ...Array(3).fill("InputError"),
      "won",
    ]);
    await results.find(({ value }) => value).value.close();
  });

  test("agrees with a model under random pipelined operations and restarts", async () => {
    for (const seed of [1, 2, 3]) await compareWithModel(await freshPlace(), seededRandom(seed));
  });

  // No other process can reach a server in memory.
  if (kind !== "memory")
    test("loses no acknowledged write to SIGKILL", async () => {
      const place = await freshPlace();
      for (const linesBeforeKill of [8, 150, 60]) {
        const writer = startChild("endless-writer", place);
        await eventually(() => assert.ok(writer.lines().length >= linesBeforeKill));
        writer.child.kill("SIGKILL");
        await writer.closed;
        const store = await open(place);
        for (const [group, acknowledged] of new Map(writer.lines())) {
          const { snapshot, records } = await store.load(group);
          const base = snapshot?.sequence ?? 0;
          if (snapshot) assert.equal(snapshot.text, `at ${base}`);
          assert.ok(base + records.length >= acknowledged);
          assert.deepEqual(
            records,
            records.map((_, index) => recordFor(group, base + index + 1)),
          );
        }
        await store.close();
      }
    });

  test.run();
}

async function compareWithModel(place, random) {
  const model = new Map();
  let store = await open(place);
  let writes = [];
  async function check(group) {
    const expected = model.get(group);
    const loaded = await store.load(group);
    if (!expected) return assert.equal(loaded, null);
    const { snapshot, records, keepFrom } = expected;
    assert.deepEqual(loaded, { snapshot, records: records.slice(snapshot?.sequence ?? 0) });
    const from = 1 + randomBelow(random, records.length + 1);
    const log = await store.readLog(group, from);
    if (log !== null || from >= keepFrom) assert.deepEqual(log, records.slice(from - 1));
    assert.deepEqual(await store.readLog(group, keepFrom), records.slice(keepFrom - 1));
  }
  for (let step = 0; step < 1500; step++) {
    // Skewed, so that some groups idle while the log moves on.
    const group = NAMES[Math.floor(random() ** 4 * NAMES.length)];
    const state = model.get(group) ?? { snapshot: null, records: [], keepFrom: 1 };
    const choice = random();
    if (choice < 0.65) {
      const records = Array.from({ length: 1 + randomBelow(random, 3) }, () => `${random()}`.repeat(8));
      writes.push(store.append(group, state.records.length + 1, records));
      state.records.push(...records);
      model.set(group, state);
    } else if (choice < 0.85) {
      const sequence = Math.max(state.snapshot?.sequence ?? 0, state.records.length - randomBelow(random, 3));
      state.snapshot = { sequence, text: `state ${step}` };
      state.keepFrom = Math.max(state.keepFrom, sequence + 1 - randomBelow(random, 5));
      writes.push(store.saveSnapshot(group, state.snapshot, state.keepFrom));
      model.set(group, state);
    } else if (choice < 0.88) {
      writes.push(store.delete(group));
      model.delete(group);
    } else if (choice < 0.99) {
      await check(group);
    } else {
      await store.close();
      await Promise.all(writes);
      writes = [];
      store = await open(place);
      assert.deepEqual((await store.listGroups()).sort(), [...model.keys()].sort());
      for (const name of NAMES) await check(name);
    }
  }
  await Promise.all([...writes, store.close()]);
}

const server = await startRedis();

// Tiny segments, so that rolling over and reclaiming happen all the time.
storeSuite("file", () => ({ dataDir: scratchFolder(), segmentBytes: 2048 }));

storeSuite("memory", () => ({ server: newMemoryServer({ bucketCount: 8 }) }));

if (server) {
  storeSuite("Redis", async () => {
    const admin = new Redis(server.url);
    await admin.flushall();
    await admin.quit();
    return { redisUrl: server.url };
  });
}
