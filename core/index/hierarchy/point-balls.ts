import { splitAtMedian } from "../../graph/lists.ts";
import type { Metric } from "../../graph/metric.ts";
import { randomBelow, seededRandom } from "../../graph/random.ts";
import type { BallSearch } from "./nets.ts";

/** A range of at most this many points is scanned rather than split. */
const BUCKET_SIZE = 6;

/**
 * Balls from a vantage-point tree. It needs nothing but distances, so it serves every geometry. The tree is
 * implicit in the order of `points`; a range is laid out as
 *
 *     vantage | the nearer half | the farther half
 *     start     start + 1         middle            end
 */
export class PointBalls implements BallSearch {
  readonly order: Int32Array;
  private readonly random = seededRandom(1);
  private points: Int32Array;
  /** At a range's start, the distance from its vantage that parts the halves. */
  private readonly split: Float64Array;
  /** By node: whether it is a candidate of this level. The tree also holds some that no longer are. */
  private readonly isCandidate: Uint8Array;
  /** Ranges still to search, as start and end, and the least distance that a point of each can have. */
  private readonly pendingRanges = new Int32Array(128);
  private readonly pendingBounds = new Float64Array(64);

  constructor(
    nodeCount: number,
    private readonly metric: Metric,
  ) {
    this.points = new Int32Array(nodeCount).map((_, node) => node);
    this.split = new Float64Array(nodeCount);
    this.isCandidate = new Uint8Array(nodeCount);
    this.arrange(0, nodeCount);
    // Neighbours in this order are near each other, so successive searches find their data in the cache.
    this.order = this.points;
  }

  begin(leaders: Int32Array): void {
    this.isCandidate.fill(0);
    for (let at = 0; at < leaders.length; at++) this.isCandidate[leaders[at]] = 1;
    if (3 * leaders.length > this.points.length) return;
    this.points = leaders.slice();
    this.arrange(0, leaders.length);
  }

  search(centre: number, radius: number, visit: (node: number, distance: number) => void): number {
    const { metric, points, split, isCandidate, pendingRanges, pendingBounds } = this;
    let clearance = Infinity;
    pendingRanges[0] = 0;
    pendingRanges[1] = points.length;
    pendingBounds[0] = 0;
    for (let pending = 1; pending > 0; ) {
      pending--;
      if (pendingBounds[pending] >= clearance) continue;
      let start = pendingRanges[2 * pending];
      let end = pendingRanges[2 * pending + 1];
      while (start < end) {
        const node = points[start];
        const distance = metric.distance(centre, node);
        if (distance < clearance && isCandidate[node] === 1) {
          if (distance <= radius) visit(node, distance);
          else clearance = distance;
        }
        if (end - start <= BUCKET_SIZE) {
          start++;
          continue;
        }
        const middle = (start + 1 + end) >> 1;
        const beyond = distance - split[start];
        // The margin covers the rounding of two long distances whose difference is tiny.
        pendingBounds[pending] = Math.abs(beyond) - distance * 2 ** -48;
        pendingRanges[2 * pending] = beyond < 0 ? middle : start + 1;
        pendingRanges[2 * pending + 1] = beyond < 0 ? end : middle;
        pending++;
        if (beyond < 0) {
          start++;
          end = middle;
        } else {
          start = middle;
        }
      }
    }
    return clearance;
  }

  private arrange(start: number, end: number): void {
    if (end - start <= BUCKET_SIZE) return;
    const { metric, points, split } = this;
    const vantage = this.randomPlace(start, end - 1);
    [points[start], points[vantage]] = [points[vantage], points[start]];
    for (let at = start + 1; at < end; at++) split[at] = metric.distance(points[start], points[at]);
    const middle = splitAtMedian(split, points, start + 1, end, this.randomPlace);
    split[start] = split[middle];
    this.arrange(start + 1, middle);
    this.arrange(middle, end);
  }

  private readonly randomPlace = (low: number, high: number): number =>
    low + randomBelow(this.random, high - low + 1);
}
