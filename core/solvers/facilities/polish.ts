import { type Random, seededRandom, shuffle } from "../../graph/random.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { BallTree } from "./ball-tree.ts";
import { addNearbyNodes } from "./candidates.ts";
import type { Effort } from "./effort.ts";
import { LocalSearch } from "./local-search.ts";
import { type Prices, type Service, sitesAt } from "./problem.ts";

/** Rounds among nodes near the open facilities, and how many such nodes a round takes. */
const NEARBY_ROUNDS = 3;
const NEARBY_NODES_PER_CLIENT = 2;
const NEARBY_NODES_BESIDES = 512;

/** Improves one island's service in place. */
export class Polish {
  private readonly clients: BallTree;
  private readonly random: Random = seededRandom(1);

  constructor(
    private readonly effort: Effort,
    clients: Int32Array,
    private readonly service: Service,
  ) {
    this.clients = new BallTree(effort, clients);
  }

  /** The sites must include the open ones. A shuffled order spreads a short allowance over the whole island. */
  among(sites: BallTree, costs: Float64Array, steps: number): void {
    const { effort } = this;
    if (effort.hasStopped) return;
    const order = shuffle(Int32Array.from(costs.keys()), this.random);
    new LocalSearch(effort, this.clients, sites, costs).improve(this.service, order, effort.steps + steps);
  }

  /** Tries nodes that were no candidates, such as a hub between several clients. */
  nearOpenFacilities(index: NetworkIndex, prices: Prices, steps: number): void {
    const { effort } = this;
    const { facility, distance } = this.service;
    for (let round = 0; round < NEARBY_ROUNDS; round++) {
      const farthestClient = new Map<number, number>();
      for (const [client, node] of facility.entries()) {
        farthestClient.set(node, Math.max(distance[client], farthestClient.get(node) ?? 0));
      }
      const pool = new Set(farthestClient.keys());
      const count = Math.ceil((NEARBY_NODES_PER_CLIENT * facility.length + NEARBY_NODES_BESIDES) / pool.size);
      for (const [node, farthest] of farthestClient) {
        if (effort.mustStop()) return;
        // A replacement lies among the clients, or within what a lone client saves by closing its facility.
        const radius = farthest > 0 ? 2 * farthest : prices.costOf(node);
        addNearbyNodes(index, prices, { node, radius, count }, this.random, pool);
        effort.steps += count;
      }
      const { nodes, costs } = sitesAt(pool, (node) => prices.costOf(node));
      this.among(new BallTree(effort, nodes, costs), costs, steps / NEARBY_ROUNDS);
    }
  }
}
