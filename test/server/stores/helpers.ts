import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import pino from "pino";
import { SystemRuntime } from "../../../server/runtime/system.ts";
import { MemoryServer } from "../../../server/stores/memory/memory-server.ts";
import { openMemoryStore } from "../../../server/stores/memory/open-memory.ts";
import { openStore } from "../../../server/stores/open-store.ts";

export const runtime = new SystemRuntime();

export const newMemoryServer = (settings = {}) =>
  new MemoryServer({ nowMs: () => runtime.wallMs(), randomId: () => runtime.randomId(), ...settings });

export const UNAVAILABLE = { name: "SteinerError", reason: "UNAVAILABLE" };

const IDLE_HANDLER = {
  async acquired() {},
  async releasing() {},
  lost() {},
  ownersChanged() {},
  message() {},
  channelBroken() {},
};

/** With a `server` among the options, it is a memory store. Log lines are pushed to `logs`. */
export async function open(options, logs = [], handler = IDLE_HANDLER) {
  const logger = pino({}, { write: (line) => logs.push(line) });
  const store = await (options.server ? openMemoryStore : openStore)({
    runtime,
    networkFingerprint: "net-1",
    logger,
    ...options,
  });
  await store.coordinator?.start(handler);
  return store;
}

/** Retries until the action stops throwing. */
export async function eventually(action) {
  const deadline = Date.now() + 20_000;
  for (;;) {
    try {
      return await action();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(20);
    }
  }
}

export const recordFor = (group, sequence) => `${group}#${sequence}`.padEnd(60, ".");

/** Runs a script of this folder, and collects the JSON lines that it prints. */
export function startChild(script, options, launcher = []) {
  const file = fileURLToPath(new URL(`./${script}.js`, import.meta.url));
  const [command, ...rest] = [...launcher, process.execPath, file, JSON.stringify(options)];
  const child = spawn(command, rest, { stdio: ["ignore", "pipe", "inherit"] });
  const kill = () => child.kill("SIGKILL");
  process.on("exit", kill);
  const closed = once(child, "close").then(() => process.off("exit", kill));
  let output = "";
  child.stdout.on("data", (chunk) => {
    output += chunk;
  });
  const lines = () =>
    output
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return { child, closed, lines };
}
