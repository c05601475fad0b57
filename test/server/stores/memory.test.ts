import assert from "node:assert/strict";
import { test } from "uvu";
import { SystemRuntime } from "../../../server/runtime/system.ts";
import { eventually, newMemoryServer, open, UNAVAILABLE } from "./helpers.ts";
import { closePeers, groupsOf, loadAsOwner, openPeer, untilSettled } from "./peers.ts";
import { newCarrier } from "./servers.ts";

test.after.each(closePeers);

/** Its deadlines pass ten times sooner. */
class HastyRuntime extends SystemRuntime {
  deadline(delayMs, giveUp) {
    return super.deadline(delayMs / 10, giveUp);
  }
}

async function join(server, options = {}) {
  const carrier = newCarrier();
  return Object.assign(await openPeer({ server, carrier, leaseMs: 600_000, ...options }), { carrier });
}

/** Lets `fault` stand in for the carrier's next call on the data line. */
function once(carrier, fault) {
  const { around } = carrier;
  carrier.around = (operation, line) => {
    if (line !== "data") return operation();
    carrier.around = around;
    return fault(operation);
  };
}

const hang = () => new Promise(() => {});

test("daemons share as many buckets as the server has", async () => {
  const server = newMemoryServer({ bucketCount: 8 });
  const peers = [await join(server), await join(server)];
  await untilSettled(...peers);
  assert.deepEqual(peers.flatMap(({ held }) => [...held]).sort(), [0, 1, 2, 3, 4, 5, 6, 7]);
  assert.equal(peers.flatMap(groupsOf).length, 60);
});

test("a daemon whose carrier is down loses its buckets long before their lease ends", async () => {
  const server = newMemoryServer();
  const [dead, survivor] = [await join(server), await join(server, { leaseMs: 600 })];
  await untilSettled(dead, survivor);
  dead.carrier.isUp = false;
  assert.ok(dead.store.isCutOff);
  await untilSettled(survivor);
  survivor.carrier.isUp = false;
  assert.equal((await join(server)).held.size, 256);
});

test("an owner that was replaced unawares can neither write nor confirm", async () => {
  const server = newMemoryServer();
  const owner = await join(server);
  await owner.store.append("g", 1, ["one"]);
  owner.carrier.isUp = false;
  const successor = await join(server);
  await successor.store.append("g", 2, ["two"]);
  owner.carrier.isUp = true;
  const attempts = [owner.store.delete("g"), owner.coordinator.confirm(owner.coordinator.bucketOf("g"))];
  await Promise.all(attempts.map((attempt) => assert.rejects(attempt, UNAVAILABLE)));
  assert.deepEqual((await successor.store.load("g")).records, ["one", "two"]);
});

test("a carrier that repeats every call changes nothing", async () => {
  const carrier = newCarrier();
  carrier.around = (operation) => {
    operation();
    return operation();
  };
  const { store } = await openPeer({ server: newMemoryServer(), carrier });
  await store.append("g", 1, ["one"]);
  await store.saveNetworkState({ sequence: 1, text: "whole", format: 2 });
  await store.saveNetworkState({ sequence: 2, text: "more", isRecord: true, format: 2 });
  assert.deepEqual((await store.load("g")).records, ["one"]);
  assert.deepEqual(await store.loadNetworkState(), { sequence: 1, text: "whole", records: ["more"] });
});

test("a write without an answer fails in time, and has settled when its group is loaded", async () => {
  const { store, carrier } = await join(newMemoryServer(), { runtime: new HastyRuntime() });
  once(carrier, (operation) => operation() && hang());
  await assert.rejects(store.append("g", 1, ["applied"]), { ...UNAVAILABLE, message: /no answer/ });
  const late = [];
  once(carrier, (operation) => late.push(operation) && hang());
  await assert.rejects(store.append("g", 2, ["late"]), UNAVAILABLE);
  assert.deepEqual((await store.load("g")).records, ["applied"]);
  assert.throws(late[0], /given up/);
  await eventually(() => assert.ok(store.isAvailable));
});

test("opening fails in time on a carrier that hangs", async () => {
  const carrier = { ...newCarrier(), call: hang };
  await assert.rejects(
    open({ server: newMemoryServer(), carrier, runtime: new HastyRuntime() }),
    UNAVAILABLE,
  );
});

test("a durable server that lost its tail is found out, and a copy can be used twice", async () => {
  const server = newMemoryServer();
  const peer = await join(server, { leaseMs: 600 });
  await peer.store.append("g", 1, ["one"]);
  const copy = server.save();
  for (const round of [1, 2]) {
    await peer.store.append("g", 2, ["lost"]);
    server.restart(copy);
    assert.deepEqual(await loadAsOwner(peer, "g"), {
      snapshot: null,
      records: ["one"],
      mayHaveLostWrites: true,
    });
    assert.equal(peer.coordinator.lossCount, round);
  }
});

test.run();
