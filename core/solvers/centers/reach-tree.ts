import { placeOfLargest } from "../../graph/lists.ts";
import type { Clients } from "./clients.ts";

const LEAF_SIZE = 12;
/** Covers floating-point error, so that a client at exactly its reach is never missed. */
const MARGIN = 1 + 1e-9;

/** Some clients, all within `radius` of `pivot`. */
class Ball {
  pivot = 0;
  radius = 0;
  /** At least the largest reach inside. Searches tighten it. */
  reach = Infinity;
  centerCount = 0;
  parent: Ball | null = null;
  halves: [Ball, Ball] | null = null;
  members: number[] = [];
}

/** A ball tree for each island. Every client has a reach, and a search finds the clients that reach a given one. */
export class ReachTree {
  /** The results of the last search. */
  readonly found: Int32Array;
  readonly foundDistance: Float64Array;
  private foundCount = 0;
  private readonly reach: Float64Array;
  private readonly isCenter: Uint8Array;
  private readonly roots: Ball[];
  private readonly leafOf: Ball[];
  /** Rounding bends each of a triangle's three sides. */
  private readonly slack: number;

  constructor(readonly clients: Clients) {
    const { count, islandStart } = clients;
    this.found = new Int32Array(count);
    this.foundDistance = new Float64Array(count);
    this.reach = new Float64Array(count).fill(Infinity);
    this.isCenter = new Uint8Array(count);
    this.leafOf = new Array(count);
    this.slack = 3 * clients.roundingAllowance;
    this.roots = islandStart.slice(1).map((end, island) => {
      const start = islandStart[island];
      return this.build(Array.from({ length: end - start }, (_, at) => start + at));
    });
  }

  /** At least the distance from the client to any other on its island. */
  diameterAround(client: number): number {
    return 2 * this.roots[this.clients.islandOf[client]].radius * MARGIN + this.slack;
  }

  setReach(client: number, reach: number): void {
    this.reach[client] = reach;
    for (let ball: Ball | null = this.leafOf[client]; ball && ball.reach < reach; ball = ball.parent) {
      ball.reach = reach;
    }
  }

  setAllReaches(reach: number): void {
    for (let client = 0; client < this.clients.count; client++) this.setReach(client, reach);
    this.clients.steps += this.clients.count;
  }

  markCenter(client: number, isCenter: boolean): void {
    const change = Number(isCenter) - this.isCenter[client];
    this.isCenter[client] += change;
    for (let ball: Ball | null = this.leafOf[client]; ball; ball = ball.parent) ball.centerCount += change;
  }

  /** Lists the clients that have `from` within their reach, give or take the margin, and returns their number. */
  findReaching(from: number): number {
    this.foundCount = 0;
    this.collect(this.roots[this.clients.islandOf[from]], from);
    return this.foundCount;
  }

  /** Offers the marked centres that may lie within `limit` of `from`. Each offer returns the new limit. */
  findCenters(from: number, limit: number, offer: (center: number, distance: number) => number): void {
    let within = limit;
    const visit = (ball: Ball, toPivot: number): void => {
      if (ball.centerCount === 0 || toPivot > (ball.radius + within) * MARGIN + this.slack) return;
      for (const member of ball.members) {
        if (this.isCenter[member]) within = offer(member, this.clients.distance(from, member));
      }
      if (!ball.halves) return;
      const [left, right] = ball.halves;
      const toLeft = this.clients.distance(from, left.pivot);
      const toRight = this.clients.distance(from, right.pivot);
      if (toLeft <= toRight) visit(left, toLeft);
      visit(right, toRight);
      if (toLeft > toRight) visit(left, toLeft);
    };
    visit(this.roots[this.clients.islandOf[from]], 0);
  }

  private collect(ball: Ball, from: number): void {
    const { clients, reach } = this;
    if (clients.distance(from, ball.pivot) > (ball.radius + ball.reach) * MARGIN + this.slack) return;
    const { halves, members } = ball;
    if (halves) {
      this.collect(halves[0], from);
      this.collect(halves[1], from);
      ball.reach = Math.max(halves[0].reach, halves[1].reach);
      return;
    }
    let largest = 0;
    for (let at = 0; at < members.length; at++) {
      const member = members[at];
      const distance = clients.distance(from, member);
      if (reach[member] > largest) largest = reach[member];
      if (distance > reach[member] * MARGIN) continue;
      this.found[this.foundCount] = member;
      this.foundDistance[this.foundCount++] = distance;
    }
    ball.reach = largest;
  }

  /** Halves the members by which of two far-apart ones they lean to. Once stopped, it leaves one large leaf. */
  private build(members: number[]): Ball {
    const ball = new Ball();
    const distancesFrom = (from: number) => members.map((member) => this.clients.distance(from, member));
    const toFirstEnd = distancesFrom(members[placeOfLargest(distancesFrom(members[0]))]);
    const toSecondEnd = distancesFrom(members[placeOfLargest(toFirstEnd)]);
    ball.pivot = members[placeOfLargest(toFirstEnd.map((first, at) => -Math.max(first, toSecondEnd[at])))];
    ball.radius = distancesFrom(ball.pivot).reduce((a, b) => Math.max(a, b));
    if (members.length <= LEAF_SIZE || !this.clients.mayWork()) {
      ball.members = members;
      for (const member of members) this.leafOf[member] = ball;
      return ball;
    }
    const lean = toFirstEnd.map((first, at) => first - toSecondEnd[at]);
    const sorted = [...members.keys()].sort((a, b) => lean[a] - lean[b]).map((at) => members[at]);
    const middle = sorted.length >> 1;
    ball.halves = [this.build(sorted.slice(0, middle)), this.build(sorted.slice(middle))];
    for (const half of ball.halves) half.parent = ball;
    return ball;
  }
}
