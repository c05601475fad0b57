// The solvers, on the library's opaque index and with their arguments checked.
import { solveCenter as center } from "../solvers/center.ts";
import type { CentersAnswer } from "../solvers/centers/clients.ts";
import {
  type FacilitiesAnswer,
  solveFacilities as facilities,
  type FacilitySites as InnerSites,
} from "../solvers/facilities.ts";
import type { Pair } from "../solvers/forest/components.ts";
import { type ForestAnswer, solveForest as forest } from "../solvers/forest.ts";
import { solveMedian as median } from "../solvers/median.ts";
import { OpeningCosts as InnerCosts } from "../solvers/opening-costs.ts";
import type { SolveOptions } from "../solvers/query.ts";
import { type TourAnswer, type TourOptions, solveTour as tour } from "../solvers/tour.ts";
import { type TreeAnswer, solveTree as tree } from "../solvers/tree.ts";
import { checkFlag, checkList, checkNode, checkObject, checkOptions, isObject, mustBe } from "./arguments.ts";
import { innerOf, type NetworkIndex } from "./network.ts";
import {
  checkCost,
  checkCostByNode,
  checkK,
  checkNodes,
  checkPairs,
  checkSolveOptions,
  checkStops,
  faultOf,
} from "./query-arguments.ts";

type Nodes = ArrayLike<number> | Iterable<number>;

/** A cheap Steiner tree. Throws `DisconnectedQuery` for nodes on different islands. */
export function solveTree(index: NetworkIndex, nodes: Nodes, options?: SolveOptions): TreeAnswer {
  const inner = innerOf(index);
  return tree(inner, checkNodes(inner, nodes), checkSolveOptions(inner, options));
}

/** Cheap links that connect each pair. Throws `DisconnectedQuery` for a pair across islands. */
export function solveForest(
  index: NetworkIndex,
  pairs: Iterable<Pair>,
  options?: SolveOptions,
): ForestAnswer {
  const inner = innerOf(index);
  return forest(inner, checkPairs(inner, pairs), checkSolveOptions(inner, options));
}

/** A short round trip through the nodes. */
export function solveTour(index: NetworkIndex, nodes: Nodes, options?: TourOptions): TourAnswer {
  const inner = innerOf(index);
  const stops = checkStops(inner, nodes);
  const { isMatrix = false } = checkOptions(options);
  return tour(inner, stops, {
    ...checkSolveOptions(inner, options),
    isMatrix: checkFlag("isMatrix", isMatrix),
  });
}

/** At most `k` of the nodes, for a small sum of distances to the nearest. */
export function solveMedian(
  index: NetworkIndex,
  nodes: Nodes,
  k: number,
  options?: SolveOptions,
): CentersAnswer {
  const inner = innerOf(index);
  const clients = checkNodes(inner, nodes);
  return median(inner, clients, checkK(k, clients), checkSolveOptions(inner, options));
}

/** At most `k` of the nodes, for a small largest distance to the nearest. */
export function solveCenter(
  index: NetworkIndex,
  nodes: Nodes,
  k: number,
  options?: SolveOptions,
): CentersAnswer {
  const inner = innerOf(index);
  const clients = checkNodes(inner, nodes);
  return center(inner, clients, checkK(k, clients), checkSolveOptions(inner, options));
}

let innerCostsOf: (costs: unknown) => InnerCosts;

/** What it costs to open a facility at each node. Prepare it once for an index, and reuse it. */
export class OpeningCosts {
  readonly #costs: InnerCosts;

  static {
    innerCostsOf = (costs) => {
      if (isObject(costs) && #costs in costs) return costs.#costs;
      throw new TypeError(mustBe("sites.openingCosts", "an OpeningCosts", costs));
    };
  }

  /** A cost of Infinity means that the node may not open. */
  constructor(index: NetworkIndex, costByNode: ArrayLike<number> | Iterable<number>) {
    const { hierarchy, topology } = innerOf(index);
    this.#costs = new InnerCosts(hierarchy, checkCostByNode(costByNode, topology.nodeCount));
  }
}

/** Where facilities may open: at listed nodes, at any node for one cost, or at any node for its own. */
export type FacilitySites =
  | { readonly facilities: readonly { readonly node: number; readonly cost: number }[] }
  | { readonly openingCost: number }
  | { readonly openingCosts: OpeningCosts };

/** Where to open, for a small sum of opening costs and distances. Throws `UnservedClient` when a node has no site. */
export function solveFacilities(
  index: NetworkIndex,
  nodes: Nodes,
  sites: FacilitySites,
  options?: SolveOptions,
): FacilitiesAnswer {
  const inner = innerOf(index);
  const clients = checkNodes(inner, nodes);
  return facilities(
    inner,
    clients,
    checkSites(sites, inner.topology.nodeCount),
    checkSolveOptions(inner, options),
  );
}

function checkSites(value: unknown, nodeCount: number): InnerSites {
  const wanted = "{ facilities }, { openingCost } or { openingCosts }";
  const sites = checkObject("sites", value, wanted);
  if (sites.openingCosts !== undefined) return { openingCosts: innerCostsOf(sites.openingCosts) };
  if (sites.facilities !== undefined) {
    const listed = checkList("sites.facilities", sites.facilities, (name, facility) => {
      const { node, cost } = checkObject(name, facility, "{ node, cost }", faultOf(facility));
      return { node: checkNode(`${name}.node`, node, nodeCount), cost: checkCost(`${name}.cost`, cost) };
    });
    return { facilities: listed };
  }
  if ("openingCost" in sites) return { openingCost: checkCost("sites.openingCost", sites.openingCost) };
  throw new TypeError(mustBe("sites", wanted, value));
}
