import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../support/daemon.ts";
import { projectPath } from "../support/environment.ts";
import { check } from "./checker.ts";
import { Deployment, PATIENCE_MS } from "./deployment.ts";
import { dice } from "./dice.ts";
import { FAULTS } from "./faults.ts";
import { makeGrid } from "./grid.ts";
import { SETUPS } from "./setups.ts";
import { Workload } from "./workload.ts";

/** Link changes keep every daemon building indexes, so more trials at once would starve each other into stalls. */
let freeLaneCount = Math.max(2, availableParallelism());
const waitingForLane = [];

/** Runs `work` once a lane is free, in the order of the calls. */
export async function inLane(work) {
  if (freeLaneCount-- <= 0) await new Promise((resolve) => waitingForLane.push(resolve));
  try {
    return await work();
  } finally {
    freeLaneCount++;
    waitingForLane.shift()?.();
  }
}

/** Deals the setup's kinds in rounds, so that none is left out by chance. */
export function planFaults(name, seed, count) {
  const random = dice(seed, `plan/${name}`);
  const kinds = [];
  while (kinds.length < count) kinds.push(...random.shuffled(SETUPS[name].kinds));
  return kinds.slice(0, count);
}

/**
 * Strikes one setup with `kinds`, one after another and under load, and checks what the clients saw.
 * `patienceMs` bounds the waits for a sign of a fault: a refusal, a failing /readyz, a subscriber's update.
 */
export async function runTrial({
  name,
  seed,
  kinds,
  onFault = () => {},
  program = projectPath("dist/server/main.js"),
  patienceMs = PATIENCE_MS,
}) {
  const setup = SETUPS[name];
  const grid = makeGrid(dice(seed, "grid"));
  const deployment = new Deployment();
  const workload = new Workload(seed, grid, deployment.daemons, patienceMs);
  const { journal, writers, controllers } = workload;
  const stalls = [];
  try {
    await deployment.start(setup, grid, program);
    workload.start();
    for (const [index, kind] of kinds.entries()) {
      const startedAtMs = Date.now();
      const random = dice(seed, `fault/${name}/${index}`);
      await strike(kind, {
        setup,
        deployment,
        redis: deployment.redis,
        workload,
        random,
        patienceMs,
        daemon: random.pick(deployment.daemons),
      });
      onFault(kind, Date.now() - startedAtMs);
    }
  } catch (error) {
    stalls.push({ rule: "stalled", at: journal.length, text: error.message });
  }
  const seen = { journal: [...journal], writers, controllers, weights: grid.weights };
  workload.stop();
  await deployment.stop();
  const complaints = [...check(seen), ...stalls].map((complaint) => {
    const faults = seen.journal.slice(0, complaint.at).filter(({ type }) => type === "fault");
    return {
      ...complaint,
      after: faults.length > 0 ? `fault ${faults.length}, ${faults.at(-1).kind}` : "the start",
    };
  });
  return { ...seen, complaints, logs: deployment.daemons.map((daemon) => `${daemon.name}:\n${daemon.log}`) };
}

async function strike(kind, scene) {
  const { deployment, workload, random } = scene;
  workload.resume();
  await workload.progress();
  await sleep(random.below(200));
  workload.note("fault", { kind, daemon: scene.daemon.name, time: Date.now() });
  await FAULTS[kind](scene);
  // Half of the time no new write follows, as one could bring a stale subscriber up to date.
  if (random.below(2) === 0) await workload.progress();
  for (const daemon of deployment.daemons) {
    await until(
      `${daemon.name} to be ready again`,
      async () => (await daemon.readiness()) === 200,
      PATIENCE_MS,
    );
  }
  await workload.settle();
  workload.endLoss();
  await workload.repeatOldWrites();
  await workload.probe(random, () => deployment.leasesOf(workload.groups));
  await workload.settle();
}

export const describe = ({ rule, at, after, text }) => `${rule} at event ${at}, after ${after}: ${text}`;
