import { isNodeNumber } from "../../graph/node-number.ts";
import type { NodeLink } from "../../graph/topology.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { type LinkChanges, LinkJournal } from "../../tree/link-journal.ts";

/** A baseline needs no hierarchy, and asks the metric only for the weights of links. */
export type BaselineNetwork = Pick<NetworkIndex, "topology" | "metric">;

/**
 * A tree that never reroutes: a join adds one path, and a leave prunes what no member needs. Unlike a
 * DynamicTree, it holds arrays as long as the network, for speed.
 */
export abstract class PrunedTree {
  /** 1 for each node of the tree. */
  protected readonly isOnTree: Uint8Array;
  private readonly memberSet = new Set<number>();
  private readonly journal = new LinkJournal();
  private readonly degree: Int32Array;
  /** The exclusive or of each node's neighbours in the tree, which at a leaf is the only one. */
  private readonly neighbourBits: Int32Array;

  constructor(private readonly network: BaselineNetwork) {
    const { nodeCount } = network.topology;
    this.isOnTree = new Uint8Array(nodeCount);
    this.degree = new Int32Array(nodeCount);
    this.neighbourBits = new Int32Array(nodeCount);
  }

  get cost(): number {
    return this.journal.cost;
  }

  members(): number[] {
    return [...this.memberSet];
  }

  /** Takes time in proportion to the network: it peels the leaves off a copy of the tree. */
  links(): NodeLink[] {
    const degree = this.degree.slice();
    const neighbourBits = this.neighbourBits.slice();
    const links: NodeLink[] = [];
    for (const member of this.memberSet) {
      for (let leaf = member; degree[leaf] === 1; leaf = neighbourBits[leaf]) {
        const next = neighbourBits[leaf];
        links.push([leaf, next, this.network.metric.linkWeight(leaf, next)]);
        degree[leaf]--;
        degree[next]--;
        neighbourBits[next] ^= leaf;
      }
    }
    return links;
  }

  /** The net change of the links since the last call. */
  takeChanges(): LinkChanges {
    return this.journal.take();
  }

  /** Does nothing for a member. Throws, and changes nothing, when no path leads to the other members. */
  join(node: number): void {
    if (!isNodeNumber(node, this.isOnTree.length)) {
      throw new RangeError(`the network has no node number ${node}`);
    }
    if (this.memberSet.size === 0) this.start(node);
    else if (this.isOnTree[node] === 0) {
      const path = this.findPath(node);
      if (!path) throw new RangeError(`node number ${node} has no path to the members`);
      for (let at = 1; at < path.length; at++) {
        this.changeLink(path[at - 1], path[at], 1);
        this.mark(path[at], true);
      }
    }
    this.memberSet.add(node);
  }

  /** Does nothing for a node that is no member. */
  leave(node: number): void {
    if (!this.memberSet.delete(node)) return;
    if (this.memberSet.size === 0) this.mark(node, false);
    for (let leaf = node; this.degree[leaf] === 1 && !this.memberSet.has(leaf); ) {
      const next = this.neighbourBits[leaf];
      this.changeLink(leaf, next, -1);
      this.mark(leaf, false);
      leaf = next;
    }
  }

  /** A path that starts on the tree, never touches it again and ends at `node`; null if there is none. */
  protected abstract findPath(node: number): number[] | null;

  /** Begins a tree at the first member of an empty group. */
  protected start(node: number): void {
    this.mark(node, true);
  }

  protected mark(node: number, isOnTree: boolean): void {
    this.isOnTree[node] = isOnTree ? 1 : 0;
  }

  private changeLink(from: number, to: number, sign: 1 | -1): void {
    this.journal.record(from, to, this.network.metric.linkWeight(from, to), sign);
    this.degree[from] += sign;
    this.degree[to] += sign;
    this.neighbourBits[from] ^= to;
    this.neighbourBits[to] ^= from;
  }
}
