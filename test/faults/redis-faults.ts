// The faults of Redis, in each of its shapes.
import { rmSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../support/daemon.ts";
import { untilCaughtUp } from "../support/redis-topologies.ts";
import { prefixOf, STORE_PREFIX } from "./deployment.ts";
import { untilRefused, untilUnready, whileStoreIsAway } from "./outage.ts";

/** Two ways for a server to be away, each of which resolves to its undoing. */
async function kill(server) {
  await server.kill();
  return () => server.restart();
}

function pause(server) {
  server.pause();
  return () => server.resume();
}

/** Resolves once every subscriber has the groups in another epoch than before `action`. */
async function expectResets({ workload, patienceMs }, groups, action) {
  const oldEpochs = groups.map(
    (group) => workload.journal.findLast((event) => event.group === group && event.result).result.epoch,
  );
  await action();
  const wasReset = ({ positions }) =>
    groups.every((group, index) => positions.get(group).epoch !== oldEpochs[index]);
  await until(
    `a reset for every subscriber of ${groups.join(" and ")}`,
    () => workload.subscribers.every(wasReset),
    patienceMs,
  );
}

/** No request prompts the daemons to look at these groups again, and yet their subscribers must be told. */
async function leaveTwoIdle({ workload, random }) {
  const groups = random.shuffled(workload.groups).slice(0, 2);
  await workload.rest(groups);
  return groups;
}

async function promoteLaggingReplica(scene) {
  const { setup, redis, workload, random } = scene;
  const safeBefore = workload.journal.length;
  if (setup.mayLoseWrites) workload.safeBefore = safeBefore;
  await untilCaughtUp(redis.replica, redis.primary);
  redis.replication.holdReplies();
  if (!setup.mayLoseWrites) {
    // Sometimes long enough for the daemon to give up on a write that only the primary has.
    await sleep(random.pick([200, 200, 5000]));
    return redis.promote();
  }
  await workload.progress();
  await workload.restLinks();
  const idleGroups = await leaveTwoIdle(scene);
  workload.note("promotion", { safeBefore });
  await expectResets(scene, idleGroups, () => redis.promote());
}

async function empty(scene) {
  const { deployment, redis, workload, random } = scene;
  await leaveTwoIdle(scene);
  if (random.below(2) === 0) await workload.restLinks();
  workload.note("doubt");
  await expectResets(scene, workload.groups, async () => {
    if (random.below(2) === 0) return redis.primary.command("flushall");
    await redis.primary.kill();
    rmSync(path.join(redis.primary.folder, "appendonlydir"), { recursive: true });
    await redis.primary.restart();
  });
  await workload.settle();
  // Only daemons that remember nothing can show that all was put back.
  await Promise.all(deployment.daemons.map((daemon) => daemon.stop("SIGKILL")));
  await Promise.all(deployment.daemons.map((daemon) => daemon.start()));
}

async function failOverBySentinel(scene, takeAway) {
  const { setup, redis, workload } = scene;
  const safeBefore = workload.journal.length;
  if (setup.mayLoseWrites) workload.safeBefore = safeBefore;
  await untilCaughtUp(redis.replica, redis.primary);
  const bringBack = await takeAway(redis.primary);
  if (setup.mayLoseWrites) {
    workload.note("promotion", { safeBefore });
    await expectResets(scene, workload.groups, () => redis.failOver());
    await workload.progress();
  } else await redis.failOver();
  await bringBack();
  await redis.untilDemoted();
}

async function groupsOn({ redis, workload }, shard) {
  const shards = await Promise.all(workload.groups.map((group) => redis.serverOf(prefixOf(group))));
  return workload.groups.filter((_, index) => shards[index] === shard);
}

async function loseShard(scene, shard, takeAway, meanwhile) {
  const { workload } = scene;
  const groups = await groupsOn(scene, shard);
  const bringBack = await takeAway(shard);
  for (const group of groups) workload.note("away", { group });
  await Promise.all(groups.map((group) => untilRefused(scene, group)));
  await meanwhile(workload.groups.filter((group) => !groups.includes(group)));
  workload.note("back");
  await bringBack();
}

/** The other shards' groups go on, and so do link changes. */
async function losePlainShard(scene, takeAway) {
  const { redis, workload, random } = scene;
  const storeShard = await redis.serverOf(STORE_PREFIX);
  const shard = random.pick(redis.primaries.filter((primary) => primary !== storeShard));
  await loseShard(scene, shard, takeAway, (others) => workload.progress(others));
}

async function loseStoreShard(scene, takeAway) {
  await loseShard(scene, await scene.redis.serverOf(STORE_PREFIX), takeAway, () => untilUnready(scene));
}

async function failOverShard(scene) {
  const { redis, workload, random } = scene;
  const shard = random.pick(redis.primaries);
  const groups = await groupsOn(scene, shard);
  const safeBefore = workload.journal.length;
  workload.safeBefore = safeBefore;
  await redis.replicate(shard);
  for (const group of groups) workload.note("promotion", { group, safeBefore });
  await expectResets(scene, groups, () => redis.failOver(shard));
}

async function moveSlot({ redis, workload, random }) {
  const group = random.pick([null, ...workload.groups]);
  const key = group ? prefixOf(group) : STORE_PREFIX;
  const source = await redis.serverOf(key);
  if (group) workload.note("doubt", { group });
  await redis.moveSlot(key, random.pick(redis.primaries.filter((primary) => primary !== source)));
}

export const REDIS_FAULTS = {
  "redis-restarted": ({ redis }) => redis.primary.restart(),

  async "redis-away"(scene) {
    const bringBack = await kill(scene.redis.primary);
    await whileStoreIsAway(scene);
    await bringBack();
  },

  async "redis-full"(scene) {
    const { primary } = scene.redis;
    await primary.command("config", "set", "maxmemory", "1");
    await whileStoreIsAway(scene);
    await primary.command("config", "set", "maxmemory", "0");
  },

  "redis-emptied": empty,
  "replica-promoted": promoteLaggingReplica,
  "primary-killed": (scene) => failOverBySentinel(scene, kill),
  "primary-paused": (scene) => failOverBySentinel(scene, pause),
  "shard-killed": (scene) => losePlainShard(scene, kill),
  "shard-paused": (scene) => losePlainShard(scene, pause),
  "store-shard-killed": (scene) => loseStoreShard(scene, kill),
  "store-shard-paused": (scene) => loseStoreShard(scene, pause),
  "shard-restarted": ({ redis, random }) => random.pick(redis.primaries).restart(),
  "shard-failed-over": failOverShard,
  "slot-moved": moveSlot,
};
