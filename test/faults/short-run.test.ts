import { test } from "uvu";
import * as assert from "uvu/assert";
import { FAULTS } from "./faults.ts";
import { canRun } from "./setups.ts";
import { describe, inLane, runTrial } from "./trial.ts";

// The longest comes first, so that the others run beside it.
const PLANS = {
  cluster: ["shard-paused", "slot-moved", "store-shard-killed", "shard-failed-over"],
  files: ["daemon-killed", "torn-record", "disk-full", "client-cut", "daemon-stopped"],
  redis: ["redis-cut", "redis-away", "redis-full", "redis-emptied"],
  shared: ["daemon-killed", "daemon-paused", "redis-restarted"],
  replica: ["replica-promoted", "client-cut"],
  "replica-wait": ["replica-promoted"],
  sentinel: ["primary-killed", "primary-paused"],
};

/** Each is another fault's steps with the other way of being away, or with no wait. */
const LEFT_TO_THE_LONG_RUN = ["shard-killed", "shard-restarted", "store-shard-paused"];

test("the short run has every kind of fault, or its twin", () => {
  const kinds = new Set([...Object.values(PLANS).flat(), ...LEFT_TO_THE_LONG_RUN]);
  assert.equal([...kinds].sort(), Object.keys(FAULTS).sort());
});

for (const [name, kinds] of Object.entries(PLANS)) {
  if (!canRun(name)) continue;
  // Started here, so that the setups run side by side.
  const trial = inLane(() => runTrial({ name, seed: 1, kinds }));
  test(`${name}: clients see nothing amiss through ${kinds.join(", ")}`, async () => {
    const { complaints, journal, logs } = await trial;
    assert.is(complaints.length, 0, [...complaints.slice(0, 8).map(describe), ...logs].join("\n"));
    assert.is(journal.filter(({ type }) => type === "fault").length, kinds.length);
  });
}

test.run();
