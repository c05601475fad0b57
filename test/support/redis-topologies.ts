import { writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { until } from "./daemon.ts";
import { scratchFolder } from "./environment.ts";
import { freePort, startRedis } from "./redis.ts";

const PATIENCE_MS = 30_000;

export async function untilReply(server, command, pattern) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const reply = await server.command(...command).then(String, String);
    if (pattern.test(reply)) return;
    if (Date.now() > deadline) throw new Error(`${command.join(" ")} never matched ${pattern}:\n${reply}`);
    await sleep(20);
  }
}

export const untilReplicating = (replica) =>
  untilReply(replica, ["info", "replication"], /master_link_status:up/);

/** Resolves once the replica has all that the primary had at the call. */
export async function untilCaughtUp(replica, primary) {
  const infoOf = async (server) => {
    const lines = (await server.command("info", "replication")).split("\r\n");
    return Object.fromEntries(lines.map((line) => line.split(":")));
  };
  const offset = Number((await infoOf(primary)).master_repl_offset);
  const hasCaughtUp = async () => {
    // Sentinel closes a server's connections when it demotes it.
    const info = await infoOf(replica).catch(() => ({}));
    return (
      info.master_link_status === "up" &&
      info.master_replid === (await infoOf(primary)).master_replid &&
      Number(info.slave_repl_offset) >= offset
    );
  };
  await until("the replica to catch up", hasCaughtUp, PATIENCE_MS);
}

/** A server, as from `startRedis`, that has caught up with `primary`. */
export async function startReplica(primary, extraArguments = []) {
  const replica = await startRedis(["--replicaof", "127.0.0.1", `${primary.port}`, ...extraArguments]);
  await untilReplicating(replica);
  return replica;
}

/**
 * One Sentinel, which alone decides on a failover. Start the replicas first. `url` is for `--redis`, and
 * `untilPrimaryIs(server)` waits for a failover to end.
 */
export async function startSentinel(primary, { downAfterMs = 500, password = "" } = {}) {
  const file = path.join(scratchFolder(), "sentinel.conf");
  const lines = [
    `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
    `sentinel down-after-milliseconds main ${downAfterMs}`,
    "sentinel failover-timeout main 2000",
    password && `sentinel auth-pass main ${password}`,
  ];
  writeFileSync(file, `${lines.join("\n")}\n`);
  const sentinel = await startRedis([], [file, "--sentinel"]);
  await untilReply(sentinel, ["sentinel", "replicas", "main"], /master-link-status,ok/);
  return {
    ...sentinel,
    url: `redis+sentinel://${password && `:${password}@`}127.0.0.1:${sentinel.port}/main`,
    untilPrimaryIs: (server) =>
      untilReply(sentinel, ["sentinel", "get-master-addr-by-name", "main"], new RegExp(`,${server.port}$`)),
  };
}

/** A node without slots, which `others` have been told of. */
export async function startClusterNode(others, extraArguments = []) {
  const busPort = `${await freePort()}`;
  const node = await startRedis(["--cluster-enabled", "yes", "--cluster-port", busPort, ...extraArguments]);
  // This must come before it knows another node.
  await node.command("cluster", "set-config-epoch", others.length + 1);
  for (const other of others) await other.command("cluster", "meet", "127.0.0.1", node.port, busPort);
  return node;
}

/** Three primaries that share the slots evenly. */
export async function startRedisCluster(extraArguments = []) {
  const nodes = [];
  for (let index = 0; index < 3; index++) {
    const node = await startClusterNode(nodes, extraArguments);
    const slots = [Math.floor((index * 16384) / 3), Math.floor(((index + 1) * 16384) / 3) - 1];
    await node.command("cluster", "addslotsrange", ...slots);
    nodes.push(node);
  }
  await Promise.all(nodes.map((node) => untilReply(node, ["cluster", "info"], /cluster_state:ok/)));
  return { nodes, url: nodes[0].url, kill: () => Promise.all(nodes.map((node) => node.kill())) };
}
