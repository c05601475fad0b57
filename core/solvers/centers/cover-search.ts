import { type Random, randomBelow } from "../../graph/random.ts";
import type { ReachTree } from "./reach-tree.ts";

const CANDIDATES_PER_MOVE = 24;
const DISTANT_SLOTS_PER_MOVE = 32;
const CACHED_ENTRIES_PER_CLIENT = 256;
const MOST_MOVES_PER_CLIENT = 20;

/**
 * Looks for centres that cover every client at one radius. Each move swaps in a centre for an uncovered client.
 * Clients gain weight while they are uncovered, which drives the search out of local optima.
 */
export class CoverSearch {
  private readonly tree: ReachTree;
  private readonly radius: number;
  private readonly random: Random;
  private readonly centers: number[];
  private readonly weight: Float64Array;
  private readonly coverCount: Int32Array;
  /** The exclusive or of the slots that cover a client: the slot itself, when there is just one. */
  private readonly coverSlots: Int32Array;
  /** By slot: the weight that it alone covers, and how much of that the candidate covers too. */
  private readonly loss: Float64Array;
  private readonly spared: Float64Array;
  /** The move from which a client may open or close again. */
  private readonly freeFrom: Int32Array;
  private readonly uncovered: Set<number>;
  private readonly balls: (Int32Array | undefined)[];
  private cacheRoom: number;
  private move = 0;

  /** A client is covered when a centre is strictly nearer than `radius`, which must be positive. */
  constructor(tree: ReachTree, centers: readonly number[], radius: number, random: Random) {
    const { count, nodes } = tree.clients;
    this.tree = tree;
    this.radius = radius;
    this.random = random;
    this.centers = [...centers];
    this.weight = new Float64Array(count).fill(1);
    this.coverCount = new Int32Array(count);
    this.coverSlots = new Int32Array(count);
    this.loss = new Float64Array(centers.length);
    this.spared = new Float64Array(centers.length);
    this.freeFrom = new Int32Array(count);
    this.uncovered = new Set(nodes.keys());
    this.balls = new Array(count);
    this.cacheRoom = CACHED_ENTRIES_PER_CLIENT * count;
    tree.setAllReaches(radius);
    for (let slot = 0; slot < centers.length && tree.clients.mayWork(); slot++) this.open(slot);
  }

  /** The centres of a cover, or null when none was found in time. */
  run(stepLimit: number): number[] | null {
    const { clients } = this.tree;
    while (this.uncovered.size > 0) {
      if (!clients.mayWork(stepLimit) || ++this.move > MOST_MOVES_PER_CLIENT * clients.count) return null;
      const uncovered = [...this.uncovered];
      for (const client of uncovered) this.weight[client]++;
      clients.steps += uncovered.length;
      this.cover(uncovered[randomBelow(this.random, uncovered.length)]);
    }
    return [...new Set(this.centers)];
  }

  private cover(target: number): void {
    const { loss, spared, weight, coverCount, coverSlots, random } = this;
    const candidates = this.ballOf(target);
    const distantSlot = this.cheapSlot();
    let [bestGain, bestCandidate, bestSlot] = [-Infinity, -1, -1];
    const offset = randomBelow(random, candidates.length);
    const isSampled = candidates.length > CANDIDATES_PER_MOVE;
    for (let tried = 0; tried < Math.min(candidates.length, CANDIDATES_PER_MOVE); tried++) {
      const place = isSampled ? randomBelow(random, candidates.length) : (offset + tried) % candidates.length;
      const candidate = candidates[place];
      if (!this.isFree(candidate) || !this.tree.clients.mayWork()) continue;
      const ball = this.ballOf(candidate);
      const slots = distantSlot < 0 ? [] : [distantSlot];
      let gain = 0;
      for (let at = 0; at < ball.length; at++) {
        const client = ball[at];
        if (coverCount[client] === 0) gain += weight[client];
        if (coverCount[client] !== 1) continue;
        if (spared[coverSlots[client]] === 0) slots.push(coverSlots[client]);
        spared[coverSlots[client]] += weight[client];
      }
      for (const slot of slots) {
        const net = gain - loss[slot] + spared[slot];
        spared[slot] = 0;
        if (net <= bestGain || !this.isFree(this.centers[slot])) continue;
        [bestGain, bestCandidate, bestSlot] = [net, candidate, slot];
      }
    }
    if (bestSlot < 0) return;
    this.freeFrom[this.centers[bestSlot]] = this.move + 2 + randomBelow(random, 3);
    this.freeFrom[bestCandidate] = this.move + 1 + randomBelow(random, 2);
    this.close(bestSlot);
    this.centers[bestSlot] = bestCandidate;
    this.open(bestSlot);
  }

  private isFree(client: number): boolean {
    return this.freeFrom[client] <= this.move;
  }

  /** The free slot of least loss in a sample, or -1. */
  private cheapSlot(): number {
    const { centers, loss } = this;
    const offset = randomBelow(this.random, centers.length);
    let best = -1;
    for (let tried = 0; tried < Math.min(centers.length, DISTANT_SLOTS_PER_MOVE); tried++) {
      const slot = (offset + tried) % centers.length;
      if (this.isFree(centers[slot]) && (best < 0 || loss[slot] < loss[best])) best = slot;
    }
    this.tree.clients.steps += DISTANT_SLOTS_PER_MOVE;
    return best;
  }

  private open(slot: number): void {
    for (const client of this.ballOf(this.centers[slot])) {
      const before = this.coverCount[client]++;
      if (before === 1) this.loss[this.coverSlots[client]] -= this.weight[client];
      this.coverSlots[client] ^= slot;
      if (before > 0) continue;
      this.loss[slot] += this.weight[client];
      this.uncovered.delete(client);
    }
  }

  private close(slot: number): void {
    for (const client of this.ballOf(this.centers[slot])) {
      const after = --this.coverCount[client];
      this.coverSlots[client] ^= slot;
      if (after === 1) this.loss[this.coverSlots[client]] += this.weight[client];
      if (after === 0) this.uncovered.add(client);
    }
    this.loss[slot] = 0;
  }

  private ballOf(center: number): Int32Array {
    const { tree } = this;
    let ball = this.balls[center];
    if (!ball) {
      const foundCount = tree.findReaching(center);
      let size = 0;
      for (let at = 0; at < foundCount; at++) {
        if (tree.foundDistance[at] < this.radius) tree.found[size++] = tree.found[at];
      }
      ball = tree.found.slice(0, size);
      this.cacheRoom -= size;
      if (this.cacheRoom >= 0) this.balls[center] = ball;
    }
    tree.clients.steps += 4 + ball.length / 2;
    return ball;
  }
}
