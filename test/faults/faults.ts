// Each fault strikes, checks what must hold meanwhile, and undoes itself. The daemons must do the rest.
import { execFileSync } from "node:child_process";
import { appendFileSync, statSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { encodeBatch } from "../../server/stores/files/batch-format.ts";
import { listSegments, segmentPath } from "../../server/stores/files/segments.ts";
import { until } from "../support/daemon.ts";
import { LEASE_MS, PATIENCE_MS } from "./deployment.ts";
import { whileStoreIsAway } from "./outage.ts";
import { REDIS_FAULTS } from "./redis-faults.ts";

async function newestSegment({ dataDir }) {
  const folder = path.join(dataDir, "steinerd-store");
  const base = (await listSegments(folder)).at(-1);
  const file = segmentPath(folder, base);
  return { base, file, bytes: statSync(file).size };
}

async function cutBeforeReply(proxy, random) {
  proxy.holdReplies();
  await until("a reply to hold back", () => proxy.heldBytes > 0, PATIENCE_MS);
  await sleep(random.below(150));
  proxy.cut();
}

async function endAndRestart({ deployment, workload, daemon }, signal) {
  const status = await daemon.stop(signal);
  if (signal === "SIGTERM" && status !== 0)
    throw new Error(`${daemon.name} ended with status ${status} on SIGTERM`);
  if (deployment.daemons.length > 1) await workload.progress();
  await daemon.start();
}

export const FAULTS = {
  ...REDIS_FAULTS,

  "daemon-killed": (scene) => endAndRestart(scene, "SIGKILL"),

  "daemon-stopped": (scene) => endAndRestart(scene, "SIGTERM"),

  async "daemon-paused"({ deployment, workload, daemon, random }) {
    daemon.child.kill("SIGSTOP");
    if (deployment.daemons.length > 1) {
      workload.shunned = daemon;
      await workload.progress();
    } else await sleep(random.below(2 * LEASE_MS));
    // These are the first thing that it finds on waking, when others may have taken its groups further.
    for (const group of workload.groups) workload.read(daemon, group);
    await sleep(20);
    daemon.child.kill("SIGCONT");
    workload.shunned = null;
  },

  "client-cut": ({ daemon, random }) => cutBeforeReply(daemon.front, random),

  "redis-cut": ({ daemon, random }) => cutBeforeReply(daemon.back, random),

  async "torn-record"({ daemon, workload, random }) {
    await daemon.stop("SIGKILL");
    const { base, file, bytes } = await newestSegment(daemon);
    const entry = {
      kind: "delete",
      group: random.pick(workload.groups),
      sequence: 0,
      extent: 0,
      payload: "t",
    };
    const [batch] = encodeBatch(base + bytes, 0, [entry]);
    appendFileSync(file, batch.subarray(0, 1 + random.below(batch.length - 1)));
    await daemon.start();
  },

  async "disk-full"(scene) {
    const { daemon, random } = scene;
    const limitFiles = (bytes) =>
      execFileSync("prlimit", ["--pid", `${daemon.child.pid}`, `--fsize=${bytes}:`]);
    // Paused, so that the limit falls inside the next write. The shortest batch is longer than this margin.
    daemon.child.kill("SIGSTOP");
    limitFiles((await newestSegment(daemon)).bytes + random.below(60));
    daemon.child.kill("SIGCONT");
    await whileStoreIsAway(scene);
    if (random.below(3) > 0) limitFiles("unlimited");
    else await endAndRestart(scene, "SIGKILL");
  },
};
