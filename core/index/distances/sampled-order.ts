import { Dijkstra } from "../../graph/dijkstra.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import { randomBelow, seededRandom } from "../../graph/random.ts";
import type { Graph } from "../../graph/topology.ts";

/** The most nodes that all sampled trees may hold together, at 16 bytes each. */
const MAX_SAMPLED_NODE_COUNT = 4_000_000;
const MAX_TREE_COUNT = 64;

/**
 * Sorts `candidates` so that each in turn lies on the most shortest paths that no earlier one lies on,
 * judged by a sample of shortest-path trees. Ties keep their order.
 */
export function sortByPathsCovered(graph: Graph, candidates: Int32Array): void {
  const { nodeCount } = graph;
  const random = seededRandom(1);
  const treeCount = Math.min(MAX_TREE_COUNT, Math.floor(MAX_SAMPLED_NODE_COUNT / nodeCount));
  const search = new Dijkstra(graph);
  const trees = Array.from({ length: treeCount }, () => new PathTree(search, randomBelow(random, nodeCount)));
  const priorityOf = (at: number): number => {
    let sum = 0;
    let largest = 0;
    for (const tree of trees) {
      const count = tree.pathCount[candidates[at]];
      sum += count;
      largest = Math.max(largest, count);
    }
    // A node near a tree's source lies on many of its paths by luck, so its best tree is left out.
    return largest - sum + at / candidates.length;
  };
  const queue = new MinHeap();
  for (let at = 0; at < candidates.length; at++) queue.push(at, priorityOf(at));
  const sorted: number[] = [];
  while (queue.size > 0) {
    const at = queue.pop();
    const priority = priorityOf(at);
    if (queue.size > 0 && priority > queue.topPriority) {
      queue.push(at, priority);
    } else {
      sorted.push(candidates[at]);
      for (const tree of trees) tree.cover(candidates[at]);
    }
  }
  candidates.set(sorted);
}

/** The shortest paths from one source. */
class PathTree {
  /** By node: how many paths through it are not covered yet. */
  readonly pathCount: Int32Array;
  private readonly parent: Int32Array;
  private readonly firstChild: Int32Array;
  private readonly nextSibling: Int32Array;

  constructor(search: Dijkstra, source: number) {
    const { nodeCount } = search.graph;
    this.pathCount = new Int32Array(nodeCount);
    this.parent = new Int32Array(nodeCount).fill(-1);
    this.firstChild = new Int32Array(nodeCount).fill(-1);
    this.nextSibling = new Int32Array(nodeCount);
    const settled: number[] = [];
    search.start([source]);
    for (let node = search.next(); node >= 0; node = search.next()) {
      settled.push(node);
      this.parent[node] = search.previous[node];
      search.scan(node);
    }
    for (const node of settled.reverse()) {
      const above = this.parent[node];
      this.pathCount[node]++;
      if (above < 0) continue;
      this.pathCount[above] += this.pathCount[node];
      this.nextSibling[node] = this.firstChild[above];
      this.firstChild[above] = node;
    }
  }

  /** Takes the paths through a node out of the counts. */
  cover(hub: number): void {
    const { pathCount, parent, firstChild, nextSibling } = this;
    const count = pathCount[hub];
    if (count === 0) return;
    for (let node = parent[hub]; node >= 0; node = parent[node]) pathCount[node] -= count;
    const pending = [hub];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      pathCount[node] = 0;
      for (let child = firstChild[node]; child >= 0; child = nextSibling[child]) {
        if (pathCount[child] > 0) pending.push(child);
      }
    }
  }
}
