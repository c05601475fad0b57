#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command, CommanderError, Option } from "commander";
import { InputError, messageOf } from "../../core/protocol/errors.ts";
import { CallError } from "../sdk/index.ts";
import { addForwardingCommands } from "./commands/forwarding.ts";
import { addGroupsCommand } from "./commands/groups.ts";
import { addHistoryCommand } from "./commands/history.ts";
import { addJoinCommand } from "./commands/join.ts";
import { addLeaveCommand } from "./commands/leave.ts";
import { addLinkCommand } from "./commands/link.ts";
import { addNodeCommand } from "./commands/node.ts";
import { addSourceCommand } from "./commands/source.ts";
import { addTreeCommand } from "./commands/tree.ts";
import { addWatchCommand } from "./commands/watch.ts";
import { addServers, DEFAULT_SERVERS } from "./daemon.ts";
import { parseTimeoutMs } from "./option-values.ts";
import { printable, printNote } from "./output.ts";

const EXIT_FAILED = 1;
const EXIT_WRONG_CALL = 2;
const EXIT_UNAVAILABLE = 3;

const OVERVIEW = `
Examples, on the demo network:
  steiner join video amsterdam berlin paris
  steiner watch video
  steiner history video --from 1h
  steiner link down brussels lille

Exit status: 0 done, 1 refused by the daemon, 2 wrong call or unusable file,
3 daemon unavailable.`;

async function buildProgram(): Promise<Command> {
  const { version } = createRequire(import.meta.url)("../../../package.json") as { version: string };
  const program = new Command("steiner")
    .description("Change and watch the multicast trees of a steinerd daemon, and work with network files.")
    .version(version)
    .addOption(
      new Option("-s, --server <url>", "the daemon; repeat it, or use commas, for several")
        .env("STEINERD_SERVER")
        .argParser(addServers)
        .default(DEFAULT_SERVERS, DEFAULT_SERVERS[0]),
    )
    .addOption(new Option("--token <token>", "one of the daemon's tokens").env("STEINERD_TOKEN"))
    .addOption(
      new Option("--ca <file>", "the certificates to trust for https, in PEM format").env("STEINERD_CA"),
    )
    .addOption(
      new Option("--timeout <duration>", "how long to wait for a reply")
        .argParser(parseTimeoutMs)
        .default(60_000, "60s"),
    )
    .option("--json", "print JSON for programs, one object a line")
    .addHelpText("after", OVERVIEW)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(printableUsageError(text)) })
    .showHelpAfterError("(add --help for usage and examples)")
    .exitOverride();
  program.commandsGroup("With a daemon:");
  addJoinCommand(program);
  addLeaveCommand(program);
  addSourceCommand(program);
  addTreeCommand(program);
  addForwardingCommands(program);
  addWatchCommand(program);
  addGroupsCommand(program);
  addHistoryCommand(program);
  addNodeCommand(program);
  addLinkCommand(program);
  // The other commands load the readers and solvers, which takes longer than a whole join.
  if (!program.commands.some((command) => command.name() === process.argv[2])) {
    (await import("./offline-commands.ts")).addOfflineCommands(program);
  }
  program.commandsGroup("Help:").helpCommand(true);
  return program;
}

/** The only line breaks kept are commander's own: before its suggestion, and at the end. */
function printableUsageError(text: string): string {
  const lines = text.replace(/\n$/, "").split(/\n(?=\(Did you mean [^']*\?\)$)/);
  return lines.map((line) => `${printable(line)}\n`).join("");
}

function exitStatusOf(error: unknown): number {
  if (error instanceof InputError) return EXIT_WRONG_CALL;
  if (!(error instanceof CallError)) return EXIT_FAILED;
  if (error.reason === "INVALID_CALL") return EXIT_WRONG_CALL;
  return error.reason === "UNAVAILABLE" ? EXIT_UNAVAILABLE : EXIT_FAILED;
}

function report(error: unknown, json: boolean): void {
  const message = messageOf(error);
  const facts = error instanceof CallError ? { ...error.details, reason: error.reason } : {};
  printNote(json ? JSON.stringify({ error: { ...facts, message } }) : `steiner: ${message}`);
}

// A reader that has seen enough, such as `head`, is not a failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit(0);
  printNote(`steiner: cannot write the output: ${error.message}`);
  process.exit(EXIT_FAILED);
});
// With standard error gone there is nowhere to say so, and the exit status still tells the outcome.
process.stderr.on("error", () => {});

const program = await buildProgram();
try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_WRONG_CALL;
  } else {
    report(error, program.opts().json === true);
    process.exitCode = exitStatusOf(error);
  }
}
