// The benchmark command: runs each *.bench.ts whose name contains one of the arguments, or all of them.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import os from "node:os";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { ROW_PREFIX, type Row } from "./report.ts";
import { asMarkdown, asText, verdict } from "./results.ts";

const SUFFIX = ".bench.js";
const FILE_TIMEOUT_MS = 900_000;
const names = readdirSync(new URL(".", import.meta.url))
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length))
  .sort();
const filters = process.argv.slice(2).filter((argument) => argument !== "--markdown");
const rows: Row[] = [];
const interruption = new AbortController();

/** Tells whether the file ran to its end and reported something. */
async function runFile(name: string): Promise<boolean> {
  const rowsBefore = rows.length;
  const file = fileURLToPath(new URL(name + SUFFIX, import.meta.url));
  const child = spawn(process.execPath, [file], {
    stdio: ["ignore", "pipe", "inherit"],
    timeout: FILE_TIMEOUT_MS,
    signal: interruption.signal,
  });
  createInterface(child.stdout).on("line", (line) => {
    if (line.startsWith(ROW_PREFIX)) rows.push(JSON.parse(line.slice(ROW_PREFIX.length)));
    else if (line) console.error(line);
  });
  const [status] = await once(child, "close");
  return status === 0 && rows.length > rowsBefore;
}

function machine(): string {
  const cores = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model.trim() ?? os.arch()}`;
  return `Measured on ${cores}, ${Math.round(os.totalmem() / 2 ** 30)} GiB, ${os.type()}, Node ${process.versions.node}.`;
}

function printRows(): void {
  console.log(`${(process.argv.includes("--markdown") ? asMarkdown : asText)(rows)}\n\n${machine()}`);
}

const unknown = filters.filter((filter) => !names.some((name) => name.includes(filter)));
if (unknown.length > 0) {
  console.error(`No benchmark matches ${unknown.join(", ")}. There are: ${names.join(", ")}`);
  console.error("Usage: npm run bench -- [--markdown] [NAME...]");
  process.exit(2);
}
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => {
    interruption.abort();
    printRows();
    process.exit(1);
  });
}

const failed = [];
// One at a time, so that they do not disturb each other's times.
for (const name of names) {
  if (filters.length > 0 && !filters.some((filter) => name.includes(filter))) continue;
  const startedMs = performance.now();
  const isDone = await runFile(name);
  if (!isDone) failed.push(name);
  console.error(
    `${name}: ${isDone ? "done" : "FAILED"} in ${Math.round((performance.now() - startedMs) / 1000)} s`,
  );
}
printRows();
if (failed.length > 0) console.log(`\nFAILED to finish: ${failed.join(", ")}`);
process.exitCode = failed.length > 0 || rows.some((row) => verdict(row) === "MISSED") ? 1 : 0;
