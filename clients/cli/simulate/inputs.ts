import type { Network } from "../../../core/network/network.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import { MAX_MAP_NODES } from "../../../core/protocol/map-methods.ts";
import { linkKey } from "../../../core/protocol/tree-state.ts";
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
import type { Result, SteinerClient } from "../../sdk/index.ts";
import { readInput } from "../files.ts";
import { loadNetwork } from "../network-file.ts";
import { printNote } from "../output.ts";
import type { SimulateFlags } from "./flags.ts";

type Changes = Required<Omit<Result<"network.changes">, "revision">>;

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
  const info = await client.call("network.info", {});
  if (info.nodeCount === 0)
    throw new InputError(
      "the daemon's network has no nodes; add some with steiner node add, or use --offline",
    );
  const { links = [], nodes = [] } = info.revision > 0 ? await client.call("network.changes", {}) : {};
  if (flags.network === undefined && !flags.baselines)
    return { nodes: await nodesOfMap(client, info, { links, nodes }) };

  const network = await localNetwork(flags);
  if (flags.network === undefined && info.format !== network.format) {
    throw new InputError("--baselines needs the links' weights: give the daemon's file with --network");
  }
  const countInFile = nodes.reduce(
    (count, node) => count + Number(node.removed) - Number(node.added),
    info.nodeCount,
  );
  if (network.names.count !== countInFile) {
    throw new InputError(
      `--network has ${network.names.count} nodes and the daemon has ${countInFile} from its file; give the daemon's file, or add --offline`,
    );
  }
  if (links.length + nodes.length > 0) {
    printNote(
      "warning: the daemon's network differs from its file, on which nodes are chosen and baselines run",
    );
  }
  const { names, largestIsland } = nodesOf(network);
  const unusable = new Set(
    nodes.filter(({ down, removed }) => down || removed).map(({ id }) => names.find(id)),
  );
  return { nodes: { names, largestIsland: largestIsland.filter((node) => !unusable.has(node)) }, network };
}

async function nodesOfMap(
  client: SteinerClient,
  { nodeCount, linkCount, componentCount, revision }: Result<"network.info">,
  changes: Changes,
): Promise<Nodes> {
  if (nodeCount > MAX_MAP_NODES) throw new InputError(TOO_LARGE);
  const { ids, labels, links } = await client.call("network.map", {});
  const names = new NodeNames(
    ids,
    labels?.map((label) => label ?? ""),
  );
  if (componentCount === 1) return { names, largestIsland: allNodes(ids.length) };
  // Of a dense network only some links are sent, and they may not show its islands.
  if (revision === 0 && links.length < 2 * linkCount) throw new InputError(TOO_LARGE);
  const downNodes = new Set(changes.nodes.filter(({ down }) => down).map(({ id }) => id));
  const downLinks = new Set(
    changes.links.filter(({ down }) => down).map(({ from, to }) => linkKey(from, to)),
  );
  const usable = links.filter((_, end) => {
    const [from, to] = [ids[links[end]], ids[links[end ^ 1]]];
    return !downNodes.has(from) && !downNodes.has(to) && !downLinks.has(linkKey(from, to));
  });
  return { names, largestIsland: largestIslandOfPairs(ids.length, usable) };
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
