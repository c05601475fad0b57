import { visitSpanningTree } from "../../graph/spanning-tree.ts";
import type { Graph } from "../../graph/topology.ts";

/** A tree in a graph whose first nodes are the members, as parent pointers. Changes can be taken back. */
export class TrialTree {
  /** -1 at the top of a piece, and off the tree. */
  readonly parent: Int32Array;
  /** Of the link to the parent; 0 without one. */
  readonly weight: Float64Array;
  readonly degree: Int32Array;
  /** A node that counts as a member for now, or -1. */
  pinned = -1;
  /** What the cost has risen by since `keep`. */
  rise = 0;
  /** Arcs and nodes looked at so far, by the tree and by its moves. */
  stepCount = 0;
  /** The exclusive or of a node's neighbours, which at a leaf is its only one. */
  private readonly neighbourBits: Int32Array;
  /** A node and its former parent for each change since `keep`, and the former weights. */
  private readonly changed: number[] = [];
  private readonly formerWeights: number[] = [];
  private changeCount = 0;

  /** Starts as the pruned minimum spanning tree of the nodes below `spannedCount`, which must be connected. */
  constructor(
    readonly graph: Graph,
    readonly memberCount: number,
    spannedCount: number,
  ) {
    const { nodeCount } = graph;
    this.parent = new Int32Array(nodeCount).fill(-1);
    this.weight = new Float64Array(nodeCount);
    this.degree = new Int32Array(nodeCount);
    this.neighbourBits = new Int32Array(nodeCount);
    visitSpanningTree(graph, spannedCount, (node, parent, weight) => this.write(node, parent, weight));
    for (let node = memberCount; node < spannedCount; node++) this.prune(node);
    this.keep();
  }

  has(node: number): boolean {
    return this.degree[node] > 0 || this.isRequired(node);
  }

  isRequired(node: number): boolean {
    return node < this.memberCount || node === this.pinned;
  }

  areLinked(first: number, second: number): boolean {
    return this.parent[first] === second || this.parent[second] === first;
  }

  cut(first: number, second: number): void {
    this.change(this.parent[first] === second ? first : second, -1, 0);
  }

  /** Links two pieces. It takes a step for each ancestor of `node`, whose piece is turned to hang from it. */
  hang(node: number, from: number, linkWeight: number): void {
    for (let at = node, above = from, weight = linkWeight; at >= 0; ) {
      const formerParent = this.parent[at];
      const formerWeight = this.weight[at];
      this.change(at, above, weight);
      above = at;
      at = formerParent;
      weight = formerWeight;
    }
  }

  /** Removes the dead end that starts at a node, if there is one. Returns the node where that stopped. */
  prune(leaf: number): number {
    let node = leaf;
    while (this.degree[node] === 1 && !this.isRequired(node)) {
      const next = this.neighbourBits[node];
      this.cut(node, next);
      node = next;
    }
    return node;
  }

  keep(): void {
    this.changeCount = 0;
    this.rise = 0;
  }

  takeBack(): void {
    const { changed, formerWeights } = this;
    for (let at = this.changeCount - 1; at >= 0; at--) {
      this.write(changed[2 * at], changed[2 * at + 1], formerWeights[at]);
    }
    this.keep();
  }

  /** Becomes the tree that had these `parent` and `weight` arrays. */
  load(parent: Int32Array, weight: Float64Array): void {
    for (let node = 0; node < parent.length; node++) this.write(node, parent[node], weight[node]);
    this.keep();
  }

  private change(node: number, parent: number, weight: number): void {
    const at = this.changeCount++;
    this.changed[2 * at] = node;
    this.changed[2 * at + 1] = this.parent[node];
    this.formerWeights[at] = this.weight[node];
    this.rise += weight - this.weight[node];
    this.stepCount += 4;
    this.write(node, parent, weight);
  }

  private write(node: number, parent: number, weight: number): void {
    if (this.parent[node] >= 0) this.count(node, this.parent[node], -1);
    if (parent >= 0) this.count(node, parent, 1);
    this.parent[node] = parent;
    this.weight[node] = weight;
  }

  private count(first: number, second: number, change: number): void {
    this.degree[first] += change;
    this.degree[second] += change;
    this.neighbourBits[first] ^= second;
    this.neighbourBits[second] ^= first;
  }
}
