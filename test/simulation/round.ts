import { check } from "./checker/check.ts";
import { aftermathMs, PUT_BACK_MS } from "./checker/troubles.ts";
import { Crowd } from "./clients/crowd.ts";
import { Prober } from "./clients/prober.ts";
import { MAX_TTL_MS } from "./clients/requests.ts";
import { inflictFaults } from "./faults/faults.ts";
import { describeError } from "./world/log.ts";
import { World } from "./world/world.ts";

/** For the last holds to be overdue, once the daemons serve again. */
const EXPIRY_MS = MAX_TTL_MS + 2000;

/** A round takes a small part of these. Past one, something waits or spins for ever. */
const MAX_MS_PER_FAULT = 30_000;
const MAX_EVENTS_PER_FAULT = 50_000;

async function play(world) {
  const { loop, journal, plan } = world;
  const crowd = new Crowd(world);
  // Buckets move while the daemons find each other.
  const start = journal.add({ type: "fault", kind: "start", interrupts: true, endMs: Infinity });
  await world.start();
  start.endMs = journal.now();
  if (plan.startsEmpty) await crowd.buildNetwork();
  void crowd.bustle();
  await inflictFaults(world, crowd);
  const hasLost = journal.entries.some(({ type }) => type === "loss");
  await loop.sleep(aftermathMs(plan.leaseMs) + (hasLost ? PUT_BACK_MS : EXPIRY_MS));
  journal.add({ type: "calm" });
  await crowd.audit();
  await new Prober(world).probe();
}

/**
 * Plays one round and checks it. Node reports unhandled rejections only between turns of its own event loop, so
 * a round `isStrict` when it lets one pass after every event, and also sees those that are handled too late.
 */
export async function runRound(plan, isStrict) {
  const world = new World(plan);
  const { loop, journal, file } = world;
  const noteDefect = (error) => journal.add({ type: "defect", text: describeError(error) });
  const size = plan.faultCount + 5;
  loop.after(size * MAX_MS_PER_FAULT, () => {
    throw new Error("the round does not end");
  });
  process.on("unhandledRejection", noteDefect);
  await loop
    .run(play(world), isStrict ? setImmediate : process.nextTick, size * MAX_EVENTS_PER_FAULT)
    .catch(noteDefect);
  await new Promise(setImmediate);
  process.off("unhandledRejection", noteDefect);
  const { entries, digest } = journal;
  let complaints;
  try {
    complaints = check(entries, { ...plan, file });
  } catch (error) {
    complaints = [{ rule: "unreadable", ms: loop.nowMs, text: describeError(error) }];
  }
  return { entries, digest, complaints, eventCount: loop.eventCount, simulatedMs: loop.nowMs };
}
