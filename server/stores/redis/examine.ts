import type { Redis, RedisOptions } from "ioredis";
import { InputError } from "../../../core/protocol/errors.ts";
import type { Host, RedisAddress } from "./address.ts";

/** Asks one server on a connection of its own. */
export type Visit = <Result>(
  server: Host,
  overrides: RedisOptions,
  ask: (client: Redis) => Promise<Result>,
) => Promise<Result>;

/**
 * Finds out, from whichever host can tell first, what kind of Redis this is and that it can serve. Servers are
 * asked directly, since ioredis's clients for Sentinels and clusters hide why they cannot connect.
 */
export function examine(address: RedisAddress, visit: Visit): Promise<{ isCluster: boolean }> {
  return Promise.any(
    address.hosts.map(async (host) => {
      const server = await primaryNamedBy(host, address, visit);
      return visit(server, {}, (client) => examineServer(client, address));
    }),
  );
}

async function primaryNamedBy(host: Host, address: RedisAddress, visit: Visit): Promise<Host> {
  const { masterName, credentials } = address;
  if (masterName === undefined) return host;
  const login = { username: credentials.sentinelUsername, password: credentials.sentinelPassword, db: 0 };
  const primary = await visit(host, login, (client) =>
    client.call("sentinel", "get-master-addr-by-name", masterName),
  );
  if (!Array.isArray(primary)) throw new Error("a Sentinel knows no primary of that name");
  return { host: primary[0], port: Number(primary[1]) };
}

async function examineServer(
  client: Redis,
  { hosts, masterName }: RedisAddress,
): Promise<{ isCluster: boolean }> {
  const info = await client.info();
  if (/^redis_version:([0-5]\.|6\.[01]\.)/m.test(info)) throw new InputError("it is older than 6.2");
  if (/^redis_mode:sentinel/m.test(info)) throw new InputError("it is a Sentinel: use redis+sentinel://");
  const isCluster = /^cluster_enabled:1/m.test(info);
  if (!isCluster && masterName === undefined && hosts.length > 1) {
    throw new InputError("it is not a Redis Cluster, so give one host");
  }
  if (/^loading:1/m.test(info)) throw new Error("it is loading its data");
  if (!isCluster && /^role:slave/m.test(info)) throw new Error("it is a replica");
  if (isCluster && !/^cluster_state:ok/m.test(await client.cluster("INFO"))) {
    throw new Error("the cluster is down");
  }
  return { isCluster };
}
