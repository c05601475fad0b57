// The signs that must show while a store is away.
import { until } from "../support/daemon.ts";

/** Waits for a write to get UNAVAILABLE: one to `group`, or without that, any. */
export async function untilRefused({ workload, patienceMs }, group) {
  const from = workload.journal.length;
  const isRefusal = (event) =>
    event.type === "write" && event.failure === "UNAVAILABLE" && (!group || event.group === group);
  const wasRefused = () => workload.journal.slice(from).some(isRefusal);
  await until(`a write to ${group ?? "any group"} to get UNAVAILABLE`, wasRefused, patienceMs);
}

export async function untilUnready({ deployment, patienceMs }) {
  for (const daemon of deployment.daemons) {
    const hasFailed = async () => (await daemon.readiness()) === 503;
    await until(`/readyz of ${daemon.name} to fail`, hasFailed, patienceMs);
  }
}

export async function whileStoreIsAway(scene) {
  scene.workload.note("away");
  await untilRefused(scene);
  await untilUnready(scene);
  scene.workload.note("back");
}
