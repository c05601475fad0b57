import assert from "node:assert/strict";
import { once } from "node:events";
import net from "node:net";
import { eventually, open } from "./helpers.ts";

const opened = [];

/** A store whose coordinator's calls are recorded, and checked for their order. */
export async function openPeer(options, hooks = {}) {
  const peer = {
    held: new Set(),
    lostCount: 0,
    messages: [],
    broken: [],
    logs: [],
    faults: [],
    wasUnheld: new Map(),
  };
  const end = (bucket) => peer.held.delete(bucket) || peer.faults.push(`${bucket} ended twice`);
  peer.store = await open(options, peer.logs, {
    async acquired(bucket, wasUnheld) {
      if (peer.held.has(bucket)) peer.faults.push(`${bucket} acquired twice`);
      peer.held.add(bucket);
      peer.wasUnheld.set(bucket, wasUnheld);
      await hooks.acquired?.(bucket, wasUnheld, peer);
    },
    async releasing(bucket) {
      await hooks.releasing?.(bucket, peer);
      end(bucket);
    },
    lost(bucket) {
      end(bucket);
      peer.lostCount++;
    },
    ownersChanged() {},
    message: (_from, text) => peer.messages.push(text),
    channelBroken: (id) => peer.broken.push(id),
  });
  peer.coordinator = peer.store.coordinator;
  peer.id = peer.coordinator.daemonId;
  opened.push(peer);
  return peer;
}

export async function closePeers() {
  const peers = opened.splice(0);
  await Promise.all(peers.map(({ store }) => store.close()));
  assert.deepEqual(
    peers.flatMap(({ faults }) => faults),
    [],
  );
}

/** Waits until each bucket has one holder, on whom all agree. */
export const untilSettled = (...peers) =>
  eventually(() => {
    for (const { coordinator } of peers) assert.equal(coordinator.liveDaemons().length, peers.length);
    for (let bucket = 0; bucket < peers[0].coordinator.bucketCount; bucket++) {
      const holders = peers.filter(({ held }) => held.has(bucket)).map(({ id }) => id);
      for (const { coordinator } of peers) assert.deepEqual(holders, [coordinator.ownerOf(bucket)]);
    }
  });

export const GROUPS = Array.from({ length: 60 }, (_, index) => `g${index}`);

export const groupsOf = ({ held, coordinator }) =>
  GROUPS.filter((group) => held.has(coordinator.bucketOf(group)));

/** Loads through a lease that is known to be current. */
export const loadAsOwner = ({ store, coordinator }, group) =>
  eventually(async () => {
    await coordinator.confirm(coordinator.bucketOf(group));
    return store.load(group);
  });

/** A way to `server` that can be cut, so that one daemon comes back later than another. */
export async function startRelay(server) {
  const sockets = new Set();
  const relay = {
    isCut: false,
    bytesFromRedis: 0,
    cut() {
      relay.isCut = true;
      for (const socket of sockets) socket.destroy();
    },
  };
  const listener = net.createServer((client) => {
    if (relay.isCut) return client.destroy();
    const upstream = net.connect(server.port, "127.0.0.1");
    upstream.on("data", (chunk) => {
      relay.bytesFromRedis += chunk.length;
    });
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from);
      from.on("error", () => {}).on("close", () => sockets.delete(from) && to.destroy());
      from.pipe(to);
    }
  });
  await once(listener.listen(0, "127.0.0.1").unref(), "listening");
  relay.url = `redis://127.0.0.1:${listener.address().port}`;
  return relay;
}
