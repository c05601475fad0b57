import assert from "node:assert/strict";
import { test } from "uvu";
import { placeBuckets } from "../../../server/stores/shared/placement.ts";
import { eventually, open, UNAVAILABLE } from "./helpers.ts";
import { closePeers, GROUPS, groupsOf, loadAsOwner, openPeer, untilSettled } from "./peers.ts";
import { SERVERS } from "./servers.ts";

/** So long that a test that waited for a lease, or even a tick, would fail. */
const PATIENT_MS = 600_000;

test.after.each(closePeers);

test("buckets spread evenly, and a newcomer takes from others without moving any between them", () => {
  const [before, after] = [placeBuckets(["a", "b", "c"], 256), placeBuckets(["d", "c", "b", "a"], 256)];
  assert.ok(after.every((owner, bucket) => owner === "d" || owner === before[bucket]));
  for (const id of "abcd") assert.ok(Math.abs(after.filter((owner) => owner === id).length - 64) < 25);
});

for (const [kind, startServer] of SERVERS) {
  test(`${kind}: daemons that come and go hand buckets over without waiting, after their last writes`, async () => {
    const { place } = await startServer();
    const patient = { ...place, leaseMs: PATIENT_MS };
    const releasing = async (bucket, { store, coordinator }) => {
      const groups = GROUPS.filter((group) => coordinator.bucketOf(group) === bucket);
      await Promise.all(groups.map((group) => store.append(group, 1, ["last"])));
    };
    const first = await openPeer(patient, { releasing });
    assert.equal(first.held.size, 256);
    const others = await Promise.all([openPeer(patient), openPeer(patient)]);
    await untilSettled(first, ...others);
    await assert.rejects(first.store.delete(groupsOf(others[0])[0]), UNAVAILABLE);
    await first.coordinator.stop();
    await untilSettled(...others);
    for (const peer of others) {
      for (const group of groupsOf(peer)) assert.deepEqual((await peer.store.load(group)).records, ["last"]);
      assert.deepEqual(peer.broken, [first.id]);
      assert.equal(peer.lostCount, 0);
    }
  });

  test(`${kind}: a bucket that could not be restored is tried again`, async () => {
    const { place } = await startServer();
    let attemptCount = 0;
    const acquired = (bucket) => assert.ok(bucket !== 7 || ++attemptCount > 1);
    const peer = await openPeer({ ...place, leaseMs: 600 }, { acquired });
    await untilSettled(peer);
    assert.deepEqual([attemptCount, peer.lostCount], [2, 1]);
  });

  test(`${kind}: of two daemons that change the network at one revision, one succeeds`, async () => {
    const { place } = await startServer();
    const peers = [await openPeer(place), await openPeer(place)];
    const results = await Promise.allSettled(
      peers.map(({ store, id }) => store.saveNetworkState({ sequence: 1, text: id })),
    );
    const winners = peers.filter((_, index) => results[index].status === "fulfilled").map(({ id }) => id);
    for (const { store } of peers) assert.deepEqual([(await store.loadNetworkState()).text], winners);
  });

  test(`${kind}: a restart voids every lease, and puts groups in doubt only if it can lose writes`, async () => {
    for (const isDurable of [true, false]) {
      const server = await startServer(isDurable);
      const peer = await openPeer(server.place);
      await peer.store.append("g", 1, ["one"]);
      await server.save();
      await server.restart();
      await eventually(() => assert.equal(peer.lostCount, 256));
      assert.equal((await loadAsOwner(peer, "g")).mayHaveLostWrites, isDurable ? undefined : true);
      await closePeers();
      await server.kill();
    }
  });

  test(`${kind}: messages arrive in order, and a loss breaks the channel on both sides`, async () => {
    const server = await startServer();
    const route = await server.route();
    const [left, right] = [await openPeer(server.place), await openPeer(route.place)];
    await untilSettled(left, right);
    const texts = ["", "a\nb", "\ud800", "x".repeat(2 << 20), "last"];
    for (const text of texts) left.coordinator.send(right.id, text);
    await eventually(() => assert.equal(right.messages.length, texts.length));
    assert.deepEqual(right.messages, texts);
    route.cut();
    left.coordinator.send(right.id, "unheard");
    await eventually(() => assert.ok(left.broken.length > 0));
    route.mend();
    await eventually(() => {
      left.coordinator.send(right.id, "again");
      assert.equal(right.messages.at(-1), "again");
    });
    assert.ok(right.broken.length > 0 && !right.messages.includes("unheard"));
  });

  test(`${kind}: a full server lets a daemon start, read, delete and keep groups up, and takes nothing else`, async () => {
    const server = await startServer();
    const first = await open(server.place);
    await Promise.all(["g", "h", "gone"].map((group) => first.append(group, 1, ["one"])));
    await first.close();
    await server.setFull(true);
    try {
      const store = await open(server.place);
      const isFull = { ...UNAVAILABLE, message: /Redis is full/, details: { full: true } };
      await Promise.all([
        store.delete("gone"),
        assert.rejects(store.append("g", 2, ["two"]), isFull),
        assert.rejects(store.append("new", 1, ["one"]), isFull),
        assert.rejects(store.saveNetworkState({ sequence: 1, text: "down" }), isFull),
        store.append("h", 2, ["expiry"], 2, true),
        assert.rejects(store.append("h", 3, ["join"]), isFull),
      ]);
      assert.deepEqual((await store.load("g")).records, ["one"]);
      assert.deepEqual((await store.load("h")).records, ["one", "expiry"]);
      await store.delete("g");
      assert.deepEqual(await store.listGroups(), ["h"]);
      assert.ok(!store.isAvailable);
      await store.close();
    } finally {
      await server.setFull(false);
    }
  });
}

test.run();
