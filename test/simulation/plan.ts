import { Chance } from "./chance.ts";
import { FAULTS } from "./faults/faults.ts";
import { MAX_BUILD_MS } from "./world/indexes.ts";

const WRITTEN_GROUPS = ["tv/one", "tv/two", "radio", "tv/three"];
/** Only those who may not create it ever ask for it. */
const GHOST_GROUP = "tv/ghost";
/** A key's five minutes are counted by each owner's clock, so owners must agree that well. */
const CLOCK_ERROR_MS = { amongOwners: 60_000, withOneOwner: 48 * 3_600_000 };
/** An outdated index is finished before the next is begun, and the daemon waits a little before each. */
const INDEXING_MS = 2 * MAX_BUILD_MS + 600;

/**
 * A round's settings. Each round has only some kinds of fault: rare meetings of those are then common, and the
 * faults that excuse much, such as a loss, do not blunt every round.
 */
export function planRound(runSeed, round, faultCount, overrides = {}) {
  const seed = `${runSeed}/${round}`;
  const chance = new Chance(seed, "plan");
  const share = chance.pick([0.15, 0.3, 0.6, 1]);
  // What the network's changes promise is checked most closely while the daemons are left in peace.
  const isPeaceful = chance.happens(0.2);
  const isDrawn = (kind) =>
    isPeaceful ? !FAULTS[kind].interrupts && chance.happens(0.5) : chance.happens(share);
  const drawn = Object.keys(FAULTS).filter((kind) => isDrawn(kind) || kind === "connection-cut");
  const kinds = overrides.kinds ?? drawn;
  const faultGapMs = chance.happens(0.05) ? 6000 : chance.between(100, 1200);
  const holdDownMs = overrides.holdDownMs ?? chance.pick([0, 100, 1000, 1000]);
  return {
    seed,
    faultCount,
    kinds,
    faultGapMs,
    actionGapMs: faultGapMs / 3,
    daemonCount: chance.pick([1, 2, 2, 3, 3]),
    leaseMs: chance.pick([1000, 1000, 3000]),
    isDurable: !kinds.includes("store-tail-lost"),
    maxClockErrorMs:
      CLOCK_ERROR_MS[kinds.some((kind) => FAULTS[kind].interrupts) ? "amongOwners" : "withOneOwner"],
    storeLatencyMs: chance.between(0.1, 8),
    clientLatencyMs: chance.between(0.1, 8),
    creepMs: chance.between(0.002, 0.2),
    // Long keys fill the log, so that snapshots fall due.
    keyLength: chance.happens(0.25) ? 1000 : 0,
    writtenGroups: WRITTEN_GROUPS.slice(0, 2 + chance.below(3)),
    groupNames: [...WRITTEN_GROUPS, GHOST_GROUP],
    startsEmpty: chance.happens(0.2),
    defaultSlack: chance.pick([0, 0.01, 0.01, 0.1, 0.3]),
    holdDownMs,
    settleMs: holdDownMs + INDEXING_MS,
    ...overrides,
  };
}
