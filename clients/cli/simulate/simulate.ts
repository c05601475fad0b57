import { randomBytes } from "node:crypto";
import { buildDistanceData, createMetric } from "../../../core/index/distances/create-metric.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { quote } from "../../../core/network/quote.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import type { BaselineNetwork } from "../../../core/simulation/baselines/pruned-tree.ts";
import {
  BASELINES,
  baselineTrees,
  keptTrees,
  type LocalTrees,
} from "../../../core/simulation/local-trees.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import type { SteinerClient } from "../../sdk/index.ts";
import { printNote, withProgress } from "../output.ts";
import { DaemonGroups } from "./daemon-groups.ts";
import type { SimulateFlags } from "./flags.ts";
import { daemonNetwork, loadWorkload, localNetwork, nodesOf } from "./inputs.ts";
import type { Report } from "./render-report.ts";
import { type RunOptions, run, type Target } from "./run.ts";

export const DEFAULT_EVENT_COUNT = 1000;
/** Two of the baselines keep arrays as long as the network for each group: about 2 GB at this size. */
const MAX_BASELINE_NODES = 50_000_000;
const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

const now = () => performance.now();

export async function simulateOffline(flags: SimulateFlags, print: (report: Report) => void): Promise<void> {
  const { seed, slack } = flags;
  const network = await localNetwork(flags);
  const workload = await loadWorkload(nodesOf(network), flags);
  const index = withProgress((onProgress) => buildIndex(network.topology, { onProgress }));
  const baselines = chooseBaselines(index, workload.groups.length, flags);
  const apply = keptTrees(() => new DynamicTree(index, { slack }), now);
  const target: Target = async (event, roster) => {
    if (!roster.changesMembers(event)) return "unchanged";
    const member = event.action === "join" ? roster.anyMemberOf(event.group) : undefined;
    const isCutOff = member !== undefined && index.metric.distance(member, event.node) === Infinity;
    return isCutOff ? "unreachable" : apply(event);
  };
  await untilStopped(async (signal) => {
    const { report, failure } = await run(workload, target, { ...limitsOf(flags), baselines, signal });
    print({ mode: "offline", seed, slack, prefix: null, ...report });
    if (failure) throw failure;
  });
}

export async function simulateOnDaemon(
  client: SteinerClient,
  flags: SimulateFlags,
  print: (report: Report) => void,
): Promise<void> {
  const { seed, slack } = flags;
  const { nodes, network } = await daemonNetwork(client, flags);
  const workload = await loadWorkload(nodes, flags);
  let baselines = new Map<string, LocalTrees>();
  if (network && flags.baselines) {
    const { topology } = network;
    const distances = withProgress((show) => buildDistanceData(topology, (done) => show("distances", done)));
    baselines = chooseBaselines(
      { topology, metric: createMetric(topology, distances) },
      workload.groups.length,
      flags,
    );
  }
  const prefix =
    flags.prefix ?? `${(await client.call("access.info", {})).prefix}sim-${randomBytes(4).toString("hex")}-`;
  const groups = new DaemonGroups(client, prefix, nodes.names);
  await untilStopped(async (signal) => {
    try {
      await groups.create(workload.groups, flags, signal);
      if (process.stderr.isTTY || flags.keep) printNote(`the groups' names start with ${quote(prefix)}`);
      const { report, failure } = await run(workload, groups.target, {
        ...limitsOf(flags),
        baselines,
        signal,
      });
      print({ mode: "daemon", seed, slack, prefix, ...report });
      if (failure) throw failure;
    } finally {
      if (!flags.keep) await groups.delete();
    }
  });
}

function limitsOf({
  speed,
  events,
  duration,
  trace,
}: SimulateFlags): Omit<RunOptions, "baselines" | "signal"> {
  const hasOwnEnd = trace !== undefined || duration !== undefined;
  return {
    speed,
    mostEvents: events ?? (hasOwnEnd ? Infinity : DEFAULT_EVENT_COUNT),
    durationMs: duration ?? Infinity,
  };
}

function chooseBaselines(
  network: BaselineNetwork,
  groupCount: number,
  flags: SimulateFlags,
): Map<string, LocalTrees> {
  const chosen = new Map<string, LocalTrees>();
  const mostGroups = Math.floor(MAX_BASELINE_NODES / network.topology.nodeCount);
  for (const name of flags.baselines === true ? BASELINES : (flags.baselines ?? [])) {
    if (name !== "recompute" && groupCount > mostGroups) {
      throw new InputError(
        `the baseline ${name} has memory for at most ${mostGroups} groups on this network`,
      );
    }
    const trees = baselineTrees(name, network, now);
    if (trees) chosen.set(name, trees);
    else printNote(`warning: the baseline ${name} is left out, since it needs a graph and these are points`);
  }
  return chosen;
}

/** The first Ctrl-C asks `work` to stop. A second finds no listener, and ends the process. */
async function untilStopped(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const controller = new AbortController();
  const stop = () => {
    for (const name of STOP_SIGNALS) process.off(name, stop);
    controller.abort();
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  await work(controller.signal).finally(stop);
}
