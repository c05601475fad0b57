import { Dijkstra } from "../../graph/dijkstra.ts";
import type { Metric } from "../../graph/metric.ts";
import type { Graph } from "../../graph/topology.ts";
import { noPathError, withoutLoops } from "./paths.ts";
import { summarizeWeights, weightOfLink } from "./weights.ts";

/** Exact distances without an index, by a search from both ends. For graphs whose labels do not fit. */
export class SearchMetric implements Metric {
  private readonly forward: Dijkstra;
  private readonly backward: Dijkstra;
  private readonly sumsAreExact: boolean;
  private source = -1;
  /** The arcs read by the forward search, and by all backward ones since it started. */
  private forwardWork = 0;
  private backwardWork = 0;
  private best = Infinity;
  private middle = -1;

  constructor(private readonly graph: Graph) {
    this.forward = new Dijkstra(graph);
    this.backward = new Dijkstra(graph);
    this.sumsAreExact = summarizeWeights(graph).sumsAreExact;
  }

  distance(from: number, to: number): number {
    // Rounding depends on where the searches meet, so with fractions no call may build on an earlier one.
    if (!this.sumsAreExact) return this.searchAfresh(Math.min(from, to), Math.max(from, to));
    return from === this.source ? this.searchTo(to) : this.searchAfresh(from, to);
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
    this.forward.start([from]);
    this.source = from;
    this.forwardWork = this.backwardWork = 0;
    return this.searchTo(to);
  }

  /** The forward search gets as much work as all backward ones, so a long run becomes one plain search. */
  private searchTo(to: number): number {
    const { forward, backward } = this;
    backward.start([to]);
    this.best = forward.distance[to];
    this.middle = to;
    while (forward.frontier + backward.frontier < this.best) {
      if (this.forwardWork <= this.backwardWork) this.forwardWork += this.advance(forward, backward);
      else this.backwardWork += this.advance(backward, forward);
    }
    return this.best;
  }

  /** Returns the number of arcs read. */
  private advance(search: Dijkstra, other: Dijkstra): number {
    const { firstArc, arcHead, arcWeight } = this.graph;
    const node = search.next(search.frontier);
    if (node < 0) return 0;
    const { distance } = search;
    const length = distance[node];
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      const head = arcHead[arc];
      const through = length + arcWeight[arc];
      if (through >= distance[head]) continue;
      search.reach(head, through, node);
      if (through + other.distance[head] < this.best) {
        this.best = through + other.distance[head];
        this.middle = head;
      }
    }
    return firstArc[node + 1] - firstArc[node];
  }
}
