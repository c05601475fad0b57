import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import os from "node:os";
import path from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import type { Choices } from "../../core/formats/format.ts";
import { CHOICE_FLAGS, CHOICE_NAMES } from "../../core/formats/read-network.ts";
import { LEAST_EPSILON } from "../../core/index/hierarchy/build.ts";
import type { AccessOptions } from "../api/access/load-access.ts";
import { LIMIT_FLAGS, type Limits } from "../api/limits.ts";
import { DEFAULT_QUERY_LIMITS } from "../jobs/queries/query-limits.ts";
import { DEFAULT_HOLD_DOWN_MS } from "../network/hold-down.ts";
import type { StoreOptions } from "../stores/open-store.ts";

type StoreFlag = "dataDir" | "redisCa" | "redisCert" | "redisKey" | "waitReplicas" | "leaseMs" | "migrate";

export interface Options extends Choices, Limits, AccessOptions, Pick<StoreOptions, StoreFlag> {
  readonly network?: string;
  readonly emptyNetwork: boolean;
  readonly format?: string;
  readonly coordinates?: string;
  readonly index?: string;
  readonly port: number;
  readonly redis?: string;
  readonly epsilon?: number;
  readonly slack?: number;
  readonly holdDownMs: number;
  readonly historyDays: number;
  readonly openingCosts?: string;
  readonly queryWorkers: number;
  readonly queryQueue: number;
  readonly queryTimeMs: number;
  readonly maxQueryTimeMs: number;
  readonly logLevel: string;
}

const VARIABLE_PREFIX = "STEINERD_";
/** What Kubernetes puts in NAME_PORT for each Service, and Docker for each link. */
const SERVICE_ADDRESS = /^(tcp|udp|sctp):\/\//;
const DAY_MS = 86_400_000;
const NEED_A_NETWORK = ["format", ...CHOICE_NAMES, "coordinates"] as const;
const NEEDS = [
  ["--tls-cert", "tlsCert", "--tls-key", "tlsKey"],
  ["--tls-key", "tlsKey", "--tls-cert", "tlsCert"],
  ["--redis-ca", "redisCa", "--redis", "redis"],
  ["--redis-cert", "redisCert", "--redis", "redis"],
  ["--redis-cert", "redisCert", "--redis-key", "redisKey"],
  ["--redis-key", "redisKey", "--redis-cert", "redisCert"],
  ["--wait-replicas", "waitReplicas", "--redis", "redis"],
] as const;
/** Timers and `ws` take 32-bit numbers. */
const MAX_LIMIT = 2 ** 31 - 1;

const EXAMPLES = `
Examples:
  steinerd                                  serve the built-in demo network
  steinerd --network backbone.txt           serve a list of "from to weight" lines
  steinerd --empty-network                  let a controller add the nodes and links
  steinerd --network city.gr --redis redis://127.0.0.1:6379
  steinerd --network backbone.txt --migrate keep the groups after editing the file

Exit status: 0 after SIGTERM or SIGINT, 2 for a wrong call or an unusable file, 1 otherwise.`;

function flags(): Option[] {
  return [
    new Option("--network <file>", "the network to serve (default: a built-in demo)"),
    new Option("--empty-network", "start with no nodes, for a controller to fill").default(false),
    new Option("--format <name>", "the file's format (default: told from its content)"),
    ...Object.values(CHOICE_FLAGS).map(([flag, help]) => new Option(`${flag} <name>`, help)),
    new Option("--coordinates <file>", "node positions (default: the .co beside a .gr)"),
    new Option("--index <file>", "the index saved by `steiner index` (default: a cache in the data folder)"),
    new Option("--host <address>", "the address to listen on").default("127.0.0.1"),
    new Option("--port <number>", "the port to listen on; 0 takes a free one")
      .default(7420)
      .argParser(
        numberThat(
          (port) => Number.isInteger(port) && port >= 0 && port <= 65535,
          "a whole number from 0 to 65535",
        ),
      ),
    new Option(
      "--data-dir <dir>",
      "where groups and the cached index are stored (default: a folder for each network file, in the user's state folder)",
    ),
    new Option("--redis <url>", "store groups in Redis instead of files, which several daemons may share"),
    new Option("--redis-ca <file>", "the certificates to trust for a rediss:// URL, as PEM"),
    new Option("--redis-cert <file>", "the client certificate to show to a rediss:// URL, as PEM"),
    new Option("--redis-key <file>", "the client certificate's private key, as PEM"),
    new Option("--wait-replicas <count>", "how many Redis replicas must have a write before it is answered")
      .default(0)
      .argParser(wholeNumber(0, 100)),
    new Option("--lease-ms <ms>", "how long a silent daemon keeps its groups before others take them")
      .default(3000)
      .argParser(wholeNumber(100, DAY_MS)),
    new Option("--tokens <file>", "require a token: the file has a line of ROLE TOKEN [PREFIX] for each"),
    new Option("--allow-anonymous", "listen beyond loopback without tokens").default(false),
    new Option("--tls-cert <file>", "serve HTTPS with this certificate chain, as PEM"),
    new Option("--tls-key <file>", "the certificate's private key, as PEM"),
    new Option(
      "--allow-origin <origins>",
      "other origins whose pages may call, with commas between",
    ).argParser(list),
    new Option("--allow-host <names>", "other Host names to answer to, with commas between").argParser(list),
    new Option(
      "--migrate",
      "keep the stored groups although the network file has changed, and repair them onto it",
    ).default(false),
    new Option(
      "--epsilon <fraction>",
      "index so that one-off queries work on distances within 1 + epsilon; a smaller one takes more memory",
    ).argParser(numberThat((epsilon) => epsilon >= LEAST_EPSILON, `a number, ${LEAST_EPSILON} or more`)),
    new Option(
      "--slack <fraction>",
      "how much a reroute must save, for groups that set no slack of their own",
    ).argParser(numberThat((slack) => slack >= 0, "a number, 0 or more")),
    new Option("--hold-down-ms <ms>", "how long a changed link must be quiet before trees move to save cost")
      .default(DEFAULT_HOLD_DOWN_MS)
      .argParser(wholeNumber(0, DAY_MS)),
    new Option("--history-days <days>", "how long cost history is kept")
      .default(30)
      .argParser(numberThat((days) => days > 0, "a number above 0")),
    new Option("--opening-costs <file>", "each node's cost as a facility: a table of node,cost"),
    new Option("--query-workers <count>", "how many one-off queries run at once")
      .default(DEFAULT_QUERY_LIMITS.workerCount)
      .argParser(wholeNumber(1, 256)),
    new Option("--query-queue <count>", "how many queries may wait")
      .default(DEFAULT_QUERY_LIMITS.maxWaitingQueries)
      .argParser(wholeNumber(1, 5000)),
    new Option("--query-time-ms <ms>", "the time limit of a query that names none")
      .default(DEFAULT_QUERY_LIMITS.defaultTimeMs)
      .argParser(wholeNumber(1, DAY_MS)),
    new Option("--max-query-time-ms <ms>", "the longest time limit of a query")
      .default(DEFAULT_QUERY_LIMITS.maxTimeMs)
      .argParser(wholeNumber(1, DAY_MS)),
    ...limitFlags(),
    new Option("--log-level <level>", "the least severe messages to log")
      .choices(["debug", "info", "warn", "error", "silent"])
      .default("info"),
  ];
}

function limitFlags(): Option[] {
  return Object.entries(LIMIT_FLAGS).map(([name, [limit, help]]) => {
    const flag = name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
    const unit = /-(bytes|ms)$/.exec(flag)?.[1] ?? "count";
    return new Option(`--${flag} <${unit}>`, help)
      .default(limit, limit === Infinity ? "no limit" : undefined)
      .argParser(wholeNumber(1, MAX_LIMIT));
  });
}

/** Reads flags and variables. Throws a `CommanderError` once it has printed help, the version or a fault. */
export function parseOptions(args: readonly string[]): Options {
  const command = new Command("steinerd")
    .description("Keeps a cheap multicast tree for each group on a network, and pushes the diffs.")
    .version(packageVersion())
    .addHelpText("after", EXAMPLES)
    .showHelpAfterError("(steinerd --help lists the flags)")
    .exitOverride();
  for (const flag of flags()) {
    const variable = VARIABLE_PREFIX + flag.name().toUpperCase().replaceAll("-", "_");
    command.addOption(isSwitchedOff(flag, variable, command) ? flag : flag.env(variable));
  }
  const given = command.parse(args, { from: "user" }).opts<Omit<Options, "dataDir"> & { dataDir?: string }>();
  for (const flag of command.options) {
    // An empty --host would listen everywhere, and an empty --data-dir would store in the current folder.
    if (command.getOptionValue(flag.attributeName()) === "") command.error(`error: ${flag.long} is empty`);
  }
  if (given.emptyNetwork && given.network)
    command.error("error: give --network or --empty-network, not both");
  for (const name of NEED_A_NETWORK) {
    if (given[name] && !given.network)
      command.error(`error: --${name.replace("Column", "-column")} needs --network`);
  }
  for (const [flag, name, neededFlag, needed] of NEEDS) {
    if (given[name] && !given[needed]) command.error(`error: ${flag} needs ${neededFlag}`);
  }
  if (given.queryTimeMs > given.maxQueryTimeMs && command.getOptionValueSource("queryTimeMs") !== "default") {
    command.error(`error: --query-time-ms is above --max-query-time-ms, which is ${given.maxQueryTimeMs}`);
  }
  return { ...given, dataDir: given.dataDir ?? defaultDataDir(given.network, given) };
}

/**
 * Compose files and unit files leave a variable empty to mean that it is not set. For a flag without a
 * value, commander would take any text as yes, "false" too.
 */
function isSwitchedOff(flag: Option, variable: string, command: Command): boolean {
  const value = process.env[variable];
  if (variable.endsWith("_PORT") && SERVICE_ADDRESS.test(value ?? "")) return true;
  if (value === undefined || !flag.isBoolean()) return value === "";
  if (/^(|0|false|no|off)$/i.test(value)) return true;
  if (/^(1|true|yes|on)$/i.test(value)) return false;
  return command.error(`error: ${variable} must be true or false`);
}

function numberThat(holds: (value: number) => boolean, expected: string): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isFinite(value) && holds(value)) return value;
    throw new InvalidArgumentError(`It must be ${expected}.`);
  };
}

function wholeNumber(least: number, most: number): (text: string) => number {
  const holds = (value: number): boolean => Number.isInteger(value) && value >= least && value <= most;
  return numberThat(holds, `a whole number from ${least} to ${most}`);
}

/** The flag may also be repeated. */
function list(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(",").map((item) => item.trim())];
}

function packageVersion(): string {
  return JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url), "utf8")).version;
}

/** Other columns for the weight or the ends make another network of the same file, which gets its own folder. */
function defaultDataDir(
  networkFile: string | undefined,
  { weight = "", fromColumn, toColumn, emptyNetwork }: Choices & Pick<Options, "emptyNetwork">,
): string {
  const root = path.join(stateFolder(), "steinerd");
  if (networkFile === undefined) return path.join(root, emptyNetwork ? "empty" : "demo");
  const digest = createHash("sha256")
    .update(
      `${path.resolve(networkFile)}\0${weight}${fromColumn === undefined ? "" : `\0${fromColumn}\0${toColumn}`}`,
    )
    .digest("hex");
  const label = path
    .basename(networkFile)
    .replace(/[^\w.-]/g, "_")
    .slice(0, 64);
  return path.join(root, `${label}-${digest.slice(0, 12)}`);
}

function stateFolder(): string {
  const { XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_STATE_HOME && path.isAbsolute(XDG_STATE_HOME)) return XDG_STATE_HOME;
  if (process.platform === "win32" && LOCALAPPDATA) return LOCALAPPDATA;
  return path.join(os.homedir(), ".local", "state");
}
