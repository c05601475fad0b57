import type { Command } from "commander";
import { InputError } from "../../../core/protocol/errors.ts";
import type { Params } from "../../../core/protocol/methods.ts";
import type { SteinerClient } from "../../sdk/index.ts";
import { globalOptions, withDaemon } from "../daemon.ts";
import { parseWeight } from "../option-values.ts";
import { printJson, printLines, printNote } from "../output.ts";
import { renderChangedLinks, renderUpdate } from "../render/links.ts";

type LinkUpdates = NonNullable<Params<"network.update">["links"]>;

const EXAMPLES = `
A command returns once every group that it affects is repaired and stored.
Changes last until they are undone, across restarts too.

Examples:
  steiner link down brussels lille
  steiner link up brussels lille
  steiner link weight brussels lille 900
  steiner link add amsterdam rome 1300
  steiner link list`;

const SWITCHES = [
  { name: "down", down: true, description: "take links down, and repair the groups that used them" },
  { name: "up", down: false, description: "bring links up, at the weight they last had" },
];

export function addLinkCommand(program: Command): void {
  const link = program
    .command("link")
    .summary("take links down, bring them up, reweigh or add them")
    .description("Change the network's links while the daemon serves.")
    .addHelpText("after", EXAMPLES);
  link.commandsGroup("Commands:").helpCommand(true);
  for (const { name, down, description } of SWITCHES) {
    link
      .command(name)
      .description(description)
      .argument("<from>", "one end of the link")
      .argument("<to>", "its other end")
      .argument("[more...]", "the ends of more links, which change in the same step")
      .addHelpText("after", examples(`${name} brussels lille`, `${name} a b  a c  a d --json`))
      .action((_from, _to, _more, _options, command: Command) => switchLinks(command, down));
  }
  addWeighingCommand(link, "weight")
    .description("change a link's weight; a link that is down stays down")
    .addHelpText("after", examples("weight brussels lille 900"))
    .action(reweighLink);
  addWeighingCommand(link, "add")
    .description("link two known nodes; an existing link comes up at this weight")
    .addHelpText("after", examples("add amsterdam rome 1300"))
    .action(addLink);
  link
    .command("list")
    .description("list the links that differ from the network's file")
    .addHelpText("after", examples("list", "list --json | jq -c 'select(.down)'"))
    .action(listChanges);
}

function examples(...calls: string[]): string {
  return `\nExamples:\n${calls.map((call) => `  steiner link ${call}`).join("\n")}`;
}

function addWeighingCommand(link: Command, name: string): Command {
  return link
    .command(name)
    .argument("<from>", "one end of the link")
    .argument("<to>", "its other end")
    .argument("<weight>", "a number, 0 or more", parseWeight);
}

function switchLinks(command: Command, down: boolean): Promise<void> {
  const ends = command.args;
  if (ends.length % 2 === 1) {
    throw new InputError(`each link needs two ends, and ${JSON.stringify(ends.at(-1))} has no other`);
  }
  const links: LinkUpdates = [];
  for (let at = 0; at < ends.length; at += 2) links.push({ from: ends[at], to: ends[at + 1], down });
  return withDaemon(command, (client) => update(command, client, links));
}

function reweighLink(
  from: string,
  to: string,
  weight: number,
  _options: object,
  command: Command,
): Promise<void> {
  return withDaemon(command, async (client) => {
    const countAdded = async () => {
      const { links } = await client.call("network.changes", {});
      return links.filter(({ fileWeight }) => fileWeight === null).length;
    };
    // On the wire a weight adds a missing link, which here is more likely a slip than a wish.
    const addedBefore = await countAdded();
    await update(command, client, [{ from, to, weight }]);
    if ((await countAdded()) > addedBefore) {
      printNote(`steiner: ${from} and ${to} had no link, so one was added; "link down" takes it out`);
    }
  });
}

function addLink(
  from: string,
  to: string,
  weight: number,
  _options: object,
  command: Command,
): Promise<void> {
  return withDaemon(command, (client) => update(command, client, [{ from, to, weight, down: false }]));
}

async function update(command: Command, client: SteinerClient, links: LinkUpdates): Promise<void> {
  const result = await client.call("network.update", { links });
  if (globalOptions(command).json) printJson(result);
  else printLines([renderUpdate(result)]);
}

async function listChanges(_options: object, command: Command): Promise<void> {
  const { links } = await withDaemon(command, (client) => client.call("network.changes", {}));
  if (globalOptions(command).json) for (const link of links) printJson(link);
  else if (links.length === 0) printNote("Every link is as the network's file has it.");
  else printLines(renderChangedLinks(links));
}
