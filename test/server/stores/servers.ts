import { hasRedis, startRedis } from "../../support/redis.ts";
import { newMemoryServer, runtime } from "./helpers.ts";
import { startRelay } from "./peers.ts";

/** A way to a memory server. `around` may stand in for each call, and is given the means to make it. */
export function newCarrier() {
  const carrier = {
    isUp: true,
    around: (operation, _line) => operation(),
    async call(line, operation) {
      await runtime.nextTurn();
      if (!carrier.isUp) throw new Error("the connection is cut");
      return carrier.around(operation, line);
    },
    deliver: (receive) => runtime.soon(receive),
  };
  return carrier;
}

async function startMemory(isDurable = true) {
  const server = newMemoryServer();
  server.isDurable = isDurable;
  let saved = null;
  const save = () => (saved = server.save());
  return {
    place: { server },
    save,
    empty: () => server.restart(null),
    kill() {},
    restart: () => server.restart(isDurable ? save() : saved),
    setFull: (isFull) => (server.isFull = isFull),
    manifest: () => server.save().manifest,
    setManifest: (manifest) => server.restart({ ...server.save(), manifest }),
    route() {
      const carrier = newCarrier();
      return {
        place: { server, carrier },
        cut: () => (carrier.isUp = false),
        mend: () => (carrier.isUp = true),
      };
    },
  };
}

async function startRealRedis(isDurable = true) {
  const server = await startRedis(isDurable ? [] : ["--appendonly", "no"]);
  return {
    place: { redisUrl: server.url },
    save: () => server.command("save"),
    empty: () => server.command("flushall"),
    kill: () => server.kill(),
    restart: () => server.restart(),
    setFull: (isFull) => server.command("config", "set", "maxmemory", Number(isFull)),
    manifest: () => server.command("get", "steinerd:{store}:manifest"),
    setManifest: (text) => server.command("set", "steinerd:{store}:manifest", text),
    async route() {
      const relay = await startRelay(server);
      return { place: { redisUrl: relay.url }, cut: relay.cut, mend: () => (relay.isCut = false) };
    },
  };
}

/** How to start each kind of server that daemons can share. One that is not durable restarts from its last `save`. */
export const SERVERS = [["memory", startMemory], ...(hasRedis() ? [["Redis", startRealRedis]] : [])];
