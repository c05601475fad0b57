import { splitAtMedian } from "../../graph/lists.ts";
import type { Metric } from "../../graph/metric.ts";
import type { PointSet } from "../../graph/topology.ts";
import { cartesianAxes, createUnroundedMetric } from "../../index/distances/point-metric.ts";

/**
 * Finds the nearest of a changing subset of points. It is a k-d tree over all of them, in one array: the
 * middle of each range splits it, by each axis in turn.
 */
export class MarkedPoints {
  /** Rounding keeps the order of distances, so the nearest before it is a nearest after it. */
  private readonly metric: Metric;
  private readonly axes: readonly Float64Array[];
  private readonly nodeAt: Int32Array;
  private readonly positionOf: Int32Array;
  /** By position: 1 for a marked point, and the number of them in the range that it splits. */
  private readonly isMarked: Uint8Array;
  private readonly markedCount: Int32Array;
  private nearest = -1;
  private nearestDistance = Infinity;

  constructor(points: PointSet) {
    const { nodeCount } = points;
    this.metric = createUnroundedMetric(points);
    this.axes = cartesianAxes(points);
    this.nodeAt = new Int32Array(nodeCount).map((_, node) => node);
    this.positionOf = new Int32Array(nodeCount);
    this.isMarked = new Uint8Array(nodeCount);
    this.markedCount = new Int32Array(nodeCount);
    this.split(new Float64Array(nodeCount), 0, nodeCount, 0);
  }

  mark(node: number, isMarked: boolean): void {
    const position = this.positionOf[node];
    const change = Number(isMarked) - this.isMarked[position];
    this.isMarked[position] += change;
    for (let start = 0, end = this.nodeAt.length, middle = -1; middle !== position; ) {
      middle = (start + end) >> 1;
      this.markedCount[middle] += change;
      if (position < middle) end = middle;
      else start = middle + 1;
    }
  }

  /** -1 when no point is marked. */
  nearestTo(node: number): number {
    this.nearest = -1;
    this.nearestDistance = Infinity;
    this.visit(node, 0, this.nodeAt.length, 0);
    return this.nearest;
  }

  private visit(node: number, start: number, end: number, axis: number): void {
    const middle = (start + end) >> 1;
    if (start === end || this.markedCount[middle] === 0) return;
    const splitter = this.nodeAt[middle];
    const distance = this.isMarked[middle] === 1 ? this.metric.distance(node, splitter) : Infinity;
    if (distance < this.nearestDistance) {
      this.nearest = splitter;
      this.nearestDistance = distance;
    }
    const nextAxis = (axis + 1) % this.axes.length;
    const offset = this.axes[axis][node] - this.axes[axis][splitter];
    if (offset < 0) {
      this.visit(node, start, middle, nextAxis);
      if (-offset < this.nearestDistance) this.visit(node, middle + 1, end, nextAxis);
    } else {
      this.visit(node, middle + 1, end, nextAxis);
      if (offset < this.nearestDistance) this.visit(node, start, middle, nextAxis);
    }
  }

  private split(keys: Float64Array, start: number, end: number, axis: number): void {
    if (start === end) return;
    for (let at = start; at < end; at++) keys[at] = this.axes[axis][this.nodeAt[at]];
    const middle = splitAtMedian(keys, this.nodeAt, start, end, () => (start + end) >> 1);
    this.positionOf[this.nodeAt[middle]] = middle;
    const nextAxis = (axis + 1) % this.axes.length;
    this.split(keys, start, middle, nextAxis);
    this.split(keys, middle + 1, end, nextAxis);
  }
}
