import type { Command } from "commander";
import { packIndex } from "../../../core/index/file/index-file.ts";
import { buildIndexData } from "../../../core/index/network-index.ts";
import { topologyFingerprint } from "../../../core/network/fingerprint.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import { globalOptions } from "../daemon.ts";
import { checkIndexOutput, writeIndexOutput } from "../index-output.ts";
import { addNetworkArgument, loadNetwork, type NetworkOptions } from "../network-file.ts";
import { epsilonOption } from "../option-values.ts";
import { printJson, printLines, withProgress } from "../output.ts";
import { formatBytes, formatCount } from "../render/values.ts";

const EXAMPLES = `
Examples:
  steiner index roads.gr && steinerd --network roads.gr --index roads.gr.index
  steiner index links.csv --weight latency --output latency.index`;

export function addIndexCommand(program: Command): void {
  addNetworkArgument(program.command("index"))
    .summary("build a network's index and save it")
    .description("Build a network's index and save it, so that steinerd --index starts without building one.")
    .option("-o, --output <path>", "where to save it (default: the file's path and .index)")
    .addOption(epsilonOption())
    .addHelpText("after", EXAMPLES)
    .action(saveIndex);
}

async function saveIndex(
  file: string,
  options: NetworkOptions & { output?: string; epsilon?: number },
  command: Command,
): Promise<void> {
  const { epsilon, output = file === "-" ? "-" : `${file}.index` } = options;
  if (output === "-" || output === "")
    throw new InputError("an index is saved in a file: give --output PATH");
  const { topology } = await loadNetwork(file, options);
  // A wrong path should show before the long part.
  await checkIndexOutput(output);
  const bytes = withProgress((onProgress) =>
    packIndex(topology, buildIndexData(topology, { epsilon, onProgress }), { epsilon }),
  );
  await writeIndexOutput(output, bytes);
  const { nodeCount } = topology;
  if (globalOptions(command).json) {
    printJson({
      file: output,
      fileBytes: bytes.length,
      nodeCount,
      fingerprint: topologyFingerprint(topology),
    });
  } else {
    printLines([`${output}: the index of ${formatCount(nodeCount, "node")}, ${formatBytes(bytes.length)}`]);
  }
}
