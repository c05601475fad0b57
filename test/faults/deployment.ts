import { spawn } from "node:child_process";
import { crc32 } from "node:zlib";
import { networkFile, until } from "../support/daemon.ts";
import { scratchFolder } from "../support/environment.ts";
import { TcpProxy } from "./proxy.ts";

export const LEASE_MS = 1000;
/** How long anything that must happen may take. It is generous, as the machine may be busy. */
export const PATIENCE_MS = 30_000;
const KEPT_LOG_LENGTH = 20_000;

export const STORE_PREFIX = "steinerd:{store}:";
/** Of the keys of a group's bucket. */
export const prefixOf = (group) => `steinerd:{${crc32(group) % 256}}:`;

const children = new Set();
process.prependListener("exit", () => {
  for (const child of children) child.kill("SIGKILL");
});

/** One daemon through its restarts. Clients reach it by `front`, and it reaches a single Redis by `back`. */
class Daemon {
  dataDir = scratchFolder();
  child = null;
  /** The end of its standard error, for the report of a failed run. */
  log = "";

  constructor(name, command, front, back) {
    Object.assign(this, { name, command, front, back, url: `http://127.0.0.1:${front.port}` });
  }

  get hasEnded() {
    return !children.has(this.child);
  }

  async start() {
    const env = Object.entries(process.env).filter(([name]) => !name.startsWith("STEINERD_"));
    const child = spawn(process.execPath, [...this.command, "--data-dir", this.dataDir], {
      stdio: ["ignore", "pipe", "pipe"],
      env: Object.fromEntries(env),
    });
    this.child = child;
    children.add(child);
    child.on("exit", () => {
      children.delete(child);
      if (this.child === child) this.front.targetPort = null;
    });
    let output = "";
    child.stdout.on("data", (text) => (output += text));
    child.stderr.on("data", (text) => (this.log = (this.log + text).slice(-KEPT_LOG_LENGTH)));
    const listeningPort = () => {
      if (this.hasEnded) throw new Error(`${this.name} ended with status ${child.exitCode} while starting`);
      return Number(output.match(/listening on \S+:(\d+)\n/)?.[1]);
    };
    this.front.targetPort = await until(`${this.name} to start`, listeningPort, 2 * PATIENCE_MS);
  }

  /** Resolves to the exit status. */
  async stop(signal) {
    this.child?.kill(signal);
    await until(`${this.name} to end on ${signal}`, () => this.hasEnded, PATIENCE_MS);
    return this.child?.exitCode;
  }

  /** The status of /readyz. */
  async readiness() {
    if (this.hasEnded) throw new Error(`${this.name} ended by itself with status ${this.child.exitCode}`);
    const url = `http://127.0.0.1:${this.front.targetPort}/readyz`;
    const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => null);
    await response?.arrayBuffer();
    return response?.status;
  }
}

/** The processes of one setup. */
export class Deployment {
  daemons = [];
  redis = null;

  async start(setup, grid, program) {
    const { daemonCount, Redis, flags = [] } = setup;
    this.redis = Redis ? new Redis() : null;
    await this.redis?.start(setup);
    const command = [program, "--network", networkFile(grid.lines), "--port", "0", ...flags];
    for (let index = 1; index <= daemonCount; index++) {
      const way = await this.redis?.openWay();
      const store = way ? ["--redis", way.url, "--lease-ms", `${LEASE_MS}`] : [];
      this.daemons.push(
        new Daemon(`daemon ${index}`, [...command, ...store], await TcpProxy.open(), way?.back),
      );
    }
    await Promise.all(this.daemons.map((daemon) => daemon.start()));
  }

  /** A text that changes whenever one of the groups is loaded under a new lease. */
  async leasesOf(groups) {
    if (!this.redis) return "";
    const read = async (key) => (await this.redis.serverOf(key)).command("get", key);
    return String(await Promise.all(groups.map((group) => read(`${prefixOf(group)}lease`))));
  }

  async stop() {
    await Promise.all(this.daemons.map((daemon) => daemon.stop("SIGKILL")));
    await this.redis?.stop();
    for (const { front } of this.daemons) front.close();
  }
}
