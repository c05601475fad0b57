import { MinHeap } from "../../graph/min-heap.ts";
import type { ReachTree } from "./reach-tree.ts";

/** Centres, and for each client the nearest of them. Only the newest placement on a tree can grow. */
export class Placement {
  readonly centers: number[] = [];
  /** Places in `centers`. */
  readonly slotOf: Int32Array;
  readonly distance: Float64Array;
  private readonly tree: ReachTree;

  constructor(tree: ReachTree, centers: readonly number[]) {
    this.tree = tree;
    this.slotOf = new Int32Array(tree.clients.count);
    this.distance = new Float64Array(tree.clients.count).fill(Infinity);
    tree.setAllReaches(Infinity);
    for (const center of centers) this.add(center);
  }

  get radius(): number {
    return this.distance.reduce((a, b) => Math.max(a, b), 0);
  }

  get totalDistance(): number {
    return this.distance.reduce((a, b) => a + b, 0);
  }

  add(center: number): void {
    const { tree } = this;
    for (let at = tree.findReaching(center) - 1; at >= 0; at--) {
      const client = tree.found[at];
      if (tree.foundDistance[at] >= this.distance[client]) continue;
      this.distance[client] = tree.foundDistance[at];
      this.slotOf[client] = this.centers.length;
      tree.setReach(client, tree.foundDistance[at]);
    }
    this.centers.push(center);
  }
}

/** Gives each island a centre, then adds the client farthest from all centres until there are `k`. */
export function farthestFirst(tree: ReachTree, k: number): Placement {
  const { clients } = tree;
  const placement = new Placement(tree, clients.islandStart.slice(0, -1));
  const farthest = new MinHeap();
  for (const [client, distance] of placement.distance.entries()) farthest.push(client, -distance);
  while (placement.centers.length < k && farthest.size > 0 && farthest.topPriority < 0 && clients.mayWork()) {
    const queuedDistance = -farthest.topPriority;
    const client = farthest.pop();
    if (placement.distance[client] < queuedDistance) farthest.push(client, -placement.distance[client]);
    else placement.add(client);
  }
  return placement;
}
