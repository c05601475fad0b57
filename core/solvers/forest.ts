import { DisjointSets } from "../graph/disjoint-sets.ts";
import { type EdgeList, edgesOf, lightestFirst } from "../graph/edge-list.ts";
import type { NodeLink } from "../graph/topology.ts";
import { buildPseudospanner, withExactWeights } from "../index/hierarchy/pseudospanner.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import { linksOf, type Pair, splitIntoComponents } from "./forest/components.ts";
import { growMoats } from "./forest/moats.ts";
import { Numbering } from "./forest/numbering.ts";
import { polishForest } from "./forest/polish-forest.ts";
import { type Answer, DisconnectedQuery, type SolveOptions } from "./query.ts";
import { StopCheck } from "./stop-check.ts";
import { linkCost } from "./tree/link-cost.ts";

export interface ForestAnswer extends Answer {
  /** Links of the network that connect each pair without a cycle. Each lies on the path of some pair. */
  readonly links: NodeLink[];
}

/** A cheap Steiner forest. Throws `DisconnectedQuery` for a pair across islands. See docs/solvers/forest.md. */
export function solveForest(
  index: NetworkIndex,
  pairs: readonly Pair[],
  { polish = true, shouldStop }: SolveOptions = {},
): ForestAnswer {
  const { hierarchy, metric } = index;
  const wanted = distinctPairs(index, pairs);
  const spanner = withExactWeights(buildPseudospanner(hierarchy, wanted.flat()), metric);
  const { nodes, stretch } = spanner;
  const edges = edgesOf(spanner.graph);
  const stop = new StopCheck(shouldStop);
  const mustStop = (): boolean => stop.saysStop();
  const { paidEdges, totalWidth } = growMoats(edges, partnersOf(nodes, wanted), mustStop);
  const chosen = stop.hasStopped ? completeForest(nodes.length, edges, paidEdges) : paidEdges;
  const asLink = (edge: number): NodeLink => [
    nodes[edges.from[edge]],
    nodes[edges.to[edge]],
    edges.weight[edge],
  ];
  const pathLinks: NodeLink[] = [];
  for (const [from, to] of linksOf(splitIntoComponents(chosen.map(asLink), wanted))) {
    const path = metric.path(from, to);
    for (let at = 1; at < path.length; at++) {
      pathLinks.push([path[at - 1], path[at], metric.linkWeight(path[at - 1], path[at])]);
    }
  }
  let components = splitIntoComponents(pathLinks, wanted);
  if (polish && !mustStop()) {
    components = polishForest(index, components, lightestFirst(edges).map(asLink), mustStop);
  }

  const links = linksOf(components);
  const cost = linkCost(links);
  // The moats bound the optimum only by the triangle inequality, which rounded distances break.
  const isBounded = stretch !== null && hierarchy.roundingAllowance === 0 && totalWidth > 0;
  const guarantee = cost === 0 ? 1 : isBounded ? Math.max(1, (stretch * cost) / totalWidth) : null;
  return { cost, links, stretch, guarantee, stoppedEarly: stop.hasStopped };
}

/** Each pair once, in either direction, and none from a node to itself. */
function distinctPairs({ hierarchy, topology }: NetworkIndex, pairs: readonly Pair[]): Pair[] {
  const byKey = new Map<number, Pair>();
  for (const [from, to] of pairs) {
    if (hierarchy.rootOf(from) !== hierarchy.rootOf(to)) throw new DisconnectedQuery(from, to);
    if (from !== to) byKey.set(Math.min(from, to) * topology.nodeCount + Math.max(from, to), [from, to]);
  }
  return [...byKey.values()];
}

/** By position in `nodes`, which are the pairs' nodes in order of first mention. */
function partnersOf(nodes: Int32Array, pairs: readonly Pair[]): number[][] {
  const partners = Array.from(nodes, (): number[] => []);
  const positions = new Numbering();
  for (const pair of pairs) {
    const from = positions.of(pair[0]);
    const to = positions.of(pair[1]);
    partners[from].push(to);
    partners[to].push(from);
  }
  return partners;
}

/** Extends a forest by the lightest edges until it spans each island, and so connects every pair. */
function completeForest(nodeCount: number, edges: EdgeList, begun: readonly number[]): number[] {
  const sets = new DisjointSets(nodeCount);
  return [...begun, ...lightestFirst(edges)].filter((edge) => sets.union(edges.from[edge], edges.to[edge]));
}
