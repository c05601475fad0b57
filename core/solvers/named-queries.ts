import type { NodeLink } from "../graph/topology.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import type { NodeNames } from "../network/node-names.ts";
import { quote } from "../network/quote.ts";
import { InputError, SteinerError } from "../protocol/errors.ts";
import type { Link } from "../protocol/messages.ts";
import type { CheckedParams, Result } from "../protocol/methods.ts";
import type { SolveMethod } from "../protocol/solve-methods.ts";
import { solveCenter } from "./center.ts";
import { type FacilitySites, solveFacilities, UnservedClient } from "./facilities.ts";
import { solveForest } from "./forest.ts";
import { solveMedian } from "./median.ts";
import { OpeningCosts } from "./opening-costs.ts";
import { type Answer, DisconnectedQuery, type SolveOptions } from "./query.ts";
import { solveTour } from "./tour.ts";
import { solveTree } from "./tree.ts";

export type NamedQuery = { [M in SolveMethod]: { method: M; params: CheckedParams<M> } }[SolveMethod];
export type NamedResult = Result<SolveMethod>;

/** What queries need to know of a network beside its index. It stays the same when links change. */
export interface QueryNetwork {
  readonly names: NodeNames;
  readonly isMatrix?: boolean;
  /** Each node's own opening cost. Infinity where it may not open. */
  readonly costByNode?: Float64Array;
}

type FacilitiesParams = CheckedParams<"solve.facilities">;

/** Answers queries as the wire words them, for the daemon and the offline command alike. */
export class NamedQueries {
  private openingCosts: OpeningCosts | undefined;

  constructor(
    private readonly network: QueryNetwork,
    private readonly index: NetworkIndex,
  ) {}

  /** Throws UNKNOWN_NODE, UNREACHABLE, or an `InputError` for parameters that do not go together. */
  solve(query: NamedQuery, shouldStop?: () => boolean): NamedResult {
    try {
      return this.dispatch(query, { polish: query.params.polish, shouldStop });
    } catch (error) {
      if (error instanceof UnservedClient) throw this.explainUnserved(error);
      throw error instanceof DisconnectedQuery ? this.explainIslands(query, error) : error;
    }
  }

  private dispatch({ method, params }: NamedQuery, options: SolveOptions): NamedResult {
    const { index } = this;
    const { names, isMatrix } = this.network;
    switch (method) {
      case "solve.tree":
        return this.withLinks(solveTree(index, this.resolve(params.nodes), options));
      case "solve.forest": {
        const pairs = params.pairs.map(([from, to]): [number, number] => [
          names.resolve(from),
          names.resolve(to),
        ]);
        return this.withLinks(solveForest(index, pairs, options));
      }
      case "solve.tour": {
        const tour = solveTour(index, this.resolve(params.nodes), { ...options, isMatrix });
        return { ...summaryOf(tour), order: this.idsOf(tour.order) };
      }
      case "solve.median":
      case "solve.center": {
        const solver = method === "solve.median" ? solveMedian : solveCenter;
        const answer = solver(index, this.resolve(params.nodes), params.k, options);
        return { ...summaryOf(answer), centers: this.idsOf(answer.centers) };
      }
      case "solve.facilities":
        return this.placeFacilities(params, options);
    }
  }

  private placeFacilities(params: FacilitiesParams, options: SolveOptions): NamedResult {
    const { names } = this.network;
    const nodes = this.resolve(params.nodes);
    const answer = solveFacilities(this.index, nodes, this.sitesOf(params), options);
    // Unlike assigning to an object, this makes a node named "__proto__" a plain key.
    const assignment = Object.fromEntries(
      Array.from(answer.assignment, ([node, facility]) => [names.idOf(node), names.idOf(facility)]),
    );
    return { ...summaryOf(answer), open: this.idsOf(answer.open), assignment };
  }

  private sitesOf({ nodes, facilities, openingCost }: FacilitiesParams): FacilitySites {
    const { names, costByNode } = this.network;
    if (facilities) {
      if (openingCost !== undefined) throw new InputError("give facilities or an opening cost, not both");
      if (facilities.length === 0 && nodes.length > 0) {
        throw new InputError("the list of facilities is empty, so nothing can serve the nodes");
      }
      return { facilities: facilities.map(({ node, cost }) => ({ node: names.resolve(node), cost })) };
    }
    if (openingCost !== undefined) return { openingCost };
    if (nodes.length === 0) return { facilities: [] };
    if (!costByNode) {
      throw new InputError("give facilities or an openingCost, since no --opening-costs file was loaded");
    }
    this.openingCosts ??= new OpeningCosts(this.index.hierarchy, costByNode);
    return { openingCosts: this.openingCosts };
  }

  private explainUnserved({ node }: UnservedClient): SteinerError {
    const id = this.network.names.idOf(node);
    const message = `no path leads from ${quote(id)} to a node that may open; allow a facility on its island`;
    return new SteinerError("UNREACHABLE", message, { nodes: [id] });
  }

  private explainIslands(query: NamedQuery, { nodes }: DisconnectedQuery): SteinerError {
    const ids = this.idsOf(nodes);
    const [first, second] = ids.map(quote);
    const advice =
      "k" in query.params
        ? `the nodes lie on more islands than k = ${query.params.k}, and each needs a centre`
        : "ask about each island by itself";
    return new SteinerError("UNREACHABLE", `no path connects ${first} and ${second}; ${advice}`, {
      nodes: ids,
    });
  }

  private withLinks(answer: Answer & { readonly links: readonly NodeLink[] }): NamedResult {
    const { names } = this.network;
    const links = answer.links.map(([from, to, weight]): Link => [names.idOf(from), names.idOf(to), weight]);
    return { ...summaryOf(answer), links };
  }

  private resolve(ids: readonly string[]): number[] {
    return ids.map((id) => this.network.names.resolve(id));
  }

  private idsOf(nodes: readonly number[]): string[] {
    return nodes.map((node) => this.network.names.idOf(node));
  }
}

function summaryOf({ cost, stretch, guarantee, stoppedEarly }: Answer): Answer {
  return { cost, stretch, guarantee, stoppedEarly };
}
