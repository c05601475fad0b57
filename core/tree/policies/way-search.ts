import { MinHeap } from "../../graph/min-heap.ts";
import { followsOrder } from "./blocks.ts";
import type { Branch, RootedTree } from "./branches.ts";
import type { Ground } from "./ground.ts";
import type { Terrain } from "./terrain.ts";

/** What a search is for: to feed `start` from `tree`. */
export interface Quest {
  readonly tree: RootedTree;
  readonly start: number;
  /** The most delay at `start`. */
  readonly deadline: number;
  /** The group's other tree, which needs room too, and the branch in it whose path is to be kept clear of. */
  readonly other: RootedTree | null;
  readonly rival: Branch | null;
  /** Whether it may pass through a node of the tree that is too late, and so make that one faster. */
  readonly mayPass: boolean;
  /** Whether it may pass through loose branches, which turns their links round. */
  readonly mayTurn: boolean;
  /** Keeps every node on the way within this stretch. Infinity for none. */
  readonly stretch: number;
  /** Keeps to the blocks' order, rising or falling. */
  readonly order: "rises" | "falls" | null;
  /** Looks for the least delay, in place of the least price. */
  readonly isForSpeed: boolean;
}

export const NO_WAY = -1;
export const PAUSED = -2;

/** A link that is only turned round costs nothing, but at this share of its price a search stays near its start. */
const TURNED_SHARE = 1 / 8;
const STEPS_PER_PAUSE = 16_384;

/**
 * Searches from a node toward a tree, against the flow, and gives the ways to feed it, cheapest first. A label is a way
 * so far: its price, and the time by which its far end must be reached. One that is dearer than an earlier label
 * there, and has no more time, is dropped, as is one that even the least delay would make late.
 */
export class WaySearch {
  /** Arcs and branches looked at so far: a measure of work that does not depend on the machine. */
  stepCount = 0;
  /** Of the last way given: its price with that of its overlap, or its delay. */
  price = 0;
  private readonly heap = new MinHeap();
  private readonly labelNode: number[] = [];
  private readonly labelPrevious: number[] = [];
  /** From the label's node to that of the previous one. */
  private readonly labelArc: number[] = [];
  private readonly labelDeadline: number[] = [];
  private labelCount = 0;
  /** By node: the most time of a label that was taken, and the price and time of the cheapest that was made. */
  private readonly takenDeadline: Float64Array;
  private readonly cheapest: Float64Array;
  private readonly cheapestDeadline: Float64Array;
  /** By node, while `rivalStamp` is current there: whether to keep off it, and off its link to which node. */
  private readonly rivalStamp: Float64Array;
  private readonly isRivalNode: Uint8Array;
  private readonly rivalParent: Int32Array;
  private stamp = 0;

  constructor(private readonly terrain: Terrain) {
    const { nodeCount } = terrain.graph;
    this.takenDeadline = new Float64Array(nodeCount).fill(-Infinity);
    this.cheapest = new Float64Array(nodeCount).fill(Infinity);
    this.cheapestDeadline = new Float64Array(nodeCount);
    this.rivalStamp = new Float64Array(nodeCount);
    this.isRivalNode = new Uint8Array(nodeCount);
    this.rivalParent = new Int32Array(nodeCount);
  }

  begin(ground: Ground, { start, deadline, rival }: Quest): void {
    for (let label = 0; label < this.labelCount; label++) {
      this.takenDeadline[this.labelNode[label]] = -Infinity;
      this.cheapest[this.labelNode[label]] = Infinity;
    }
    this.labelCount = 0;
    this.heap.clear();
    this.markRival(ground, rival);
    this.push(start, -1, -1, deadline, 0);
  }

  /** The next way that costs less than `limit`, as its last label. It gives up after `maxLabels`. */
  next(ground: Ground, quest: Quest, limit: number, maxLabels: number): number {
    const { heap, takenDeadline } = this;
    const { tree, rival, isForSpeed } = quest;
    const pauseAt = this.stepCount + STEPS_PER_PAUSE;
    while (heap.size > 0 && heap.topPriority < limit && this.labelCount < maxLabels) {
      if (this.stepCount++ > pauseAt) return PAUSED;
      const price = heap.topPriority;
      const label = heap.pop();
      // A way that has ended waits again, for what its path along the tree adds.
      if (label < 0) return this.end(~label, price);
      const node = this.labelNode[label];
      const deadline = this.labelDeadline[label];
      // Ways that differ only in their last link are few, and matter while the source is all there is.
      if (deadline <= takenDeadline[node] && node !== tree.root.node) continue;
      takenDeadline[node] = deadline;
      const branch = tree.branches.get(node);
      if (branch && (branch.parent || label > 0 || branch === tree.root)) {
        const delay = ground.delayOf(branch);
        if (delay === Infinity) {
          if (quest.mayTurn) this.scan(ground, quest, label, price, limit);
          continue;
        }
        if (delay <= deadline) {
          const extra = isForSpeed ? delay : rival ? ground.overlapPrice * this.overlapAbove(branch) : 0;
          if (extra === 0) return this.end(label, price);
          heap.push(~label, price + extra);
        }
        if (!quest.mayPass || (delay <= deadline && !isForSpeed)) continue;
      }
      this.scan(ground, quest, label, price, limit);
    }
    return NO_WAY;
  }

  /** The arcs of a way, from the tree to the start. */
  arcsOf(way: number): number[] {
    const arcs: number[] = [];
    for (let label = way; label > 0; label = this.labelPrevious[label]) arcs.push(this.labelArc[label]);
    return arcs;
  }

  /** How many nodes and links two paths to one node share, and need not. */
  overlapOf(ground: Ground, branch: Branch, rival: Branch): number {
    this.markRival(ground, rival);
    return this.overlapAbove(branch);
  }

  private end(label: number, price: number): number {
    this.price = price;
    return label;
  }

  private scan(ground: Ground, quest: Quest, label: number, price: number, limit: number): void {
    const { graph, reverseArc, arcDelay } = this.terrain;
    const { firstArc, arcHead, arcWeight } = graph;
    const { leastDelay, blocks, needsRoom } = ground;
    const { tree, other, rival, stretch, order, isForSpeed } = quest;
    const node = this.labelNode[label];
    const nodeDeadline = this.labelDeadline[label];
    const own = quest.mayPass || quest.mayTurn ? tree.branches.get(node) : undefined;
    const feeder = own?.parent?.node ?? -1;
    const mayTurn = quest.mayTurn && own !== undefined && own.children.length > 0;
    this.stepCount += firstArc[node + 1] - firstArc[node];
    for (let back = firstArc[node], end = firstArc[node + 1]; back < end; back++) {
      const from = arcHead[back];
      const share = from === feeder ? 0 : mayTurn && tree.feeds(node, from) ? TURNED_SHARE : 1;
      if (price + share * arcWeight[back] >= limit && !isForSpeed) continue;
      let deadline = nodeDeadline;
      if (leastDelay && deadline < Infinity) {
        deadline -= arcDelay[back];
        if (stretch < Infinity) deadline = Math.min(deadline, stretch * leastDelay[from]);
        if (deadline < leastDelay[from]) continue;
      }
      const isSource = from === tree.root.node;
      if (deadline <= this.takenDeadline[from] && !isSource) continue;
      const arc = reverseArc[back];
      if (order && blocks && !followsOrder(blocks, from, node, order === "rises")) continue;
      if (needsRoom && from !== feeder && !ground.fits(arc, other?.feeds(from, node) ? 2 : 1)) continue;
      let through = price + (isForSpeed ? arcDelay[arc] : share * ground.priceOf(arc));
      if (rival) through += ground.overlapPrice * this.overlapAt(from, node);
      if (through >= limit) continue;
      if (through >= this.cheapest[from] && deadline <= this.cheapestDeadline[from] && !isSource) continue;
      this.push(from, label, arc, deadline, through);
    }
  }

  private push(node: number, previous: number, arc: number, deadline: number, price: number): void {
    const label = this.labelCount++;
    this.labelNode[label] = node;
    this.labelPrevious[label] = previous;
    this.labelArc[label] = arc;
    this.labelDeadline[label] = deadline;
    if (price < this.cheapest[node]) {
      this.cheapest[node] = price;
      this.cheapestDeadline[node] = deadline;
    }
    this.heap.push(label, price);
  }

  /** The nodes and links that every path must cross are left unmarked. */
  private markRival({ blocks }: Ground, rival: Branch | null): void {
    this.stamp++;
    for (let branch = rival, below = -1; blocks && branch?.parent; branch = branch.parent) {
      const { node } = branch;
      const block = blocks.blockOf[node];
      this.stepCount++;
      this.rivalStamp[node] = this.stamp;
      this.isRivalNode[node] = Number(
        below >= 0 && (blocks.blockOf[below] < 0 || blocks.blockOf[below] === block),
      );
      this.rivalParent[node] = block >= 0 && blocks.isBridge[block] ? -1 : branch.parent.node;
      below = node;
    }
  }

  /** Of the link from one node to another, and of the first of them. */
  private overlapAt(from: number, to: number): number {
    const { rivalStamp, rivalParent, stamp } = this;
    const sharesLink = rivalStamp[to] === stamp && rivalParent[to] === from;
    if (rivalStamp[from] !== stamp) return Number(sharesLink);
    return this.isRivalNode[from] + Number(sharesLink || rivalParent[from] === to);
  }

  private overlapAbove(start: Branch): number {
    let overlap = 0;
    for (let branch = start; branch.parent; branch = branch.parent) {
      overlap += this.overlapAt(branch.parent.node, branch.node);
      this.stepCount++;
    }
    return overlap;
  }
}
