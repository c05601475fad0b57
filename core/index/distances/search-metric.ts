import type { Metric } from "../../graph/metric.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph } from "../../graph/topology.ts";
import { noPathError, withoutLoops } from "./paths.ts";
import { summarizeWeights, weightOfLink } from "./weights.ts";

/** Exact distances without an index, by a search from both ends. For graphs whose labels do not fit. */
export class SearchMetric implements Metric {
  private readonly graph: Graph;
  private readonly forward: Search;
  private readonly backward: Search;
  private readonly sumsAreExact: boolean;
  /** The arcs read by all backward searches since the forward one started. */
  private backwardWork = 0;
  private best = Infinity;
  private middle = -1;

  constructor(graph: Graph) {
    this.graph = graph;
    this.forward = new Search(graph);
    this.backward = new Search(graph);
    this.sumsAreExact = summarizeWeights(graph).sumsAreExact;
  }

  distance(from: number, to: number): number {
    // Rounding depends on where the searches meet, so with fractions no call may build on an earlier one.
    if (!this.sumsAreExact) return this.searchAfresh(Math.min(from, to), Math.max(from, to));
    return from === this.forward.source ? this.searchTo(to) : this.searchAfresh(from, to);
  }

  path(from: number, to: number): number[] {
    if (this.searchAfresh(from, to) === Infinity) throw noPathError(from, to);
    const firstHalf = this.forward.pathFrom(this.middle).reverse();
    return withoutLoops(firstHalf.concat(this.backward.pathFrom(this.middle)));
  }

  linkWeight(from: number, to: number): number {
    return weightOfLink(this.graph, from, to);
  }

  private searchAfresh(from: number, to: number): number {
    this.forward.start(from);
    this.backwardWork = 0;
    return this.searchTo(to);
  }

  /** The forward search gets as much work as all backward ones, so a long run becomes one plain search. */
  private searchTo(to: number): number {
    const { forward, backward } = this;
    backward.start(to);
    this.best = forward.reached[to];
    this.middle = to;
    while (forward.radius + backward.radius < this.best) {
      if (forward.work <= this.backwardWork + backward.work) this.advance(forward, backward);
      else this.advance(backward, forward);
    }
    this.backwardWork += backward.work;
    return this.best;
  }

  private advance(search: Search, other: Search): void {
    const { firstArc, arcHead, arcWeight } = this.graph;
    const { heap, reached } = search;
    const length = heap.topPriority;
    const node = heap.pop();
    if (length > reached[node]) return;
    search.work += firstArc[node + 1] - firstArc[node];
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      const head = arcHead[arc];
      const through = length + arcWeight[arc];
      if (through >= reached[head]) continue;
      search.reach(head, through, node);
      if (through + other.reached[head] < this.best) {
        this.best = through + other.reached[head];
        this.middle = head;
      }
    }
  }
}

/** The state of one Dijkstra search. */
class Search {
  source = -1;
  work = 0;
  readonly heap = new MinHeap();
  readonly reached: Float64Array;
  private readonly parent: Int32Array;
  private readonly touched: Int32Array;
  private touchedCount = 0;

  constructor({ nodeCount }: Graph) {
    this.reached = new Float64Array(nodeCount).fill(Infinity);
    this.parent = new Int32Array(nodeCount);
    this.touched = new Int32Array(nodeCount);
  }

  /** Every node nearer than this is settled. */
  get radius(): number {
    return this.heap.size > 0 ? this.heap.topPriority : Infinity;
  }

  start(source: number): void {
    while (this.touchedCount > 0) this.reached[this.touched[--this.touchedCount]] = Infinity;
    this.source = source;
    this.work = 0;
    this.heap.clear();
    this.reach(source, 0, -1);
  }

  reach(node: number, length: number, parent: number): void {
    if (this.reached[node] === Infinity) this.touched[this.touchedCount++] = node;
    this.reached[node] = length;
    this.parent[node] = parent;
    this.heap.push(node, length);
  }

  /** The nodes from a reached one back to the source. */
  pathFrom(start: number): number[] {
    const nodes: number[] = [];
    for (let node = start; node >= 0; node = this.parent[node]) nodes.push(node);
    return nodes;
  }
}
