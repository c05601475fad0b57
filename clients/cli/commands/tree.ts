import { type Command, Option } from "commander";
import { InputError } from "../../../core/protocol/errors.ts";
import type { SteinerClient } from "../../sdk/index.ts";
import { globalOptions, withDaemon } from "../daemon.ts";
import { treeToCsv } from "../export/csv.ts";
import { type DescribedTree, describeTree } from "../export/described-tree.ts";
import { treeToDot } from "../export/dot.ts";
import { treeToGeojson } from "../export/geojson.ts";
import { treeToGraphml } from "../export/graphml.ts";
import { treeToSvg } from "../export/svg.ts";
import { printJson, printLines, printNote } from "../output.ts";
import { renderTree } from "../render/tree.ts";
import { formatCount } from "../render/values.ts";

const EXAMPLES = `
Each node hangs from the nearest node above it on its line, by a link of the
weight shown. Side branches are indented.

Examples:
  steiner tree video
  steiner tree video --format svg > video.svg
  steiner tree video --format dot | dot -Tpdf > video.pdf
  steiner tree video --json | jq -r '.links[] | @tsv'`;

type Writer = (described: DescribedTree, client: SteinerClient) => string[] | Promise<string[]>;

const WRITERS = {
  text: ({ tree, nodes }) => renderTree(tree, (id) => nodes.get(id)?.label ?? null),
  dot: treeToDot,
  graphml: treeToGraphml,
  geojson: (described) => {
    const lines = treeToGeojson(described);
    const unplaced = [...described.nodes.values()].filter(({ position }) => !position).length;
    if (unplaced > 0)
      printNote(`No geometry for ${formatCount(unplaced, "node")} without coordinates, or their links.`);
    return lines;
  },
  csv: treeToCsv,
  svg: async (described, client) => treeToSvg(described, await client.call("network.map", {})),
} satisfies Record<string, Writer>;

export function addTreeCommand(program: Command): void {
  program
    .command("tree")
    .description("draw or export a group's tree")
    .argument("<group>", "the group's name")
    .addOption(new Option("--format <name>", "what to write (default: text)").choices(Object.keys(WRITERS)))
    .addHelpText("after", EXAMPLES)
    .action(showTree);
}

async function showTree(
  group: string,
  { format }: { format?: keyof typeof WRITERS },
  command: Command,
): Promise<void> {
  const { json } = globalOptions(command);
  if (json && format) throw new InputError("give --json or --format, not both");
  const write: Writer = WRITERS[format ?? "text"];
  await withDaemon(command, async (client) => {
    const tree = await client.call("group.get", { group });
    if (json) printJson(tree);
    else printLines(await write(await describeTree(client, tree), client));
  });
}
