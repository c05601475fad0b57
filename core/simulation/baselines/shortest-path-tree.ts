import { Dijkstra } from "../../graph/dijkstra.ts";
import { type BaselineNetwork, PrunedTree } from "./pruned-tree.ts";

/**
 * What multicast routing does: every member takes its shortest path toward one root, the group's first
 * member. The root stays the meeting point after it leaves, until the group is empty.
 */
export class ShortestPathTree extends PrunedTree {
  /** Null on points, where every path is one link. */
  private readonly paths: Dijkstra | null;
  private root = -1;

  constructor(network: BaselineNetwork) {
    super(network);
    this.paths = network.topology.kind === "graph" ? new Dijkstra(network.topology) : null;
  }

  protected override start(node: number): void {
    super.start(node);
    this.root = node;
    this.paths?.run([node]);
  }

  protected findPath(node: number): number[] | null {
    if (this.paths?.distance[node] === Infinity) return null;
    const climb = [node];
    for (let at = this.parentOf(node); at >= 0; at = this.parentOf(at)) {
      climb.push(at);
      if (this.isOnTree[at] === 1) return climb.reverse();
    }
    // The tree has been pruned back from the root, so it climbs too, until the two paths meet.
    const stem: number[] = [];
    for (let at = this.members()[0]; at >= 0; at = this.parentOf(at)) {
      if (this.isOnTree[at] === 1) stem.length = 0;
      stem.push(at);
    }
    let fork = this.root;
    while (stem.at(-1) === climb.at(-1)) {
      fork = climb[climb.length - 1];
      stem.pop();
      climb.pop();
    }
    return [...stem, fork, ...climb.reverse()];
  }

  private parentOf(node: number): number {
    if (this.paths) return this.paths.previous[node];
    return node === this.root ? -1 : this.root;
  }
}
