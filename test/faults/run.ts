// The command `npm run faults`.
import { mkdirSync, writeFileSync } from "node:fs";
import { Command, InvalidArgumentError, Option } from "commander";
import { projectPath } from "../support/environment.ts";
import { canRun, SETUPS } from "./setups.ts";
import { describe, inLane, planFaults, runTrial } from "./trial.ts";

const SHOWN_COMPLAINTS = 8;

function positiveInteger(text) {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number above 0.");
}

const {
  seed,
  count,
  setup: names,
} = new Command("npm run faults --")
  .option("--seed <number>", "chooses the network, the writes and the faults", positiveInteger, 1)
  .option("--count <number>", "how many faults, shared among the setups", positiveInteger, 200)
  .addOption(
    new Option("--setup <names...>", "the setups to run")
      .choices(Object.keys(SETUPS))
      .default(Object.keys(SETUPS)),
  )
  .parse()
  .opts();

function saveEvidence(name, { journal, logs }) {
  mkdirSync(projectPath("build/faults"), { recursive: true });
  const stem = projectPath("build/faults", `${name}-${seed}`);
  writeFileSync(
    `${stem}.jsonl`,
    journal.map((event, at) => `${JSON.stringify({ at, ...event })}\n`).join(""),
  );
  writeFileSync(`${stem}.log`, logs.join("\n"));
  return `${stem}.{jsonl,log}`;
}

async function runSetup(name, index) {
  const kinds = planFaults(name, seed, Math.ceil((count - index) / names.length));
  let done = 0;
  const onFault = (kind, tookMs) => console.error(`${name} ${++done}/${kinds.length} ${kind} (${tookMs} ms)`);
  const trial = await inLane(() => runTrial({ name, seed, kinds, onFault }));
  const { complaints, journal, writers, controllers } = trial;
  const writeCount = writers.reduce((sum, { writes }) => sum + writes.length, 0);
  const updateCount = controllers.reduce((sum, { updates }) => sum + updates.length, 0);
  console.log(
    `${complaints.length > 0 ? "FAIL" : "ok  "} ${name}: ${done} faults, ${writeCount} writes, ${updateCount} link updates, ${journal.length} events`,
  );
  if (complaints.length === 0) return true;
  for (const complaint of complaints.slice(0, SHOWN_COMPLAINTS)) console.log(`  ${describe(complaint)}`);
  console.log(
    `  ${complaints.length} complaints; the journal and the daemons' logs are in ${saveEvidence(name, trial)}`,
  );
  console.log(`  Again: npm run faults -- --seed ${seed} --setup ${name} --count ${kinds.length}`);
  return false;
}

// Leaving by `exit` ends the daemons and Redis servers.
for (const signal of ["SIGINT", "SIGHUP"]) process.on(signal, () => process.exit(1));
const startedAtMs = Date.now();
const hasPassed = names.every(canRun) && (await Promise.all(names.map(runSetup))).every(Boolean);
const seconds = Math.round((Date.now() - startedAtMs) / 1000);
console.log(`${hasPassed ? `${count} faults passed` : "Failed"} with seed ${seed} in ${seconds} s`);
process.exitCode = hasPassed ? 0 : 1;
