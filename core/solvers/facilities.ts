import { groupBy } from "../graph/lists.ts";
import type { Hierarchy } from "../index/hierarchy/hierarchy.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import { show } from "../network/show.ts";
import { BallTree } from "./facilities/ball-tree.ts";
import { type Candidates, findCandidates } from "./facilities/candidates.ts";
import { Effort } from "./facilities/effort.ts";
import { firstService } from "./facilities/first-service.ts";
import { GREEDY_RATIO } from "./facilities/greedy.ts";
import { Polish } from "./facilities/polish.ts";
import { type Prices, sitesAt } from "./facilities/problem.ts";
import type { OpeningCosts } from "./opening-costs.ts";
import type { Answer, SolveOptions } from "./query.ts";

/** Where facilities may open: at listed nodes, at any node for one cost, or at any node for its own. */
export type FacilitySites =
  | { readonly facilities: readonly { readonly node: number; readonly cost: number }[] }
  | { readonly openingCost: number }
  | { readonly openingCosts: OpeningCosts };

export interface FacilitiesAnswer extends Answer {
  /** In ascending order. Each serves at least one client. */
  readonly open: number[];
  /** From each client to the open facility that serves it: the nearest, unless a stop or a limit on work came first. */
  readonly assignment: Map<number, number>;
}

/** A client on an island where no facility may open. */
export class UnservedClient extends Error {
  override readonly name = "UnservedClient";
  readonly node: number;

  constructor(node: number) {
    super(`no path leads from node number ${show(node)} to a facility that may open`);
    this.node = node;
  }
}

/** Allowances of sites to list and of steps to polish: so many for each client, and so many for the query. */
const LISTED_PER_CLIENT = 96;
const LISTED_BESIDES = 2 ** 16;
const POLISH_STEPS_PER_CLIENT = 1000;
const POLISH_STEPS_BESIDES = 1_000_000;

/**
 * Opens facilities so that their costs, plus each client's distance to the nearest, are small. A client listed
 * twice counts once, and a facility listed twice takes its lower cost.
 *
 * Throws `UnservedClient`, whose `node` is the client, when no facility may open on a client's island.
 */
export function solveFacilities(
  index: NetworkIndex,
  nodes: ArrayLike<number>,
  sites: FacilitySites,
  { polish = true, shouldStop }: SolveOptions = {},
): FacilitiesAnswer {
  const { hierarchy } = index;
  const allClients = new Set(Array.from(nodes));
  const islands = byIsland(hierarchy, allClients);
  const { costOf, prices, listed } = readSites(hierarchy, sites);
  for (const [root, [client]] of islands) {
    const canOpen = prices ? costOf(prices.cheapestIn(root)) < Infinity : listed.has(root);
    if (!canOpen) throw new UnservedClient(client);
  }

  const effort = new Effort(index, shouldStop);
  const listLength = LISTED_PER_CLIENT + Math.ceil(LISTED_BESIDES / allClients.size);
  // Every island gets its first answer before any is polished, in case time runs out.
  const parts = Array.from(islands, ([root, members]) => {
    const clients = Int32Array.from(members);
    const candidates: Candidates = prices
      ? findCandidates(effort, hierarchy, prices, clients)
      : { nodes: new Set(listed.get(root)), loss: 1 };
    const { nodes: siteNodes, costs } = sitesAt(candidates.nodes, costOf);
    const tree = new BallTree(effort, siteNodes, costs);
    const service = firstService(effort, hierarchy.rankOf, clients, tree, costs, listLength);
    return { clients, tree, costs, service, loss: service.isExact ? candidates.loss : null };
  });
  for (const { clients, tree, costs, service } of polish ? parts : []) {
    const steps = clients.length * (POLISH_STEPS_PER_CLIENT + POLISH_STEPS_BESIDES / allClients.size);
    const search = new Polish(effort, clients, service);
    search.among(tree, costs, prices ? steps / 2 : steps);
    if (prices) search.nearOpenFacilities(index, prices, steps / 2);
  }

  const assignment = new Map<number, number>();
  let cost = 0;
  // Rounded distances are no metric, which the proofs need.
  let stretch = hierarchy.roundingAllowance > 0 && parts.length > 0 ? null : 1;
  for (const { clients, service, loss } of parts) {
    for (const [client, node] of clients.entries()) {
      assignment.set(node, service.facility[client]);
      cost += service.distance[client];
    }
    stretch = stretch === null || loss === null ? null : Math.max(stretch, loss);
  }
  const open = [...new Set(assignment.values())].sort((a, b) => a - b);
  for (const node of open) cost += costOf(node);
  const guarantee = stretch === null ? null : GREEDY_RATIO * stretch;
  return { cost, open, assignment, stretch, guarantee, stoppedEarly: effort.hasStopped };
}

interface SiteSource {
  readonly costOf: (node: number) => number;
  /** Null unless any node may open. */
  readonly prices: Prices | null;
  /** The listed facilities, by the root of their island. */
  readonly listed: Map<number, number[]>;
}

function readSites(hierarchy: Hierarchy, sites: FacilitySites): SiteSource {
  if ("facilities" in sites) {
    const costs = new Map<number, number>();
    const costOf = (node: number): number => costs.get(node) ?? Infinity;
    for (const { node, cost } of sites.facilities) {
      costs.set(node, Math.min(cost, costOf(node)));
    }
    return { costOf, prices: null, listed: byIsland(hierarchy, costs.keys()) };
  }
  if ("openingCost" in sites) {
    const prices: Prices = { costOf: () => sites.openingCost, cheapestIn: (set) => hierarchy.leader[set] };
    return { costOf: prices.costOf, prices, listed: new Map() };
  }
  const prices = sites.openingCosts;
  if (prices.hierarchy.data !== hierarchy.data) {
    throw new RangeError("the opening costs were prepared for another index");
  }
  return { costOf: (node) => prices.costOf(node), prices, listed: new Map() };
}

function byIsland(hierarchy: Hierarchy, nodes: Iterable<number>): Map<number, number[]> {
  return groupBy(nodes, (node) => hierarchy.rootOf(node));
}
