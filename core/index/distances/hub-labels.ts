import { Dijkstra } from "../../graph/dijkstra.ts";
import { findArc } from "../../graph/graph.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";
import { type IndexArray, indexArray, type LengthArray, lengthArray } from "./narrow-arrays.ts";

/**
 * For each node a list of hubs, such that any two connected nodes share one on a shortest path between
 * them. A label is sorted by distance, and ends with an entry at distance Infinity.
 */
export interface HubLabels {
  /** By node: where its label starts. */
  readonly firstEntry: Int32Array;
  /** By entry: the hub's rank, so that the hubs most used lie together. */
  readonly hub: IndexArray;
  readonly distance: LengthArray;
  /** By entry: 0 at the hub itself, or i for the node's i-th arc, whose head has the same hub. */
  readonly step: IndexArray;
}

/** Bounds the time spent on a graph whose labels would be too long to be of use. */
const MAX_COMPARISONS_PER_ENTRY = 200;
/** If this many hubs leave most paths uncovered, the graph is like an expander. */
const TRIAL_HUB_COUNT = 64;
/** A guess, on the low side, at how many more searches would be as large as the last of the trial. */
const EXPANDER_SEARCH_COUNT = 1500;
/** Lengths that differ only in their last bits are ties, and a tie needs no new entry. */
const TIE_FACTOR = 1 + 2 ** -51;

/** Labels by a pruned search from each node in `order`. Null if they would pass `maxEntryCount`. */
export function buildHubLabels(
  graph: Graph,
  order: Int32Array,
  maxEntryCount: number,
  onProgress?: (fraction: number) => void,
): HubLabels | null {
  const builder = new LabelBuilder(graph);
  let trialEntryCount = 0;
  for (let rank = 0; rank < order.length; rank++) {
    builder.addHub(order[rank], rank);
    if (builder.entryCount > maxEntryCount) return null;
    if (builder.comparisonCount > MAX_COMPARISONS_PER_ENTRY * maxEntryCount) return null;
    if (rank === TRIAL_HUB_COUNT / 2) trialEntryCount = builder.entryCount;
    if (rank === TRIAL_HUB_COUNT) {
      const searchSize = (builder.entryCount - trialEntryCount) / (TRIAL_HUB_COUNT / 2);
      if (searchSize > order.length / 2 && searchSize * EXPANDER_SEARCH_COUNT > maxEntryCount) return null;
    }
    // Each doubling of the rank adds about as many entries as the one before.
    if (rank < 256 || rank % 256 === 0) onProgress?.(Math.log1p(rank) / Math.log1p(order.length));
  }
  return builder.pack();
}

/** A growing entry is two numbers: `hub + step * STEP_UNIT`, and the distance. */
const STEP_UNIT = 2 ** 32;
/** Keeps that sum exact. */
export const MAX_LABELLED_DEGREE = 2 ** 21 - 1;
const NO_ENTRIES = new Float64Array(0);

class LabelBuilder {
  entryCount = 0;
  comparisonCount = 0;
  private readonly labels: Float64Array[];
  /** How many numbers of each label are in use. */
  private readonly used: Int32Array;
  /** By rank: the distance from the search's source to that hub, if it is in the source's label. */
  private readonly toHub: Float64Array;
  private readonly search: Dijkstra;
  private fitsFloat32 = true;
  private maxStep = 0;

  constructor(private readonly graph: Graph) {
    const { nodeCount } = graph;
    this.labels = Array.from({ length: nodeCount }, () => NO_ENTRIES);
    this.used = new Int32Array(nodeCount);
    this.toHub = new Float64Array(nodeCount).fill(Infinity);
    this.search = new Dijkstra(graph);
  }

  addHub(source: number, rank: number): void {
    const { toHub, search, graph } = this;
    const { distance, previous } = search;
    const own = this.labels[source];
    const ownUsed = this.used[source];
    for (let at = 0; at < ownUsed; at += 2) toHub[own[at] | 0] = own[at + 1];
    search.start([source]);
    for (let node = search.next(); node >= 0; node = search.next()) {
      if (this.isCovered(node, distance[node] * TIE_FACTOR)) continue;
      const step = node === source ? 0 : findArc(graph, node, previous[node]) - graph.firstArc[node] + 1;
      this.append(node, rank, step, distance[node]);
      search.scan(node);
    }
    for (let at = 0; at < ownUsed; at += 2) toHub[own[at] | 0] = Infinity;
  }

  pack(): HubLabels {
    const { nodeCount } = this.graph;
    const size = this.entryCount + nodeCount;
    const firstEntry = new Int32Array(nodeCount);
    const hub = indexArray(size, nodeCount);
    const distance = lengthArray(size, this.fitsFloat32);
    const step = indexArray(size, this.maxStep + 1);
    const heap = new MinHeap();
    let entry = 0;
    for (let node = 0; node < nodeCount; node++) {
      const label = this.labels[node];
      this.labels[node] = NO_ENTRIES;
      firstEntry[node] = entry;
      for (let at = this.used[node] - 2; at >= 0; at -= 2) heap.push(at, label[at + 1]);
      for (; heap.size > 0; entry++) {
        const at = heap.pop();
        hub[entry] = label[at] | 0;
        step[entry] = Math.floor(label[at] / STEP_UNIT);
        distance[entry] = label[at + 1];
      }
      distance[entry++] = Infinity;
    }
    return { firstEntry, hub, distance, step };
  }

  /** Whether an earlier hub already gives a path this short. The latest hubs are the nearest and likeliest. */
  private isCovered(node: number, length: number): boolean {
    const { toHub } = this;
    const label = this.labels[node];
    const used = this.used[node];
    let at = used - 2;
    while (at >= 0 && toHub[label[at] | 0] + label[at + 1] > length) at -= 2;
    this.comparisonCount += (used - at) >> 1;
    return at >= 0;
  }

  private append(node: number, rank: number, step: number, length: number): void {
    const used = this.used[node];
    let label = this.labels[node];
    if (used === label.length) {
      const larger = new Float64Array(used + 2 * Math.max(24, used >> 2));
      larger.set(label);
      label = larger;
      this.labels[node] = larger;
    }
    label[used] = rank + step * STEP_UNIT;
    label[used + 1] = length;
    this.used[node] = used + 2;
    this.entryCount++;
    if (step > this.maxStep) this.maxStep = step;
    if (Math.fround(length) !== length) this.fitsFloat32 = false;
  }
}
