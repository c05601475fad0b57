import type { NodeLink } from "../graph/topology.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import { type Answer, DisconnectedQuery, type SolveOptions } from "./query.ts";
import { StopCheck } from "./stop-check.ts";
import { expandTree } from "./tree/expand-tree.ts";
import { linkCost } from "./tree/link-cost.ts";
import { polishTree } from "./tree/polish-tree.ts";
import { occupiedLevels, spanningEdges, spanningStretch } from "./tree/spanning-edges.ts";

export interface TreeAnswer extends Answer {
  /** Links of the network that connect the query's nodes without a cycle. Every leaf is one of those nodes. */
  readonly links: NodeLink[];
}

/** A cheap Steiner tree. Throws `DisconnectedQuery` for nodes on different islands. */
export function solveTree(
  index: NetworkIndex,
  nodes: ArrayLike<number>,
  { polish = true, shouldStop }: SolveOptions = {},
): TreeAnswer {
  const { hierarchy, metric } = index;
  const { rankOf } = hierarchy;
  const stretch = spanningStretch(hierarchy);
  const members = [...new Set(Array.from(nodes))];
  if (members.length < 2) return { cost: 0, links: [], stretch, guarantee: 1, stoppedEarly: false };
  const stranger = members.find((node) => hierarchy.rootOf(node) !== hierarchy.rootOf(members[0]));
  if (stranger !== undefined) throw new DisconnectedQuery(members[0], stranger);

  const stop = new StopCheck(shouldStop);
  const isStopped = (): boolean => stop.saysStop();
  members.sort((first, second) => rankOf[first] - rankOf[second]);
  const levels = occupiedLevels(index, members);
  let links = expandTree(index, members, spanningEdges(index, members, levels));
  if (polish && !isStopped()) {
    const reweighed = expandTree(index, members, spanningEdges(index, members, levels, metric));
    if (linkCost(reweighed) < linkCost(links)) links = reweighed;
    if (!isStopped()) links = polishTree(index, members, links, { shouldStop: isStopped });
  }
  const guarantee = stretch === null ? null : 2 * stretch;
  return { cost: linkCost(links), links, stretch, guarantee, stoppedEarly: stop.hasStopped };
}
