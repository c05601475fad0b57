import { createHash } from "node:crypto";
import { planRound } from "./plan.ts";
import { runRound } from "./round.ts";

export const FAULTS_PER_ROUND = 40;
const ROUNDS_PER_STRICT = 8;

const COUNTED = {
  faults: ({ type, kind }) => type === "fault" && kind !== "start",
  requests: ({ type }) => type === "call",
  "without an outcome": ({ failure }) => failure === "UNAVAILABLE" || failure === "CLOSED",
  notifications: ({ type }) => type === "notification",
};

/**
 * Runs independent rounds, or only `round`, until there have been enough faults. `onRound` gets each result, and
 * returns false to stop. `overrides` replace settings of every round's plan.
 */
export async function simulate({ seed, faults, round: only, overrides }, onRound) {
  const counts = { rounds: 0, ...Object.fromEntries(Object.keys(COUNTED).map((name) => [name, 0])) };
  const digest = createHash("sha256");
  let [eventCount, simulatedMs, failedCount] = [0, 0, 0];
  for (let left = faults, round = only ?? 1; left > 0; left -= FAULTS_PER_ROUND, round++) {
    const plan = planRound(seed, round, Math.min(left, FAULTS_PER_ROUND), overrides);
    const result = await runRound(plan, round % ROUNDS_PER_STRICT === 1);
    counts.rounds++;
    for (const [name, isOne] of Object.entries(COUNTED)) counts[name] += result.entries.filter(isOne).length;
    eventCount += result.eventCount;
    simulatedMs += result.simulatedMs;
    digest.update(result.digest);
    if (result.complaints.length > 0) failedCount++;
    if (onRound({ ...result, seed, round, plan }) === false || only) break;
  }
  const parts = Object.entries({
    ...counts,
    events: eventCount,
    "simulated seconds": Math.round(simulatedMs / 1000),
  });
  const tally = parts.map(([name, count]) => `${count} ${name}`).join(", ");
  const verdict = failedCount === 0 ? "passed" : `FAILED in ${failedCount} of`;
  return {
    failedCount,
    summary: `seed ${seed} ${verdict} ${tally}; digest ${digest.digest("hex").slice(0, 16)}`,
  };
}
