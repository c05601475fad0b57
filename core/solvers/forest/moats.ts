import type { EdgeList } from "../../graph/edge-list.ts";
import { MinHeap } from "../../graph/min-heap.ts";

/** An edge counts as paid for when this share of its weight, or of the time, is all that is left. */
const WEIGHT_TOLERANCE = 1e-10;
const TIME_TOLERANCE = 1e-14;
const EVENTS_PER_CHECK = 1024;

interface Cluster {
  readonly id: number;
  readonly nodes: number[];
  /** How many ends of pairs it holds without their other end. It grows while there are any. */
  openEnds: number;
  /** How far it had grown at the time `since`. */
  width: number;
  since: number;
  /** Halves of edges, by the width at which their share is paid. Null once merged into another cluster. */
  halves: MinHeap | null;
}

interface Moats {
  /** The edges that were paid for. They form a forest that connects every pair, unless growth was stopped. */
  readonly paidEdges: number[];
  /** The sum of the moats' widths: a lower bound even on fractional forests in this graph. */
  readonly totalWidth: number;
}

/** The growth phase of Goemans and Williamson. `partners` lists, for each node, those that it must reach. */
export function growMoats(edges: EdgeList, partners: readonly number[][], mustStop: () => boolean): Moats {
  return new Growth(edges, partners).run(mustStop);
}

/**
 * Each edge is two halves, 2e at `from` and 2e + 1 at `to`, that share what is left to pay. So a cluster can
 * pause and resume without touching its edges. When one half is paid the rest is shared out anew, which
 * happens a logarithmic number of times. The smaller of two merging clusters moves into the larger.
 */
class Growth {
  private readonly edges: EdgeList;
  private readonly partners: readonly number[][];
  private readonly clusters: Cluster[];
  private readonly clusterOf: Cluster[];
  private readonly halvesAt: number[][];
  /** The moats around a node are as wide as its cluster plus this. */
  private readonly offset: Float64Array;
  /** Each half's current priority. Entries in a heap with any other are stale. */
  private readonly dueWidth: Float64Array;
  /** Growing clusters by the time of their next half, with `dueTime` to tell stale entries. */
  private readonly events = new MinHeap();
  private readonly dueTime: Float64Array;
  private readonly paidEdges: number[] = [];
  private growingCount: number;
  private now = 0;

  constructor(edges: EdgeList, partners: readonly number[][]) {
    this.edges = edges;
    this.partners = partners;
    this.clusters = partners.map(({ length }, id) => ({
      id,
      nodes: [id],
      openEnds: length,
      width: 0,
      since: 0,
      halves: new MinHeap(),
    }));
    this.clusterOf = [...this.clusters];
    this.growingCount = partners.filter(({ length }) => length > 0).length;
    this.halvesAt = partners.map(() => []);
    this.offset = new Float64Array(partners.length);
    this.dueTime = new Float64Array(partners.length).fill(-1);
    this.dueWidth = new Float64Array(2 * edges.weight.length);
    for (let half = 0; half < this.dueWidth.length; half++) {
      this.halvesAt[this.nodeOf(half)].push(half);
      this.setDue(half, edges.weight[half >> 1] / 2);
    }
    for (const cluster of this.clusters) this.schedule(cluster);
  }

  run(mustStop: () => boolean): Moats {
    const { events, dueTime } = this;
    let totalWidth = 0;
    for (let count = 1; events.size > 0 && !(count % EVENTS_PER_CHECK === 0 && mustStop()); count++) {
      const time = events.topPriority;
      const cluster = this.clusters[events.pop()];
      const { halves } = cluster;
      if (!halves || dueTime[cluster.id] !== time) continue;
      dueTime[cluster.id] = -1;
      totalWidth += this.growingCount * (time - this.now);
      this.now = time;
      const width = halves.topPriority;
      const half = halves.pop();
      if (width === this.dueWidth[half]) this.settle(half);
      this.schedule(cluster);
    }
    return { paidEdges: this.paidEdges, totalWidth };
  }

  private nodeOf(half: number): number {
    return (half & 1 ? this.edges.to : this.edges.from)[half >> 1];
  }

  private widthOf({ width, since, openEnds }: Cluster): number {
    return openEnds > 0 ? width + (this.now - since) : width;
  }

  private setDue(half: number, width: number): void {
    this.dueWidth[half] = width;
    this.clusterOf[this.nodeOf(half)].halves?.push(half, width);
  }

  private schedule(cluster: Cluster): void {
    const { id, halves, openEnds, since, width } = cluster;
    const isDue = halves !== null && halves.size > 0 && openEnds > 0;
    const time = isDue ? Math.max(this.now, since + (halves.topPriority - width)) : -1;
    if (isDue && time !== this.dueTime[id]) this.events.push(id, time);
    this.dueTime[id] = time;
  }

  /** A half has paid its share: either its edge is paid for, or the two halves share the rest. */
  private settle(half: number): void {
    const node = this.nodeOf(half);
    const otherNode = this.nodeOf(half ^ 1);
    const own = this.clusterOf[node];
    const other = this.clusterOf[otherNode];
    if (own === other) return;
    const weight = this.edges.weight[half >> 1];
    const ownWidth = this.widthOf(own);
    const otherWidth = this.widthOf(other);
    const unpaid = weight - (ownWidth + this.offset[node]) - (otherWidth + this.offset[otherNode]);
    if (unpaid <= WEIGHT_TOLERANCE * weight + TIME_TOLERANCE * this.now) {
      this.paidEdges.push(half >> 1);
      if (own.nodes.length < other.nodes.length) this.merge(own, other);
      else this.merge(other, own);
      return;
    }
    const otherShare = other.openEnds > 0 ? unpaid / 2 : 0;
    this.setDue(half, ownWidth + (unpaid - otherShare));
    this.setDue(half ^ 1, otherWidth + otherShare);
    this.schedule(other);
  }

  private merge(small: Cluster, large: Cluster): void {
    const { clusterOf } = this;
    large.width = this.widthOf(large);
    large.since = this.now;
    const shift = large.width - this.widthOf(small);
    this.growingCount -= Math.sign(small.openEnds) + Math.sign(large.openEnds);
    large.openEnds += small.openEnds;
    for (const node of small.nodes) {
      for (const partner of this.partners[node]) if (clusterOf[partner] === large) large.openEnds -= 2;
    }
    this.growingCount += Math.sign(large.openEnds);
    for (const node of small.nodes) {
      clusterOf[node] = large;
      large.nodes.push(node);
      this.offset[node] -= shift;
    }
    for (const node of small.nodes) {
      for (const half of this.halvesAt[node]) {
        if (clusterOf[this.nodeOf(half ^ 1)] !== large) this.setDue(half, this.dueWidth[half] + shift);
      }
    }
    small.halves = null;
    this.schedule(large);
  }
}
