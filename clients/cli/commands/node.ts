import type { Command } from "commander";
import { InputError } from "../../../core/protocol/errors.ts";
import { CallError, type NodeChange, type SteinerClient } from "../../sdk/index.ts";
import { globalOptions, withDaemon } from "../daemon.ts";
import { describeNodes } from "../describe-nodes.ts";
import { addExamples, addUpdateCommand, updateNetwork } from "../network-update.ts";
import { parsePosition } from "../option-values.ts";
import { printJson, printLines, printNote } from "../output.ts";
import { type NodeRow, renderNodes } from "../render/nodes.ts";

type Details = Pick<NodeChange, "label" | "position">;

const EXAMPLES = `
A command returns once every group that it affects is repaired and stored.
Changes last until they are undone, across restarts too.

Examples:
  steiner node add ghent --label Ghent --position 3.72,51.05
  steiner node drain brussels --dry-run
  steiner node down brussels
  steiner node remove ghent
  steiner node list`;

const SWITCHES = [
  { name: "down", state: { down: true }, description: "take nodes down, which cuts off the members there" },
  { name: "up", state: { down: false }, description: "bring nodes up again" },
  { name: "drain", state: { drain: true }, description: "move trees off nodes, where they have another way" },
  { name: "undrain", state: { drain: false }, description: "let trees pass through nodes again" },
];

export function addNodeCommand(program: Command): void {
  const node = program
    .command("node")
    .summary("add, remove, drain or list nodes, or take them down")
    .description("Change the network's nodes while the daemon serves.")
    .addHelpText("after", EXAMPLES);
  node.commandsGroup("Commands:").helpCommand(true);

  const add = addDetailOptions(addUpdateCommand(node, "add"))
    .description("add nodes; one that exists keeps its links and state")
    .argument("<id...>", "the new nodes' ids")
    .action(addNodes);
  addExamples(add, "ghent --label Ghent --position 3.72,51.05", "leaf-1 leaf-2 leaf-3");

  const remove = addNodesCommand(node, "remove")
    .description("remove nodes for good, with their links, from every group")
    .action(removeNodes);
  addExamples(remove, "brussels --dry-run", "leaf-1 leaf-2");

  for (const { name, state, description } of SWITCHES) {
    const change = addNodesCommand(node, name)
      .description(description)
      .action((names: string[], _options, command: Command) => changeNodes(command, names, state));
    addExamples(change, "brussels", "brussels lille --dry-run");
  }

  const set = addDetailOptions(addUpdateCommand(node, "set"))
    .description("change a node's label or position")
    .argument("<node>", "its id or label")
    .action(setDetails);
  addExamples(set, 'brussels --label "Brussels South"', "madrid --position -3.7,40.42");

  const list = node
    .command("list")
    .description("list the nodes that differ from the network's file")
    .option("--all", "list every node")
    .action(listNodes);
  addExamples(list, "", "--all --json | jq -r 'select(.down).id'");
}

function addNodesCommand(node: Command, name: string): Command {
  return addUpdateCommand(node, name).argument("<node...>", "ids or labels; all change in the same step");
}

function addDetailOptions(command: Command): Command {
  return command
    .option("--label <text>", 'a name for people; "" for none')
    .option("--position <x,y>", "its place on the map; on Earth, longitude,latitude", parsePosition);
}

function addNodes(ids: string[], { label, position }: Details, command: Command): Promise<void> {
  if (ids.length > 1 && (label !== undefined || position))
    throw new InputError(`--label and --position are for one node, and ${ids.length} are named`);
  const nodes = ids.map((id) => ({ id, label, position }));
  return withDaemon(command, (client) => updateNetwork(command, client, { nodes }));
}

function setDetails(name: string, { label, position }: Details, command: Command): Promise<void> {
  if (label === undefined && !position) throw new InputError("give --label or --position, or both");
  return changeNodes(command, [name], { label, position });
}

function changeNodes(command: Command, names: string[], change: Omit<NodeChange, "id">): Promise<void> {
  return withDaemon(command, async (client) => {
    // On the wire a label or a mistyped id would add a node.
    const { nodes } = await describeNodes(client, names);
    await updateNetwork(command, client, { nodes: nodes.map(({ id }) => ({ id, ...change })) });
  });
}

function removeNodes(names: string[], _options: object, command: Command): Promise<void> {
  return withDaemon(command, async (client) => {
    const ids = await Promise.all(names.map((name) => idToRemove(client, name)));
    await updateNetwork(command, client, { nodes: ids.map((id) => ({ id, remove: true })) });
  });
}

/** A node that is removed already has no name to look up, yet a repeat of its removal is no error. */
async function idToRemove(client: SteinerClient, name: string): Promise<string> {
  try {
    return (await describeNodes(client, [name])).nodes[0].id;
  } catch (error) {
    if (!(error instanceof CallError && error.reason === "UNKNOWN_NODE")) throw error;
    const repeat = client.call("network.update", { nodes: [{ id: name, remove: true }], dryRun: true });
    // The first refusal says more: it knows of labels that several nodes share.
    await repeat.catch(() => Promise.reject(error));
    return name;
  }
}

async function listNodes({ all }: { all?: true }, command: Command): Promise<void> {
  const nodes = await withDaemon(command, all ? everyNode : changedNodes);
  if (globalOptions(command).json) for (const node of nodes) printJson(node);
  else if (nodes.length > 0) printLines(renderNodes(nodes));
  else
    printNote(
      all ? "The network has no nodes." : "No node differs from the network's file; --all lists all.",
    );
}

async function changedNodes(client: SteinerClient): Promise<NodeRow[]> {
  return (await client.call("network.changes", {})).nodes ?? [];
}

async function everyNode(client: SteinerClient): Promise<NodeRow[]> {
  const { nodes } = await describeNodes(client, (await client.call("network.map", {})).ids);
  const changed = new Map((await changedNodes(client)).map((node) => [node.id, node]));
  return nodes.map(({ id, label, position }) => {
    const { added = false, down = false, drain = false, removed = false } = changed.get(id) ?? {};
    return { id, added, down, drain, removed, label, position };
  });
}
