import { Dijkstra } from "../../graph/dijkstra.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";

interface HubOrder {
  /** Every node, the most important first. */
  readonly nodes: Int32Array;
  /** How many of the first nodes were too densely linked to contract, and are ordered by degree. */
  readonly denseCount: number;
}

/** Contracting a node takes time in the square of its degree. */
const MAX_DEGREE = 128;
const DENSE_PRIORITY = 1e9;
/** The arcs that a search for detours may read, for each neighbour that it looks for. */
const WITNESS_ARCS_PER_NEIGHBOUR = 60;
/**
 * The arcs that contraction may read: some for each arc of the graph, and more for each that it gets rid
 * of. A graph without small separators gains arcs instead, so it is given up early.
 */
const BASE_WORK = 2e6;
const WORK_PER_ARC = 120;
const WORK_PER_REMOVED_ARC = 600;

/**
 * Orders nodes as a contraction hierarchy does: the node whose removal needs the fewest shortcuts goes
 * first. Any order gives exact labels, so every limit here costs only label size.
 */
export function orderByContraction(graph: Graph, onProgress?: (fraction: number) => void): HubOrder {
  const { nodeCount } = graph;
  const remainder = new Remainder(graph);
  const queue = new MinHeap();
  // A low guess: priorities are worked out only when a node comes to the front.
  for (let node = 0; node < nodeCount; node++) queue.push(node, remainder.degreeOf(node) / 4);
  const nodes = new Int32Array(nodeCount);
  const { arcCount } = remainder;
  let left = nodeCount;
  while (left > 0 && queue.topPriority < DENSE_PRIORITY) {
    const earnedWork = WORK_PER_REMOVED_ARC * (arcCount - remainder.arcCount);
    if (remainder.work > BASE_WORK + WORK_PER_ARC * arcCount + earnedWork) break;
    const node = queue.pop();
    const priority = remainder.degreeOf(node) > MAX_DEGREE ? DENSE_PRIORITY : remainder.plan(node);
    if (priority === DENSE_PRIORITY || (queue.size > 0 && priority > queue.topPriority)) {
      queue.push(node, priority);
      continue;
    }
    remainder.contractPlanned(node);
    nodes[--left] = node;
    if (left % 1024 === 0) onProgress?.(1 - left / nodeCount);
  }
  for (let rank = 0; rank < left; rank++) nodes[rank] = queue.pop();
  nodes.subarray(0, left).sort((a, b) => remainder.degreeOf(b) - remainder.degreeOf(a) || a - b);
  return { nodes, denseCount: left };
}

/** An arc is its head, its weight, and the number of links that it stands for. */
const ARC_SIZE = 3;

/** The nodes not yet contracted, with shortcuts that keep their distances. */
class Remainder {
  arcCount: number;
  work = 0;
  private readonly arcs: number[][] = [];
  /** The longest run of contracted neighbours below each node. Counting it spreads contraction evenly. */
  private readonly level: Int32Array;
  /** The planned shortcuts, as pairs of offsets among the planned node's arcs. */
  private readonly shortcuts: number[] = [];
  /** For a neighbour that still lacks a detour, the length to match; otherwise -1. */
  private readonly wanted: Float64Array;
  private readonly search: Dijkstra;

  constructor(graph: Graph) {
    const { nodeCount, firstArc, arcHead, arcWeight } = graph;
    for (let node = 0; node < nodeCount; node++) {
      // Starting from a fraction makes every list one kind of array, which keeps the searches fast.
      const own = [0.5];
      own.pop();
      for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++)
        own.push(arcHead[arc], arcWeight[arc], 1);
      this.arcs.push(own);
    }
    this.arcCount = arcHead.length;
    this.level = new Int32Array(nodeCount);
    this.wanted = new Float64Array(nodeCount).fill(-1);
    this.search = new Dijkstra(graph);
  }

  degreeOf(node: number): number {
    return this.arcs[node].length / ARC_SIZE;
  }

  /** Finds the shortcuts that would replace a node, and returns its priority. */
  plan(node: number): number {
    const { shortcuts, wanted } = this;
    const own = this.arcs[node];
    shortcuts.length = 0;
    let removedLinks = 0;
    let addedLinks = 0;
    for (let first = 0; first < own.length; first += ARC_SIZE) {
      removedLinks += own[first + 2];
      if (first + ARC_SIZE === own.length) break;
      this.searchDetours(node, first);
      for (let second = first + ARC_SIZE; second < own.length; second += ARC_SIZE) {
        if (wanted[own[second]] < 0) continue;
        wanted[own[second]] = -1;
        shortcuts.push(first, second);
        addedLinks += own[first + 2] + own[second + 2];
      }
    }
    if (own.length === 0) return this.level[node];
    return this.level[node] + (2 * shortcuts.length) / this.degreeOf(node) + (2 * addedLinks) / removedLinks;
  }

  contractPlanned(node: number): void {
    const { shortcuts, level } = this;
    const own = this.arcs[node];
    for (let at = 0; at < own.length; at += ARC_SIZE) {
      const theirs = this.arcs[own[at]];
      const back = this.offsetOf(theirs, node);
      for (let field = ARC_SIZE - 1; field >= 0; field--) {
        theirs[back + field] = theirs[theirs.length - 1];
        theirs.pop();
      }
      level[own[at]] = Math.max(level[own[at]], level[node] + 1);
      this.arcCount -= 2;
    }
    for (let at = 0; at < shortcuts.length; at += 2) {
      const first = shortcuts[at];
      const second = shortcuts[at + 1];
      const weight = own[first + 1] + own[second + 1];
      const linkCount = own[first + 2] + own[second + 2];
      this.addArc(own[first], own[second], weight, linkCount);
      this.addArc(own[second], own[first], weight, linkCount);
    }
    own.length = 0;
  }

  /** Searches around `node` from one neighbour. The later neighbours that need it stay `wanted`. */
  private searchDetours(node: number, first: number): void {
    const { arcs, wanted, search } = this;
    const { distance } = search;
    const own = arcs[node];
    let limit = 0;
    let wantedCount = 0;
    for (let second = first + ARC_SIZE; second < own.length; second += ARC_SIZE) {
      wanted[own[second]] = own[first + 1] + own[second + 1];
      limit = Math.max(limit, wanted[own[second]]);
      wantedCount++;
    }
    const allowance = WITNESS_ARCS_PER_NEIGHBOUR * this.degreeOf(node);
    let work = 0;
    search.start([own[first] | 0]);
    while (wantedCount > 0 && work < allowance) {
      const tail = search.next();
      if (tail < 0) break;
      const length = distance[tail];
      const next = arcs[tail];
      const end = Math.min(next.length, ARC_SIZE * allowance);
      work += end / ARC_SIZE;
      for (let at = 0; at < end; at += ARC_SIZE) {
        const head = next[at] | 0;
        const through = length + next[at + 1];
        if (through > limit || through >= distance[head] || head === node) continue;
        search.reach(head, through, tail);
        if (through <= wanted[head]) {
          wanted[head] = -1;
          wantedCount--;
        }
      }
    }
    this.work += work;
  }

  private addArc(tail: number, head: number, weight: number, linkCount: number): void {
    const own = this.arcs[tail];
    const at = this.offsetOf(own, head);
    if (at === own.length) {
      own.push(head, weight, linkCount);
      this.arcCount++;
    } else if (weight < own[at + 1]) {
      own[at + 1] = weight;
      own[at + 2] = linkCount;
    }
  }

  /** The offset of the arc to `head`, or the end of the list. */
  private offsetOf(own: number[], head: number): number {
    let at = 0;
    while (at < own.length && own[at] !== head) at += ARC_SIZE;
    this.work += at / ARC_SIZE;
    return at;
  }
}
