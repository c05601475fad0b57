#!/usr/bin/env node
import { CommanderError } from "commander";
import { InputError, messageOf } from "../core/protocol/errors.ts";
import "./runtime/heap-tuning.ts";
import { ignore } from "./runtime/lock.ts";
import { Output } from "./runtime/output.ts";
import { SystemRuntime } from "./runtime/system.ts";
import { parseOptions } from "./startup/options.ts";

const EXIT_FAILURE = 1;
const EXIT_BAD_INPUT = 2;
const REPEAT_WAIT_MS = 400;

const runtime = new SystemRuntime();
const standardOutput = new Output(1, runtime);
const standardError = new Output(2, runtime);
// Node's warnings, the help and the progress bar go through these, whose errors would end the process.
for (const stream of [process.stdout, process.stderr]) stream.on("error", ignore);

const stop = new AbortController();
for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => stop.abort());
// Under npm one Ctrl-C arrives twice, and a repeat that came while Node was exiting would kill it.
process.once("SIGINT", () => runtime.sleep(REPEAT_WAIT_MS));

// There is no process.exit here: the process ends because nothing is left open.
try {
  const options = parseOptions(process.argv.slice(2));
  // Loaded late, so that --help is quick and an early signal is already handled.
  const { runDaemon } = await import("./startup/daemon.ts");
  await runDaemon(options, { runtime, standardOutput, standardError, signal: stop.signal });
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  } else {
    standardError.write(`steinerd: ${explain(error)}\n`);
    process.exitCode = error instanceof InputError ? EXIT_BAD_INPUT : EXIT_FAILURE;
  }
}

/** These kinds of error mean a fault in the daemon, which takes a stack to find. */
function explain(error: unknown): string {
  if (error instanceof TypeError || error instanceof RangeError) return error.stack ?? error.message;
  return messageOf(error);
}
