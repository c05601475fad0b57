import { Dijkstra } from "../../graph/dijkstra.ts";
import { MarkedPoints } from "./marked-points.ts";
import { type BaselineNetwork, PrunedTree } from "./pruned-tree.ts";

/** The greedy baseline: a new member takes a shortest path to the nearest node of the tree. */
export class AttachAndPrune extends PrunedTree {
  private readonly finder: Dijkstra | MarkedPoints;

  constructor(network: BaselineNetwork) {
    super(network);
    const { topology } = network;
    this.finder = topology.kind === "graph" ? new Dijkstra(topology) : new MarkedPoints(topology);
  }

  protected findPath(node: number): number[] | null {
    const { finder } = this;
    if (finder instanceof MarkedPoints) return [finder.nearestTo(node), node];
    const path = finder.pathFrom(finder.run([node], (other) => this.isOnTree[other] === 1));
    return path.length > 0 ? path : null;
  }

  protected override mark(node: number, isOnTree: boolean): void {
    super.mark(node, isOnTree);
    if (this.finder instanceof MarkedPoints) this.finder.mark(node, isOnTree);
  }
}
