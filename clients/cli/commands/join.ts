import type { Command } from "commander";
import { withDaemon } from "../daemon.ts";
import {
  addMembershipCommand,
  gatherNodes,
  type MembershipOptions,
  printWriteResult,
} from "../membership.ts";
import { parseDurationMs } from "../option-values.ts";

const EXAMPLES = `
Examples:
  steiner join video amsterdam berlin paris
  steiner join video rome --holder viewer-17 --ttl 30s
  steiner join video lisbon --allow-unreachable
  head -1000 nodes.txt | steiner join video -`;

export function addJoinCommand(program: Command): void {
  addMembershipCommand(program, "join")
    .summary("add nodes to a group")
    .description("Add nodes to a group, creating it if it is missing. One bad node refuses them all.")
    .option("--ttl <duration>", "leave after this long unless joined again, such as 30s", parseDurationMs)
    .option("--allow-unreachable", "a node that cannot be served now joins too, and waits until it can")
    .addHelpText("after", EXAMPLES)
    .action(join);
}

async function join(
  group: string,
  given: string[],
  { file, holder, key, ttl, allowUnreachable }: MembershipOptions & { ttl?: number; allowUnreachable?: true },
  command: Command,
): Promise<void> {
  const params = { group, nodes: await gatherNodes(given, file), holder, key, ttlMs: ttl, allowUnreachable };
  printWriteResult(command, group, await withDaemon(command, (client) => client.call("group.join", params)));
}
