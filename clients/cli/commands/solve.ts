import { Argument, type Command } from "commander";
import { globalOptions, withDaemon } from "../daemon.ts";
import { addReadingOptions } from "../network-file.ts";
import { epsilonOption, parseTimeoutMs, parseWeight, wholeNumberParser } from "../option-values.ts";
import { printJson, printLines } from "../output.ts";
import { solveOffline } from "../solve/offline.ts";
import { checkFlags, gatherQuery, PROBLEMS, type Problem, type SolveFlags } from "../solve/query-flags.ts";
import { renderAnswer } from "../solve/render-answer.ts";

const DESCRIPTION = `Answer a one-off query, on the daemon's network or, with --network, offline on a file.

  tree        a cheap tree that connects the nodes
  forest      cheap links that connect each pair; give the nodes two at a time
  tour        a short round trip through the nodes
  median      k of the nodes, for a small sum of distances to the nearest
  center      k of the nodes, for a small largest distance to the nearest
  facilities  where to open, for a small sum of opening costs and distances`;

const EXAMPLES = `
Examples:
  steiner solve tree amsterdam berlin paris
  steiner solve forest amsterdam berlin madrid lisbon
  steiner solve center -k 3 --file probes.txt
  steiner solve facilities --file clients.txt --facilities sites.csv
  steiner solve tour --network cities.tsp --all --time-limit 30s`;

export function addSolveCommand(program: Command): void {
  const command = program
    .command("solve")
    .summary("find a tree, forest, tour, centres or facilities, once")
    .description(DESCRIPTION)
    .addArgument(new Argument("<problem>", "what to find").choices(PROBLEMS))
    .argument("[node...]", "node ids; - reads them from standard input, one a line")
    .option("-f, --file <path>", "also read node ids from a file, one a line")
    .option("-k, --k <count>", "median, center: the most centres", wholeNumberParser(1))
    .option("--pairs <path>", "forest: a table of from,to")
    .option("--facilities <path>", "facilities: the only nodes that may open, as a table of node,cost")
    .option("--opening-cost <cost>", "facilities: let any node open at this cost", parseWeight)
    .option("--no-polish", "give the first answer, without improving it")
    .option("--time-limit <duration>", "give the best answer found by then", parseTimeoutMs)
    .optionsGroup("Offline:")
    .option("--network <file>", "solve on this file, without a daemon")
    .option("--all", "ask about every node of the network");
  addReadingOptions(command)
    .option("--index <file>", "the index saved by `steiner index` (default: build one)")
    .addOption(epsilonOption())
    .option("--opening-costs <file>", "facilities: each node's own cost, as for steinerd")
    .addHelpText("after", EXAMPLES)
    .action(solve);
}

async function solve(problem: Problem, given: string[], flags: SolveFlags, command: Command): Promise<void> {
  checkFlags(problem, given, flags);
  const result =
    flags.network === undefined
      ? await askDaemon(problem, given, flags, command)
      : await solveOffline(flags.network, problem, given, flags);
  if (globalOptions(command).json) printJson(result);
  else printLines(renderAnswer(problem, result));
}

async function askDaemon(
  problem: Problem,
  given: string[],
  flags: SolveFlags,
  command: Command,
): ReturnType<typeof solveOffline> {
  const { method, params } = await gatherQuery(problem, given, flags);
  // The default wait for a reply must not cut short a query that was given longer.
  const { parent } = command;
  if (flags.timeLimit && parent?.getOptionValueSource("timeout") === "default") {
    parent.setOptionValue("timeout", globalOptions(command).timeout + flags.timeLimit);
  }
  return withDaemon(command, (client) => client.call(method, params));
}
