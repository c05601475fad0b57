import { spawnSync } from "node:child_process";
import { reportSkip } from "../support/environment.ts";
import { hasRedis } from "../support/redis.ts";
import { ClusterRedis } from "./redis-cluster.ts";
import { SentinelRedis } from "./redis-sentinel.ts";
import { SingleRedis } from "./redis-single.ts";

const ANYWHERE = ["daemon-killed", "daemon-stopped", "daemon-paused", "client-cut"];
const ON_REDIS = [...ANYWHERE, "redis-cut", "redis-restarted", "redis-away", "redis-full", "redis-emptied"];
// A kind that is listed twice strikes twice as often.
const WITH_REPLICA = [
  ...Array(3).fill("replica-promoted"),
  "daemon-killed",
  "daemon-paused",
  "redis-cut",
  "redis-restarted",
];
const WITH_SENTINEL = [
  ...Array(2).fill(["primary-killed", "primary-paused"]).flat(),
  "daemon-killed",
  "daemon-paused",
  "redis-restarted",
];
const ON_CLUSTER = [
  "shard-killed",
  "shard-paused",
  "store-shard-killed",
  "store-shard-paused",
  "shard-restarted",
  "shard-failed-over",
  "slot-moved",
  "daemon-killed",
  "daemon-paused",
];
const WAIT = ["--wait-replicas", "1"];
const replicated = { daemonCount: 2, Redis: SingleRedis, hasReplica: true, kinds: WITH_REPLICA };
const watched = { daemonCount: 2, Redis: SentinelRedis, kinds: WITH_SENTINEL };

export const SETUPS = {
  files: { daemonCount: 1, kinds: [...ANYWHERE, "torn-record", "disk-full"] },
  redis: { daemonCount: 1, Redis: SingleRedis, kinds: ON_REDIS },
  shared: { daemonCount: 3, Redis: SingleRedis, kinds: ON_REDIS },
  replica: { ...replicated, mayLoseWrites: true },
  "replica-wait": { ...replicated, flags: WAIT },
  sentinel: { ...watched, mayLoseWrites: true },
  "sentinel-wait": { ...watched, flags: WAIT },
  cluster: { daemonCount: 2, Redis: ClusterRedis, kinds: ON_CLUSTER },
};

/** Whether the programs that a setup needs are installed. When they are not, the skip is reported. */
export function canRun(name) {
  if (SETUPS[name].Redis) return hasRedis();
  if (spawnSync("prlimit", ["--version"]).status === 0) return true;
  reportSkip("needs prlimit, which is not installed");
  return false;
}
