import type { Command } from "commander";
import type { GroupSummary, SteinerClient } from "../../sdk/index.ts";
import { globalOptions, withDaemon } from "../daemon.ts";
import { printJson, printLines, printNote } from "../output.ts";
import { renderColumns } from "../render/columns.ts";
import { formatNumber } from "../render/values.ts";

const EXAMPLES = `
Examples:
  steiner groups
  steiner groups --json | jq -r 'select(.cost > 1000) | .group'`;

export function addGroupsCommand(program: Command): void {
  program
    .command("groups")
    .description("list the groups, with their size and cost")
    .addHelpText("after", EXAMPLES)
    .action(showGroups);
}

async function showGroups(_options: object, command: Command): Promise<void> {
  const groups = await withDaemon(command, listAll);
  if (globalOptions(command).json) {
    for (const summary of groups) printJson(summary);
  } else if (groups.length === 0) {
    printNote("No groups yet. Make one with: steiner join GROUP NODE...");
  } else {
    const rows = groups.map(({ group, memberCount, cost, version }) => [
      group,
      ...[memberCount, cost, version].map(formatNumber),
    ]);
    printLines(renderColumns([["GROUP", "MEMBERS", "COST", "VERSION"], ...rows]));
  }
}

async function listAll(client: SteinerClient): Promise<GroupSummary[]> {
  const pages: GroupSummary[][] = [];
  let after: string | undefined;
  do {
    const { groups, next } = await client.call("group.list", { after });
    pages.push(groups);
    after = next;
  } while (after !== undefined);
  return pages.flat();
}
