import type { Command } from "commander";
import type { Choices } from "../../core/formats/format.ts";
import { CHOICE_FLAGS, choicesIn, FORMAT_NAMES, readNetwork } from "../../core/formats/read-network.ts";
import type { Network } from "../../core/network/network.ts";
import { readInput } from "./files.ts";

export interface NetworkOptions extends Choices {
  format?: string;
  coordinates?: string;
}

/** They mean what they do for steinerd. */
export function addReadingOptions(command: Command): Command {
  command.option("--format <name>", `${FORMAT_NAMES.join(", ")} (default: told by content)`);
  for (const [flag, help] of Object.values(CHOICE_FLAGS)) command.option(`${flag} <name>`, help);
  return command;
}

export function addNetworkArgument(command: Command): Command {
  return addReadingOptions(command.argument("<file>", "the network file, or - for standard input")).option(
    "--coordinates <file>",
    "a second file, with the nodes' positions",
  );
}

export async function loadNetwork(path: string, options: NetworkOptions): Promise<Network> {
  const { format, coordinates } = options;
  const { bytes, fileName } = await readNamed(path);
  const positions = coordinates === undefined ? undefined : await readNamed(coordinates);
  return readNetwork(bytes, { ...choicesIn(options), fileName, format, coordinates: positions });
}

async function readNamed(path: string): Promise<{ bytes: Uint8Array; fileName: string }> {
  return { bytes: await readInput(path), fileName: path === "-" ? "standard input" : path };
}
