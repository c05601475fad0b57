import { Chance } from "../chance.ts";
import { CLIENT_FAULTS } from "./client-faults.ts";
import { DAEMON_FAULTS } from "./daemon-faults.ts";
import { NETWORK_FAULTS } from "./network-faults.ts";
import { STORE_FAULTS } from "./store-faults.ts";

/**
 * Every kind of fault. `strike(scene)` lasts as long as the fault does, and gives false when it found nothing to
 * strike. `canStrike(world, activeFaults)` is optional. The checker goes by these:
 *
 * - `interrupts`: requests may get UNAVAILABLE, and groups may be loaded again.
 * - `delays`: a request that has failed may take effect as late as the fault's end.
 * - `stopsAll`, which `strike` sets on `scene.fault`: no daemon can serve meanwhile. With
 *   `unseenMs`, they may take that long to notice.
 */
export const FAULTS = { ...DAEMON_FAULTS, ...STORE_FAULTS, ...CLIENT_FAULTS, ...NETWORK_FAULTS };

const MAX_ACTIVE = 6;
const BURST_ACTIONS = 2;

/** Starts a round's faults, each without waiting for the last. Resolves once all are over. */
export async function inflictFaults(world, crowd) {
  const { plan, loop, journal } = world;
  const chance = new Chance(plan.seed, "faults");
  const kinds = plan.kinds.map((kind) => ({ kind, ...FAULTS[kind] }));
  const active = new Map();
  let count = 0;

  /** Requests are under way both when a fault begins and when it ends. */
  const amidRequests = async () => {
    if (!crowd.writers[0].isResting) crowd.stir(BURST_ACTIONS);
    await loop.sleep(chance.between(0.05, 4 * (plan.clientLatencyMs + plan.storeLatencyMs)));
  };
  const wait = (leastMs, mostMs) => loop.sleep(chance.between(leastMs, mostMs)).then(amidRequests);
  const inflict = async (fault, strike) => {
    if ((await strike({ world, crowd, chance, fault, wait })) === false) {
      fault.type = "miss";
      count--;
    } else fault.endMs = journal.add({ type: "over", fault }).ms;
    active.delete(fault);
  };

  while (count < plan.faultCount) {
    await loop.sleep(2 * plan.faultGapMs * chance.fraction());
    const { kind, strike, canStrike, interrupts, delays } = chance.weighted(kinds);
    await amidRequests();
    if (active.size >= MAX_ACTIVE || canStrike?.(world, [...active.keys()]) === false) continue;
    const fault = journal.add({ type: "fault", kind, interrupts, delays, endMs: Infinity });
    count++;
    active.set(fault, inflict(fault, strike));
    // A miss shows at once.
    await loop.sleep(0);
  }
  crowd.rest();
  await Promise.all(active.values());
}
