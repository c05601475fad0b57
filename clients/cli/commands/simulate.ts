import { type Command, InvalidArgumentError, Option } from "commander";
import { CHOICE_NAMES } from "../../../core/formats/read-network.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import { BASELINES, type Baseline } from "../../../core/simulation/local-trees.ts";
import { DEFAULT_SLACK } from "../../../core/tree/dynamic-tree.ts";
import { globalOptions, withDaemon } from "../daemon.ts";
import { addReadingOptions } from "../network-file.ts";
import { parseDurationMs, parseWeight, wholeNumberParser } from "../option-values.ts";
import { printJson, printLines } from "../output.ts";
import type { SimulateFlags } from "../simulate/flags.ts";
import { type Report, renderReport } from "../simulate/render-report.ts";
import { DEFAULT_EVENT_COUNT, simulateOffline, simulateOnDaemon } from "../simulate/simulate.ts";

const MAX_GROUPS = 1_000_000;

const DESCRIPTION = `Play seeded churn or a recorded trace, through the daemon or offline, and report
cost, links changed and latency. Ctrl-C ends the run and still prints the report.
On a daemon it works in new groups of its own, and deletes them afterwards.`;

const EXAMPLES = `
Examples:
  steiner simulate --offline --baselines
  steiner simulate --groups 20 --speed real --duration 5m
  steiner simulate --offline --network isp.txt --trace events.csv --json
  steiner simulate --trace peers.avt --speed 3600 --prefix replay- --keep`;

export function addSimulateCommand(program: Command): void {
  const churnOption = (flags: string, help: string) => new Option(flags, help).conflicts("trace");
  const daemonOption = (flags: string, help: string) => new Option(flags, help).conflicts("offline");
  const command = program
    .command("simulate")
    .summary("play churn or a trace, and report cost, links changed and latency")
    .description(DESCRIPTION)
    .option("--offline", "run without a daemon, on --network or else the demo")
    .option("--network <file>", "the network; with a daemon, the file that it serves");
  addReadingOptions(command)
    .option("--coordinates <file>", "a second file, with the nodes' positions")
    .option("--slack <fraction>", "how much a reroute must save", parseWeight, DEFAULT_SLACK)
    .option("--baselines [names]", `compare with all, or some of ${BASELINES.join(",")}`, parseBaselines)
    .optionsGroup("Events:")
    .option("--trace <file>", "a table of time,group,action,node, or peers' up and down times")
    .option("--seed <number>", "fixes the churn, or the peers' nodes", wholeNumberParser(0, 2 ** 32 - 1), 1)
    .addOption(
      churnOption("--groups <count>", "churn: how many groups")
        .argParser(wholeNumberParser(1, MAX_GROUPS))
        .default(1),
    )
    .addOption(
      churnOption(
        "--members <count>",
        "churn: a group's usual size (default: a quarter of the nodes, up to 50)",
      ).argParser(wholeNumberParser(1)),
    )
    .addOption(
      churnOption("--rate <number>", "churn: events a second, over all groups")
        .argParser(parseRate)
        .default(10),
    )
    .option(
      "-n, --events <count>",
      `end after this many (default: ${DEFAULT_EVENT_COUNT}, or the whole trace or duration)`,
      wholeNumberParser(1),
    )
    .option("--duration <duration>", "end after this much simulated time", parseDurationMs)
    .addOption(
      new Option("--speed <factor>", "real, a factor such as 60, or max")
        .argParser(parseSpeed)
        .default(Infinity, "max"),
    )
    .optionsGroup("With a daemon:")
    .addOption(
      daemonOption("--prefix <text>", "how the groups' names start (default: sim- and a random part)"),
    )
    .addOption(daemonOption("--replace", "delete existing groups that have those names"))
    .addOption(daemonOption("--keep", "leave the groups on the daemon afterwards"))
    .addHelpText("after", EXAMPLES)
    .action(simulate);
}

async function simulate(flags: SimulateFlags, command: Command): Promise<void> {
  const stray = (["format", ...CHOICE_NAMES, "coordinates"] as const).find(
    (name) => flags[name] !== undefined,
  );
  if (stray && flags.network === undefined)
    throw new InputError(`--${stray.replace("Column", "-column")} needs --network`);
  if (flags.network === "-" && flags.trace === "-") {
    throw new InputError("--network and --trace cannot both read standard input");
  }
  const print = (report: Report) =>
    globalOptions(command).json ? printJson(report) : printLines(renderReport(report));
  if (flags.offline) await simulateOffline(flags, print);
  else await withDaemon(command, (client) => simulateOnDaemon(client, flags, print));
}

function parseBaselines(text: string): Baseline[] {
  return text.split(",").map((name) => {
    const baseline = BASELINES.find((known) => known === name.trim());
    if (!baseline) throw new InvalidArgumentError(`Give some of ${BASELINES.join(",")}.`);
    return baseline;
  });
}

function parseRate(text: string): number {
  const rate = Number(text);
  if (rate >= 1e-9 && rate <= 1e9) return rate;
  throw new InvalidArgumentError("Give a number from 1e-9 to 1e9, such as 100 or 0.5.");
}

function parseSpeed(text: string): number {
  if (text === "max") return Infinity;
  const factor = text === "real" ? 1 : Number(text.replace(/x$/, ""));
  if (factor > 0) return factor;
  throw new InvalidArgumentError("Give real, max, or a factor above 0 such as 60.");
}
