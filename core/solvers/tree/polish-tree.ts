import type { NodeLink } from "../../graph/topology.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { DynamicTree } from "../../tree/dynamic-tree.ts";
import type { SolveOptions } from "../query.ts";
import { anneal } from "./anneal.ts";
import { linkCost } from "./link-cost.ts";
import { NodeMarks } from "./node-marks.ts";
import { Region } from "./region.ts";
import { TrialTree } from "./trial-tree.ts";

const STEPS_PER_MEMBER = 40_000;
/** Small trees get extra steps, up to a limit. They go by the square, so that a forest of tiny trees stays quick. */
const EXTRA_STEPS_PER_PAIR = 10_000;
const MOST_EXTRA_STEPS = 70_000_000;

/** A tree over the same distinct members that is never dearer. The links must be a tree whose leaves are members. */
export function polishTree(
  index: NetworkIndex,
  members: readonly number[],
  links: readonly NodeLink[],
  { shouldStop = () => false }: SolveOptions = {},
): NodeLink[] {
  if (linkCost(links) === 0 || shouldStop()) return [...links];
  const { topology } = index;
  let polished: NodeLink[];
  if (topology.kind === "graph") {
    const region = new Region(topology, NodeMarks.cleared(index), members, links, shouldStop);
    polished = polishRegion(region, members.length, shouldStop);
  } else {
    const tree = DynamicTree.restore(index, { members, links }, { slack: 0 });
    for (const _ of tree.improve()) if (shouldStop()) break;
    polished = tree.links();
  }
  return linkCost(polished) < linkCost(links) ? polished : [...links];
}

function polishRegion(region: Region, memberCount: number, shouldStop: () => boolean): NodeLink[] {
  const tree = new TrialTree(region.graph, memberCount, region.treeJunctionCount);
  const extraSteps = Math.min(EXTRA_STEPS_PER_PAIR * memberCount ** 2, MOST_EXTRA_STEPS);
  anneal(tree, STEPS_PER_MEMBER * memberCount + extraSteps, shouldStop);
  const polished: NodeLink[] = [];
  tree.parent.forEach((parent, junction) => {
    if (parent >= 0) region.expand(junction, parent, tree.weight[junction], polished);
  });
  return polished;
}
