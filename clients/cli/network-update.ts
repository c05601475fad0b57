// What the commands that change the network share.
import type { Command } from "commander";
import type { Params, SteinerClient } from "../sdk/index.ts";
import { globalOptions } from "./daemon.ts";
import { printJson, printLines } from "./output.ts";
import { renderUpdate } from "./render/network-update.ts";

export function addUpdateCommand(parent: Command, name: string): Command {
  return parent.command(name).option("--dry-run", "change nothing, and show what it would do to each group");
}

export function addExamples(command: Command, ...calls: string[]): Command {
  const lines = calls.map((call) =>
    `  steiner ${command.parent?.name()} ${command.name()} ${call}`.trimEnd(),
  );
  return command.addHelpText("after", `\nExamples:\n${lines.join("\n")}`);
}

export async function updateNetwork(
  command: Command,
  client: SteinerClient,
  changes: Pick<Params<"network.update">, "nodes" | "links">,
): Promise<void> {
  const { dryRun } = command.opts<{ dryRun?: true }>();
  const result = await client.call("network.update", { ...changes, dryRun });
  if (globalOptions(command).json) printJson(result);
  else printLines(renderUpdate(result));
}
