import type { Graph } from "../graph/topology.ts";
import type { TreeKeeper } from "../tree/tree-keeper.ts";
import { AttachAndPrune } from "./baselines/attach-and-prune.ts";
import { Mehlhorn } from "./baselines/mehlhorn.ts";
import type { BaselineNetwork } from "./baselines/pruned-tree.ts";
import { ShortestPathTree } from "./baselines/shortest-path-tree.ts";
import type { Outcome } from "./tally.ts";
import type { MemberEvent } from "./workload.ts";

type LocalTree = Pick<TreeKeeper, "cost" | "join" | "leave" | "takeChanges">;

export const BASELINES = ["attach-and-prune", "shortest-path-tree", "recompute"] as const;
export type Baseline = (typeof BASELINES)[number];

/** Applies an event that changes its group's members. */
export type LocalTrees = (event: MemberEvent) => Outcome;
/** In milliseconds, from any origin. */
type Clock = () => number;

export function keptTrees(createTree: () => LocalTree, now: Clock): LocalTrees {
  const treeByGroup = new Map<string, LocalTree>();
  return ({ group, action, node }) => {
    const tree = treeByGroup.get(group) ?? createTree();
    treeByGroup.set(group, tree);
    const startMs = now();
    tree[action](node);
    const { added, removed } = tree.takeChanges();
    return { latencyMs: now() - startMs, cost: tree.cost, linkChanges: added.length + removed.length };
  };
}

function recomputedTrees(graph: Graph, now: Clock): LocalTrees {
  const solver = new Mehlhorn(graph);
  const stateByGroup = new Map<string, { members: Set<number>; links: Set<number> }>();
  return ({ group, action, node }) => {
    const { members, links: before } = stateByGroup.get(group) ?? { members: new Set(), links: new Set() };
    if (action === "join") members.add(node);
    else members.delete(node);
    const startMs = now();
    const { cost, links } = solver.solve([...members]);
    const latencyMs = now() - startMs;
    const keys = links.map(([from, to]) => Math.min(from, to) * graph.nodeCount + Math.max(from, to));
    const keptCount = keys.filter((key) => before.has(key)).length;
    stateByGroup.set(group, { members, links: new Set(keys) });
    return { latencyMs, cost, linkChanges: before.size + keys.length - 2 * keptCount };
  };
}

/** Null for `recompute` on points, which Mehlhorn's algorithm does not take. */
export function baselineTrees(baseline: Baseline, network: BaselineNetwork, now: Clock): LocalTrees | null {
  const { topology } = network;
  if (baseline === "recompute") return topology.kind === "graph" ? recomputedTrees(topology, now) : null;
  const Tree = baseline === "attach-and-prune" ? AttachAndPrune : ShortestPathTree;
  return keptTrees(() => new Tree(network), now);
}
