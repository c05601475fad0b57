import { Argument, type Command } from "commander";
import { writeNetwork } from "../../../core/formats/write-network.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import { GENERATOR_KINDS, generateNetwork } from "../../../core/simulation/generators/generate.ts";
import { globalOptions } from "../daemon.ts";
import { writeOutput } from "../files.ts";
import { wholeNumberParser } from "../option-values.ts";
import { printJson, printLines } from "../output.ts";
import { formatCount } from "../render/values.ts";

interface GenerateOptions {
  nodes: number;
  seed: number;
  output?: string;
  force?: boolean;
}

const EXAMPLES = `
Examples:
  steiner generate grid --nodes 10000 > grid.txt
  steiner generate geometric --seed 7 --output city.txt && steinerd --network city.txt`;

export function addGenerateCommand(program: Command): void {
  program
    .command("generate")
    .summary("make a network file")
    .description("Make a connected network. The same kind, size and seed give the same file.")
    .addArgument(new Argument("<kind>", "the network's shape").choices(GENERATOR_KINDS))
    .option("-n, --nodes <count>", "the number of nodes", wholeNumberParser(1), 1000)
    .option("--seed <number>", "the seed of the random choices", wholeNumberParser(0), 1)
    .option("-o, --output <path>", "write to this file and not to standard output")
    .option("--force", "replace the file if it exists")
    .addHelpText("after", EXAMPLES)
    .action(generate);
}

async function generate(kind: string, options: GenerateOptions, command: Command): Promise<void> {
  const { nodes: nodeCount, seed, output = "-", force = false } = options;
  const { json } = globalOptions(command);
  if (json && output === "-")
    throw new InputError("a network file is not JSON: with --json, give --output PATH");
  const text = writeNetwork(generateNetwork(kind, { nodeCount, seed }));
  if (output === "-") {
    process.stdout.write(text);
    return;
  }
  await writeOutput(output, text, force);
  if (json) printJson({ file: output, kind, nodeCount, seed });
  else printLines([`${output}: ${kind}, ${formatCount(nodeCount, "node")}, seed ${seed}`]);
}
