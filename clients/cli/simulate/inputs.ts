import type { Network } from "../../../core/network/network.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import { MAX_MAP_NODES } from "../../../core/protocol/map-methods.ts";
import { churn } from "../../../core/simulation/churn.ts";
import { demoNetwork } from "../../../core/simulation/generators/demo.ts";
import { readTrace } from "../../../core/simulation/read-trace.ts";
import {
  allNodes,
  largestIslandOf,
  largestIslandOfPairs,
  type Nodes,
  type Workload,
} from "../../../core/simulation/workload.ts";
import type { SteinerClient } from "../../sdk/index.ts";
import { readInput } from "../files.ts";
import { loadNetwork } from "../network-file.ts";
import { printNote } from "../output.ts";
import type { SimulateFlags } from "./flags.ts";

const DEFAULT_MEMBER_COUNT = 50;
const TOO_LARGE = "the daemon's network is too large for it to send; give its file with --network";

/** The file's network, or else the demo. */
export async function localNetwork(flags: SimulateFlags): Promise<Network> {
  const network = flags.network === undefined ? demoNetwork() : await loadNetwork(flags.network, flags);
  for (const warning of network.warnings) printNote(`warning: ${warning}`);
  return network;
}

export function nodesOf({ names, topology }: Network): Nodes {
  return { names, largestIsland: largestIslandOf(topology) };
}

/** The daemon's nodes and, where a file or the baselines call for it, its whole network. */
export async function daemonNetwork(
  client: SteinerClient,
  flags: SimulateFlags,
): Promise<{ nodes: Nodes; network?: Network }> {
  const { nodeCount, linkCount, componentCount, format, revision } = await client.call("network.info", {});
  if (revision > 0 && (await client.call("network.changes", {})).links.length > 0) {
    printNote(
      "warning: the daemon's links differ from its file, on which nodes are chosen and baselines run",
    );
  }
  if (flags.network !== undefined || flags.baselines) {
    const network = await localNetwork(flags);
    if (flags.network === undefined && format !== network.format) {
      throw new InputError("--baselines needs the links' weights: give the daemon's file with --network");
    }
    if (network.names.count !== nodeCount) {
      throw new InputError(
        `--network has ${network.names.count} nodes and the daemon has ${nodeCount}; give the daemon's file, or add --offline`,
      );
    }
    return { nodes: nodesOf(network), network };
  }
  if (nodeCount > MAX_MAP_NODES) throw new InputError(TOO_LARGE);
  const { ids, labels, links } = await client.call("network.map", {});
  // Of a dense network only some links are sent, and they may not show its islands.
  if (componentCount > 1 && revision === 0 && links.length < 2 * linkCount) throw new InputError(TOO_LARGE);
  const names = new NodeNames(
    ids,
    labels?.map((label) => label ?? ""),
  );
  const isWhole = componentCount === 1 && (revision === 0 || links.length === 0);
  return {
    nodes: { names, largestIsland: isWhole ? allNodes(nodeCount) : largestIslandOfPairs(nodeCount, links) },
  };
}

export async function loadWorkload(nodes: Nodes, flags: SimulateFlags): Promise<Workload> {
  const { trace, seed, groups: groupCount, rate: eventsPerSecond } = flags;
  const { largestIsland } = nodes;
  if (trace === undefined) {
    const memberCount = flags.members ?? Math.min(DEFAULT_MEMBER_COUNT, Math.ceil(largestIsland.length / 4));
    return churn(largestIsland, { seed, groupCount, memberCount, eventsPerSecond });
  }
  const workload = readTrace(await readInput(trace), trace === "-" ? "standard input" : trace, nodes, seed);
  for (const warning of workload.warnings) printNote(`warning: ${warning}`);
  return workload;
}
