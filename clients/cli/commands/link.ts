import type { Command } from "commander";
import { InputError } from "../../../core/protocol/errors.ts";
import type { LinkChange, Result } from "../../sdk/index.ts";
import { globalOptions, withDaemon } from "../daemon.ts";
import { addExamples, addUpdateCommand, updateNetwork } from "../network-update.ts";
import { parseCapacityMbps, parseDelayMs, parseTags, parseWeight } from "../option-values.ts";
import { printJson, printLines, printNote } from "../output.ts";
import { renderChangedLinks, renderLinks } from "../render/links.ts";

interface AttributeOptions {
  delay?: number;
  /** Infinity for no limit. */
  capacity?: number;
  tags?: string[];
}

const EXAMPLES = `
A command returns once every group that it affects is repaired and stored.
Changes last until they are undone, across restarts too.

Examples:
  steiner link down brussels lille
  steiner link up brussels lille
  steiner link drain brussels lille --dry-run
  steiner link weight brussels lille 900
  steiner link add amsterdam rome 1300 --delay 6.5ms --capacity 10G
  steiner link list --all`;

const SWITCHES = [
  {
    name: "down",
    state: { down: true },
    description: "take links down, and repair the groups that used them",
  },
  { name: "up", state: { down: false }, description: "bring links up, at the weight they last had" },
  { name: "drain", state: { drain: true }, description: "move trees off links, where they have another way" },
  { name: "undrain", state: { drain: false }, description: "let trees use links again" },
  { name: "remove", state: { remove: true }, description: "remove links for good" },
] as const;

export function addLinkCommand(program: Command): void {
  const link = program
    .command("link")
    .summary("add, remove, drain, change or list links, or take them down")
    .description("Change the network's links while the daemon serves.")
    .addHelpText("after", EXAMPLES);
  link.commandsGroup("Commands:").helpCommand(true);
  for (const { name, state, description } of SWITCHES) {
    const change = addEndsCommand(link, name)
      .description(description)
      .argument("[more...]", "the ends of more links, which change in the same step")
      .action((_from, _to, _more, _options, command: Command) => switchLinks(command, state));
    addExamples(change, "brussels lille", "brussels lille --dry-run", "a b  a c  a d --json");
  }

  const weight = addWeighingCommand(link, "weight")
    .description("change a link's weight; a link that is down stays down")
    .action(reweighLink);
  addExamples(weight, "brussels lille 900");

  const add = addAttributeOptions(addWeighingCommand(link, "add"))
    .description("link two known nodes; an existing link comes up at this weight")
    .action(addLink);
  addExamples(add, "amsterdam rome 1300", "amsterdam rome 1300 --delay 6.5ms --capacity 10G --tags leased");

  const set = addAttributeOptions(addEndsCommand(link, "set"))
    .description("change a link's delay, capacity or tags")
    .action(setAttributes);
  addExamples(set, "brussels lille --delay 250us --tags leased,buried", "brussels lille --capacity none");

  const list = link
    .command("list")
    .description("list the links that differ from the network's file")
    .option("--all", "list every link, with its attributes and how many groups use it")
    .action(({ all }: { all?: true }, command: Command) => (all ? listAll(command) : listChanges(command)));
  addExamples(list, "", "--json | jq -c 'select(.down)'", "--all");
}

function addEndsCommand(link: Command, name: string): Command {
  return addUpdateCommand(link, name)
    .argument("<from>", "one end of the link")
    .argument("<to>", "its other end");
}

function addWeighingCommand(link: Command, name: string): Command {
  return addEndsCommand(link, name).argument("<weight>", "a number, 0 or more", parseWeight);
}

function addAttributeOptions(command: Command): Command {
  return command
    .option("--delay <time>", "one way, in milliseconds or such as 250us", parseDelayMs)
    .option("--capacity <rate>", "each way, in Mbit/s or such as 10G; none for no limit", parseCapacityMbps)
    .option("--tags <words>", 'all its tags, with commas between; "" for none', parseTags);
}

function attributesOf({ delay, capacity, tags }: AttributeOptions): Partial<LinkChange> {
  return { delay, capacity: capacity === Infinity ? null : capacity, tags };
}

function changeLinks(command: Command, links: LinkChange[]): Promise<void> {
  return withDaemon(command, (client) => updateNetwork(command, client, { links }));
}

function switchLinks(command: Command, state: Partial<LinkChange>): Promise<void> {
  const ends = command.args;
  if (ends.length % 2 === 1) {
    throw new InputError(`each link needs two ends, and ${JSON.stringify(ends.at(-1))} has no other`);
  }
  const links: LinkChange[] = [];
  for (let at = 0; at < ends.length; at += 2) links.push({ from: ends[at], to: ends[at + 1], ...state });
  return changeLinks(command, links);
}

function reweighLink(
  from: string,
  to: string,
  weight: number,
  _options: object,
  command: Command,
): Promise<void> {
  return withDaemon(command, async (client) => {
    const countGained = async () => {
      const { links } = await client.call("network.changes", {});
      return links.reduce((sum, link) => sum + (link.removed ? -1 : Number(link.fileWeight === null)), 0);
    };
    // On the wire a weight adds a missing link, which here is more likely a slip than a wish.
    const gainedBefore = await countGained();
    await updateNetwork(command, client, { links: [{ from, to, weight }] });
    if ((await countGained()) > gainedBefore) {
      printNote(`steiner: ${from} and ${to} had no link, so one was added; "link remove" takes it out`);
    }
  });
}

function addLink(
  from: string,
  to: string,
  weight: number,
  options: AttributeOptions,
  command: Command,
): Promise<void> {
  return changeLinks(command, [{ from, to, weight, down: false, ...attributesOf(options) }]);
}

function setAttributes(from: string, to: string, options: AttributeOptions, command: Command): Promise<void> {
  const attributes = attributesOf(options);
  if (Object.values(attributes).every((value) => value === undefined))
    throw new InputError("give at least one of --delay, --capacity and --tags");
  return changeLinks(command, [{ from, to, ...attributes }]);
}

async function listChanges(command: Command): Promise<void> {
  const { links } = await withDaemon(command, (client) => client.call("network.changes", {}));
  if (globalOptions(command).json) for (const link of links) printJson(link);
  else if (links.length === 0) printNote("Every link is as the network's file has it.");
  else printLines(renderChangedLinks(links));
}

async function listAll(command: Command): Promise<void> {
  const { json } = globalOptions(command);
  const links: Result<"network.links">["links"] = [];
  await withDaemon(command, async (client) => {
    let after: string | undefined;
    do {
      const page = await client.call("network.links", { after });
      // A table needs every row for its widths, but JSON need not be held.
      if (json) for (const link of page.links) printJson(link);
      else links.push(...page.links);
      after = page.next;
    } while (after !== undefined);
  });
  if (links.length > 0) printLines(renderLinks(links));
  else if (!json) printNote("The network has no links.");
}
