import { MinHeap } from "../../graph/min-heap.ts";
import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../graph/pausing.ts";
import type { NodeLink } from "../../graph/topology.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import type { LiveGraph } from "../../network/live-graph.ts";
import { DynamicTree } from "../dynamic-tree.ts";
import { type LinkChanges, LinkJournal } from "../link-journal.ts";
import type { Improving, LiveLinks, StoredTree, TreeKeeper } from "../tree-keeper.ts";

/**
 * A group's tree while no index matches the live links. It changes as little as it can: each loose piece or
 * new member takes a shortest live path to the rest, and what no member needs is pruned.
 */
export class InterimTree implements TreeKeeper {
  private memberSet = new Set<number>();
  /** Every node of the tree, with the nodes that it is linked to. */
  private neighbours = new Map<number, number[]>();
  private journal = new LinkJournal();
  /** Stored links that are gone or have another weight, until the next `takeChanges`. */
  private staleLinks: NodeLink[] = [];

  /** `slack` is for `improve`. */
  constructor(
    private live: LiveGraph,
    private readonly slack?: number,
  ) {}

  /** Starts over from stored links, which must have no cycle. The members must lie in one live component. */
  *repair({ members, links }: StoredTree, live = this.live): Pausing<this> {
    [this.live, this.memberSet, this.neighbours, this.journal] = [
      live,
      new Set(),
      new Map(),
      new LinkJournal(),
    ];
    yield* eachOf(members, (member) => {
      this.memberSet.add(member);
      this.neighbours.set(member, []);
    });
    const reweighted: NodeLink[] = [];
    yield* eachOf(links, (link) => {
      const weight = live.weightOf(link[0], link[1]);
      if (weight === link[2]) this.link(link[0], link[1]);
      else this.staleLinks.push(link);
      if (weight !== link[2] && weight < Infinity) reweighted.push(link);
    });
    this.journal.forget();
    for (const [from, to] of reweighted) this.link(from, to);
    yield* this.joinPieces();
    yield* eachOf(this.neighbours.keys(), (node) => this.prune(node));
    return this;
  }

  get cost(): number {
    return this.journal.cost;
  }

  members(): number[] {
    return [...this.memberSet];
  }

  links(): NodeLink[] {
    const links: NodeLink[] = [];
    for (const [from, others] of this.neighbours) {
      for (const to of others) if (from < to) links.push([from, to, this.live.weightOf(from, to)]);
    }
    return links;
  }

  /** A link whose weight changed is in both lists. */
  takeChanges(): LinkChanges {
    const { added, removed } = this.journal.take();
    const stale = this.staleLinks;
    this.staleLinks = [];
    return { added, removed: stale.concat(removed) };
  }

  join(node: number): void {
    if (this.neighbours.size === 0) this.neighbours.set(node, []);
    this.linkAlong(this.live.pathToNearest([node], (other) => this.neighbours.has(other)));
    this.memberSet.add(node);
  }

  leave(node: number): void {
    if (this.memberSet.delete(node)) this.prune(node);
  }

  adopt(links: LiveLinks): boolean {
    if (!links.index) this.live = links.liveGraph;
    return !links.index;
  }

  /**
   * While links change faster than an index is built, no index is ever of the live links. So a copy is improved
   * on the latest index, fitted to the live links afterwards, and taken if it is cheaper there.
   */
  *improve({ index, liveGraph }: LiveLinks & { readonly index: NetworkIndex }): Improving {
    const island = liveGraph.componentOf[this.members()[0]];
    const members = this.members().filter((member) => liveGraph.componentOf[member] === island);
    const fitted = yield* new InterimTree(liveGraph).repair({ members, links: this.links() });
    const copy = yield* DynamicTree.restoreWithPauses(
      index,
      { members, links: fitted.links() },
      { slack: this.slack },
    );
    yield* copy.improve();
    if (copy.cost >= fitted.cost) return;
    const better = yield* new InterimTree(this.live).repair({
      members: this.members(),
      links: copy.links(),
    });
    if (better.cost >= this.cost) return;
    yield* eachOf(this.links(), ([from, to, weight]) => this.journal.record(from, to, weight, -1));
    yield* eachOf(better.links(), ([from, to, weight]) => this.journal.record(from, to, weight, 1));
    this.neighbours = better.neighbours;
  }

  /** Smallest piece first, so that a search starts from few nodes and a node changes piece log k times. */
  private *joinPieces(): Pausing {
    const pieceOf = new Map<number, number>();
    const pieces: number[][] = [];
    const bySize = new MinHeap();
    for (const member of this.memberSet) {
      if (pieceOf.has(member)) continue;
      const nodes = [member];
      pieceOf.set(member, pieces.length);
      for (const node of nodes) {
        for (const other of this.neighbours.get(node) ?? []) {
          if (pieceOf.has(other)) continue;
          pieceOf.set(other, pieces.length);
          if (nodes.push(other) % ITEMS_PER_PAUSE === 0) yield;
        }
      }
      bySize.push(pieces.length, nodes.length);
      pieces.push(nodes);
    }
    // Pieces without a member go first, or a new path through one could close a cycle.
    yield* eachOf(this.neighbours.keys(), (node) => pieceOf.has(node) || this.prune(node));

    for (let left = pieces.length; left > 1; ) {
      const size = bySize.topPriority;
      const small = bySize.pop();
      if (size !== pieces[small].length) continue;
      const path = this.live.pathToNearest(pieces[small], (node) => (pieceOf.get(node) ?? small) !== small);
      const large = pieceOf.get(path[0]) ?? small;
      this.linkAlong(path);
      for (const node of pieces[small].concat(path.slice(1, -1))) {
        pieceOf.set(node, large);
        pieces[large].push(node);
      }
      pieces[small] = [];
      bySize.push(large, pieces[large].length);
      left--;
      yield;
    }
  }

  private linkAlong(path: readonly number[]): void {
    for (let at = 1; at < path.length; at++) this.link(path[at - 1], path[at]);
  }

  private link(from: number, to: number): void {
    if (!this.neighbours.get(from)?.push(to)) this.neighbours.set(from, [to]);
    if (!this.neighbours.get(to)?.push(from)) this.neighbours.set(to, [from]);
    this.journal.record(from, to, this.live.weightOf(from, to), 1);
  }

  /** Removes the chain of non-members that hangs loose at a node, if there is one. */
  private prune(start: number): void {
    for (let node = start; !this.memberSet.has(node); ) {
      const others = this.neighbours.get(node);
      if (others === undefined || others.length > 1) return;
      this.neighbours.delete(node);
      if (others.length === 0) return;
      const [next] = others;
      const back = this.neighbours.get(next) ?? [];
      back.splice(back.lastIndexOf(node), 1);
      this.journal.record(node, next, this.live.weightOf(node, next), -1);
      node = next;
    }
  }
}
