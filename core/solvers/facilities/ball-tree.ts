import type { Effort } from "./effort.ts";

/**
 * A balanced binary tree of balls over some nodes of one island; an *item* is a position among them. A ball's
 * centre is its cheapest item, and is also the centre of its inner half, so splitting a ball costs a search
 * one distance. Balls are numbered in preorder: the root is 0, and the inner half of ball b is b + 1.
 *
 * If the query is stopped during the build, only the root's centre is valid.
 */
export class BallTree {
  readonly center: Int32Array;
  /** No item of a ball is nearer to any node than its centre is, less this. Zero for a single item. */
  readonly radius: Float64Array;
  /** The other half of a ball, or 0 for a single item. */
  readonly outer: Int32Array;
  /** The results of the last search: items and their distances. */
  readonly found: Int32Array;
  readonly foundDistance: Float64Array;

  private readonly parent: Int32Array;
  private readonly ballOf: Int32Array;
  /** By ball: the largest range of its items. */
  private readonly range: Float64Array;
  private foundCount = 0;

  constructor(
    private readonly effort: Effort,
    readonly nodes: Int32Array,
    costs: Float64Array = new Float64Array(nodes.length),
  ) {
    const ballCount = 2 * nodes.length - 1;
    this.center = new Int32Array(ballCount);
    this.radius = new Float64Array(ballCount);
    this.outer = new Int32Array(ballCount);
    this.parent = new Int32Array(ballCount).fill(-1);
    this.range = new Float64Array(ballCount);
    this.ballOf = new Int32Array(nodes.length);
    this.found = new Int32Array(nodes.length + 1);
    this.foundDistance = new Float64Array(nodes.length + 1);
    this.build(costs);
  }

  /** Searches see only items with a positive range. All ranges start at 0. */
  setRange(item: number, itemRange: number): void {
    const { range, parent, outer } = this;
    range[this.ballOf[item]] = itemRange;
    for (let ball = parent[this.ballOf[item]]; ball >= 0; ball = parent[ball]) {
      const largest = Math.max(range[ball + 1], range[outer[ball]]);
      if (largest === range[ball]) break;
      range[ball] = largest;
    }
  }

  /** Finds the items that have the node strictly within their range, and returns their number. */
  findInRange(node: number): number {
    this.foundCount = 0;
    this.collect(node, 0, this.distanceTo(node, 0));
    return this.foundCount;
  }

  /** Finds the one or two nearest items that are nearer than `limit`. A missing one is -1. */
  findNearest(node: number, count: 1 | 2, limit = Infinity): void {
    this.found.fill(-1, 0, 2);
    this.foundDistance.fill(limit, 0, 2);
    this.approach(node, 0, this.distanceTo(node, 0), count - 1);
  }

  distanceTo(node: number, ball: number): number {
    return this.effort.distance(node, this.nodes[this.center[ball]]);
  }

  private collect(node: number, ball: number, distance: number): void {
    if (distance - this.radius[ball] >= this.range[ball]) return;
    const outer = this.outer[ball];
    if (outer === 0) {
      this.found[this.foundCount] = this.center[ball];
      this.foundDistance[this.foundCount++] = distance;
      return;
    }
    this.collect(node, ball + 1, distance);
    if (this.range[outer] > 0) this.collect(node, outer, this.distanceTo(node, outer));
  }

  private approach(node: number, ball: number, distance: number, last: number): void {
    const { found, foundDistance, range } = this;
    if (range[ball] === 0 || Math.max(0, distance - this.radius[ball]) >= foundDistance[last]) return;
    const outer = this.outer[ball];
    if (outer === 0) {
      const place = distance < foundDistance[0] ? 0 : 1;
      found[1] = found[0];
      foundDistance[1] = foundDistance[0];
      found[place] = this.center[ball];
      foundDistance[place] = distance;
      return;
    }
    const outerDistance = range[outer] > 0 ? this.distanceTo(node, outer) : Infinity;
    if (outerDistance < distance) this.approach(node, outer, outerDistance, last);
    this.approach(node, ball + 1, distance, last);
    if (outerDistance >= distance) this.approach(node, outer, outerDistance, last);
  }

  private build(costs: Float64Array): void {
    const { effort, nodes } = this;
    const items = nodes.map((_, item) => item);
    const toCenter = new Float64Array(nodes.length);
    const leaning = new Float64Array(nodes.length);

    const chooseCenter = (ball: number, start: number, end: number): void => {
      // Among equal costs the middle of the sorted run is the most central.
      let best = (start + end) >> 1;
      for (let at = start; at < end; at++) if (costs[items[at]] < costs[items[best]]) best = at;
      const center = items[best];
      items[best] = items[start];
      items[start] = center;
      this.center[ball] = center;
      for (let at = start + 1; at < end && !effort.mustStop(); at++) {
        toCenter[items[at]] = effort.distance(nodes[center], nodes[items[at]]);
      }
    };

    // The centre is the item at `start`. The others are divided between it and the farthest of them.
    const split = (ball: number, start: number, end: number): void => {
      this.center[ball] = items[start];
      this.ballOf[items[start]] = ball;
      if (end - start === 1) return;
      let farthest = items[start + 1];
      for (let at = start + 2; at < end; at++)
        if (toCenter[items[at]] > toCenter[farthest]) farthest = items[at];
      this.radius[ball] = toCenter[farthest] + effort.triangleSlack;
      let innerCount = 1;
      for (let at = start + 1; at < end; at++) {
        if (effort.mustStop()) return;
        const item = items[at];
        leaning[item] = toCenter[item] - effort.distance(nodes[farthest], nodes[item]);
        if (leaning[item] < 0) innerCount++;
      }
      if (end - start > 2) items.subarray(start + 1, end).sort((a, b) => leaning[a] - leaning[b]);
      const leastHalf = Math.ceil((end - start) / 8);
      const cut = Math.min(start + Math.max(innerCount, leastHalf), end - leastHalf);
      const outer = ball + 2 * (cut - start);
      this.outer[ball] = outer;
      this.parent[ball + 1] = this.parent[outer] = ball;
      split(ball + 1, start, cut);
      chooseCenter(outer, cut, end);
      split(outer, cut, end);
    };

    chooseCenter(0, 0, nodes.length);
    split(0, 0, nodes.length);
  }
}
