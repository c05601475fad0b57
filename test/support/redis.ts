import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { reportSkip, scratchFolder } from "./environment.ts";

const running = new Set();
// Ahead of the listener that removes the folders that these servers write to.
process.prependListener("exit", () => {
  for (const child of running) child.kill("SIGKILL");
});

/** Whether `redis-server` is installed. When it is not, the skip is reported. */
export function hasRedis() {
  if (spawnSync("redis-server", ["--version"]).status === 0) return true;
  reportSkip("needs redis-server, which is not installed");
  return false;
}

export async function freePort() {
  const server = net.createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Readiness is read from the child's own output, so a stranger on the port is never mistaken for it. */
async function launch(port, folder, extraArguments, leadingArguments) {
  const settings = ["--port", `${port}`, "--bind", "127.0.0.1", "--dir", folder, "--save", ""];
  const durability = ["--appendonly", "yes", "--appendfsync", "always"];
  const replication = ["--repl-diskless-sync-delay", "0"];
  const child = spawn(
    "redis-server",
    [...leadingArguments, ...settings, ...durability, ...replication, ...extraArguments],
    {
      stdio: ["ignore", "pipe", "ignore"],
    },
  );
  running.add(child);
  child.on("exit", () => running.delete(child));
  let output = "";
  child.stdout.on("data", (chunk) => {
    output += chunk;
  });
  const deadline = Date.now() + 30_000;
  while (!/Ready to accept connections|Sentinel ID is/.test(output)) {
    if (!running.has(child) || Date.now() > deadline) {
      child.kill("SIGKILL");
      throw new Error(`redis-server did not start:\n${output}`);
    }
    await sleep(10);
  }
  // A forgotten server must not keep the test process alive.
  child.unref();
  child.stdout.unref();
  return child;
}

/**
 * A durable Redis of the test's own, or null (with the skip reported) when `redis-server` is missing.
 * `kill()` sends SIGKILL; `restart()` kills it if need be and brings it back on the same port and folder.
 */
export async function startRedis(extraArguments = [], leadingArguments = []) {
  if (!hasRedis()) return null;
  const folder = scratchFolder();
  let port = 0;
  let child = null;
  for (let attempt = 1; !child; attempt++) {
    port = await freePort();
    try {
      child = await launch(port, folder, extraArguments, leadingArguments);
    } catch (error) {
      if (attempt === 3) throw error;
    }
  }
  async function kill() {
    if (!running.has(child)) return;
    child.ref();
    child.kill("SIGKILL");
    await once(child, "exit");
  }
  return {
    port,
    folder,
    url: `redis://127.0.0.1:${port}`,
    kill,
    /** Runs one command on a connection of its own. */
    async command(name, ...values) {
      const passwordAt = extraArguments.indexOf("--requirepass");
      const password = passwordAt < 0 ? undefined : extraArguments[passwordAt + 1];
      const admin = new Redis(port, "127.0.0.1", {
        password,
        protocol: 2,
        enableReadyCheck: false,
        retryStrategy: null,
        commandTimeout: 5000,
      });
      admin.on("error", () => {});
      return admin.call(name, ...values).finally(() => admin.disconnect());
    },
    pause: () => child.kill("SIGSTOP"),
    resume: () => child.kill("SIGCONT"),
    async restart(furtherArguments = []) {
      await kill();
      child = await launch(port, folder, [...extraArguments, ...furtherArguments], leadingArguments);
    },
  };
}
