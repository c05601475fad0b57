import type { Graph } from "../../graph/topology.ts";
import type { NetworkIndex } from "../../index/network-index.ts";

const FRUITLESS_STEPS = 4;
const MOST_NODES = 128;
const BEAM_WIDTH = 2;
const BEAM_DEPTH = 5;
const MOST_BRANCHES = 64;
const LONGEST_CHAIN = 64;

/** Looks, with bounded work, for the node with the least total distance to three others. */
export class MedianSearch {
  /** The best node of the last search, and its total. */
  node = 0;
  total = 0;
  private first = 0;
  private second = 0;
  private third = 0;

  constructor(private readonly index: NetworkIndex) {}

  /** Starts at `start`, whose total is `startTotal`, and stops early on reaching `lowerBound`. */
  run(ends: readonly number[], start: number, startTotal: number, lowerBound: number): void {
    [this.first, this.second, this.third] = ends;
    this.node = start;
    this.total = startTotal;
    const { topology } = this.index;
    if (topology.kind === "graph") this.climb(topology, lowerBound);
    else this.descend();
  }

  private consider(node: number): number {
    const { metric } = this.index;
    const total =
      metric.distance(node, this.first) +
      metric.distance(node, this.second) +
      metric.distance(node, this.third);
    if (total < this.total) {
      this.total = total;
      this.node = node;
    }
    return total;
  }

  /** Best first along the links, until a few steps have brought nothing. */
  private climb(graph: Graph, lowerBound: number): void {
    const { firstArc } = graph;
    const nodes = [this.node];
    const totals = [this.total];
    for (
      let patience = FRUITLESS_STEPS;
      patience > 0 && this.total > lowerBound && nodes.length < MOST_NODES;
    ) {
      let best = 0;
      for (let at = 1; at < totals.length; at++) if (totals[at] < totals[best]) best = at;
      if (totals[best] === Infinity) return;
      totals[best] = Infinity;
      const from = nodes[best];
      const before = this.total;
      const end = Math.min(firstArc[from + 1], firstArc[from] + MOST_BRANCHES);
      for (let arc = firstArc[from]; arc < end; arc++) {
        const next = this.chainEnd(graph, from, arc);
        if (next < 0 || nodes.includes(next)) continue;
        nodes.push(next);
        totals.push(this.consider(next));
      }
      if (this.total === before) patience--;
    }
  }

  /** Skips nodes of degree 2, where the total has no minimum of its own. -1 at a dead end. */
  private chainEnd({ firstArc, arcHead }: Graph, from: number, arc: number): number {
    let previous = from;
    let node = arcHead[arc];
    for (let step = 0; step < LONGEST_CHAIN; step++) {
      if (node === this.first || node === this.second || node === this.third) break;
      const first = firstArc[node];
      const degree = firstArc[node + 1] - first;
      if (degree === 1) return -1;
      if (degree > 2) break;
      const next = arcHead[first] === previous ? arcHead[first + 1] : arcHead[first];
      previous = node;
      node = next;
    }
    return node;
  }

  /** Points have no links to climb, so a narrow beam goes down the hierarchy from the sets around the start. */
  private descend(): void {
    const { hierarchy } = this.index;
    const { leader, firstChild, children } = hierarchy;
    const level = Math.max(0, hierarchy.levelOf(this.total) - 4);
    const own = hierarchy.ancestorAt(hierarchy.leafOf[this.node], level);
    const count = Math.min(MOST_BRANCHES, hierarchy.neighbours(own, level));
    let sets = [own, ...hierarchy.found.subarray(0, count)];
    for (let depth = 0; depth < BEAM_DEPTH && sets.length > 0; depth++) {
      const totals = sets.map((set) => this.consider(leader[set]));
      const next: number[] = [];
      for (let kept = 0; kept < Math.min(BEAM_WIDTH, sets.length); kept++) {
        const best = totals.indexOf(Math.min(...totals));
        totals[best] = Infinity;
        const first = firstChild[sets[best]];
        const end = Math.min(firstChild[sets[best] + 1], first + MOST_BRANCHES);
        for (let child = first; child < end; child++) next.push(children[child]);
      }
      sets = next;
    }
  }
}
