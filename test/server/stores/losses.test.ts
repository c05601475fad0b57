import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import { PastHoldings } from "../../../server/stores/shared/past-holdings.ts";
import { eventually } from "./helpers.ts";
import { closePeers, openPeer, untilSettled } from "./peers.ts";
import { SERVERS } from "./servers.ts";

test.after.each(closePeers);

const answersOf = ({ wasUnheld }) => [...new Set(wasUnheld.values())];

const untilRetaken = (peer, count) => eventually(() => assert.equal(peer.wasUnheld.size, count));

test("tells who has held a bucket from the lease that came before", () => {
  const ours = { bucket: 0, fence: "5.9", server: "a", birth: "one" };
  for (const [predecessor, change, expected] of [
    ["other 4.1 a", {}, true],
    ["- 5.9 a", {}, true],
    ["- 6.9 a", {}, false],
    ["other 2.1 a", { server: "b" }, true],
    ["other 3.1 b", { server: "b" }, false],
    ["", { birth: "two" }, true],
    ["- 5.9 a", { birth: "two" }, false],
  ]) {
    const holdings = new PastHoldings();
    assert.equal(holdings.noteTaken(ours, ""), false);
    holdings.noteServed(ours);
    const next = { ...ours, fence: "7.10", ...change };
    assert.equal(holdings.noteTaken(next, predecessor), expected, predecessor);
    assert.equal(
      holdings.noteTaken({ ...next, fence: "8.11" }, predecessor),
      expected,
      `${predecessor} again`,
    );
  }
});

for (const [kind, startServer] of SERVERS) {
  test(`${kind}: a bucket was held when another daemon had it, and has a new birth if the server was emptied`, async () => {
    const server = await startServer();
    const place = { ...server.place, leaseMs: 1200 };
    const first = await openPeer(place);
    assert.deepEqual([answersOf(first), first.coordinator.lossCount], [[false], 0]);
    const birth = first.coordinator.birthOf(0);
    for (const isEmptied of [false, true]) {
      const other = await openPeer(place);
      await untilSettled(first, other);
      const lentCount = other.held.size;
      if (isEmptied) {
        for (const peer of [first, other]) peer.wasUnheld.clear();
        await server.empty();
        await Promise.all([untilRetaken(first, 256 - lentCount), untilRetaken(other, lentCount)]);
        assert.deepEqual([answersOf(first), answersOf(other)], [[true], [true]]);
      }
      first.wasUnheld.clear();
      await other.store.close();
      await untilRetaken(first, lentCount);
      assert.deepEqual(answersOf(first), [false]);
      assert.equal(first.coordinator.birthOf(0) !== birth, isEmptied);
      assert.equal(first.coordinator.lossCount > 0, isEmptied);
    }
  });

  test(`${kind}: a failed acquisition is tried again with the same answer, and after the loss was counted`, async () => {
    const server = await startServer();
    const calls = [];
    const acquired = (bucket, wasUnheld, { coordinator }) => {
      if (bucket === 7) assert.ok(calls.push([wasUnheld, coordinator?.lossCount > 0]) % 2 === 0);
    };
    await untilSettled(await openPeer({ ...server.place, leaseMs: 600 }, { acquired }));
    await server.empty();
    await eventually(() => assert.equal(calls.length, 4));
    assert.deepEqual(calls.map(String), ["false,false", "false,false", "true,true", "true,true"]);
  });

  for (const loss of ["emptied", "rolled back"]) {
    test(`${kind}: a late peer gets its own buckets back from a server that was ${loss}, and a dead one loses them`, async () => {
      const server = await startServer(false);
      const relay = await server.route();
      const early = await openPeer({ ...server.place, leaseMs: 1200 });
      if (loss === "rolled back") await server.save();
      const late = await openPeer({ ...relay.place, leaseMs: 1200 });
      await untilSettled(early, late);
      const [ownCount, [lateBucket]] = [early.held.size, late.held];
      for (const peer of [early, late]) peer.wasUnheld.clear();
      await server.kill();
      relay.cut();
      await server.restart();
      await untilRetaken(early, ownCount);
      // Long enough for a disconnected peer to be taken for dead at any other time.
      await sleep(600);
      assert.equal(early.coordinator.ownerOf(lateBucket), null);
      relay.mend();
      await untilRetaken(late, 256 - ownCount);
      await untilSettled(early, late);
      assert.deepEqual([early.wasUnheld.size, answersOf(early), answersOf(late)], [ownCount, [true], [true]]);
      relay.cut();
      await server.restart();
      await untilRetaken(early, 256);
      relay.mend();
    });
  }
}

test.run();
