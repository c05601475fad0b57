import type { Candidates } from "./candidates.ts";
import type { Cycle } from "./cycle.ts";
import type { Price } from "./prices.ts";

const MAX_CHAIN_MOVES = 6;
/** A move that gains nothing yet is tried only within this many slots, so its cost does not grow with the tour. */
const MAX_TRIAL_SPAN = 1000;
/** Swapping this many pairs takes about as long as weighing one leg. */
const SWAPS_PER_STEP = 8;

/**
 * A Lin-Kernighan search whose step is a 3-opt move, which covers 2-opt and Or-opt. Stops are numbered as
 * is usual: a move drops the legs t1-t2, t3-t4 and t5-t6, and adds t2-t3, t4-t5 and t6-t1. When none gains,
 * the most promising is made on trial, and the next move begins by dropping its t6-t1.
 */
export class ChainSearch {
  private stepCount = 0;

  /** A ring of the stops around which something has changed. */
  private readonly queue: Int32Array;
  private readonly isQueued: Uint8Array;
  private queueStart = 0;
  private queueLength = 0;

  /** t2 to t6 of each move of the current chain. */
  private readonly chain = new Int32Array(5 * MAX_CHAIN_MOVES);
  /** What the chain has dropped less what it has added, without the leg that closes the tour. */
  private openGain = 0;

  constructor(
    private readonly cycle: Cycle,
    private readonly candidates: Candidates,
    private readonly price: Price,
    /** Smaller gains may be rounding error. */
    private readonly leastGain: number,
  ) {
    this.queue = new Int32Array(cycle.size);
    this.isQueued = new Uint8Array(cycle.size);
  }

  /** The work so far, in legs weighed, with reversals counted in. */
  get work(): number {
    return this.stepCount + this.cycle.swapCount / SWAPS_PER_STEP;
  }

  get isSettled(): boolean {
    return this.queueLength === 0;
  }

  wake(stop: number): void {
    if (this.isQueued[stop]) return;
    this.isQueued[stop] = 1;
    this.queue[(this.queueStart + this.queueLength++) % this.queue.length] = stop;
  }

  /** Searches from the next woken stop, and returns by how much the tour became cheaper. */
  improveNext(): number {
    const stop = this.queue[this.queueStart];
    this.queueStart = (this.queueStart + 1) % this.queue.length;
    this.queueLength--;
    this.isQueued[stop] = 0;
    return this.improveFrom(stop, 1) || this.improveFrom(stop, -1);
  }

  private improveFrom(t1: number, direction: number): number {
    const { cycle, chain } = this;
    const { mark } = cycle;
    let t2 = cycle.beside(t1, direction);
    this.stepCount++;
    this.openGain = this.price(t1, t2);
    for (let at = 0; at < chain.length; at += 5) {
      const gain = this.chooseMove(t1, t2, at);
      if (gain < 0 || (gain === 0 && at + 5 === chain.length)) break;
      this.makeMove(t1, at);
      if (gain > 0) {
        this.wake(t1);
        for (let moved = 0; moved < at + 5; moved++) this.wake(chain[moved]);
        return gain;
      }
      t2 = chain[at + 4];
    }
    cycle.rollBack(mark);
    return 0;
  }

  /** Notes a move in the chain at `at`. Returns the chain's gain, 0 for a trial, or -1 when there is no move. */
  private chooseMove(t1: number, t2: number, at: number): number {
    const { cycle, price, leastGain, openGain } = this;
    const { first, stop: candidate, price: candidatePrice } = this.candidates;
    const direction = cycle.beside(t1, 1) === t2 ? 1 : -1;
    const afterT2 = cycle.beside(t2, direction);
    let bestOpenGain = 0;
    for (let entry3 = first[t2]; entry3 < first[t2 + 1]; entry3++) {
      const gain1 = openGain - candidatePrice[entry3];
      if (gain1 <= leastGain) break;
      const t3 = candidate[entry3];
      if (t3 === t1 || t3 === afterT2) continue;
      const legsToT3 = cycle.legsBetween(t2, t3, direction);
      for (let side4 = -1; side4 <= 1; side4 += 2) {
        const t4 = cycle.beside(t3, side4 * direction);
        if (this.wasAdded(t3, t4, at)) continue;
        this.stepCount += 2;
        const gain2 = gain1 + price(t3, t4);
        const twoOptGain = side4 < 0 ? gain2 - price(t4, t1) : 0;
        if (twoOptGain > leastGain) {
          this.note(at, t2, t3, t4, t4, t4);
          return twoOptGain;
        }
        const beyondT4 = cycle.beside(t4, side4 * direction);
        for (let entry5 = first[t4]; entry5 < first[t4 + 1]; entry5++) {
          const gain3 = gain2 - candidatePrice[entry5];
          if (gain3 <= leastGain) break;
          const t5 = candidate[entry5];
          if (t5 === t3 || t5 === beyondT4 || t5 === t1) continue;
          const legsToT5 = cycle.legsBetween(t2, t5, direction);
          const isInside = legsToT5 < legsToT3;
          // With t4 after t3, the stops from t2 to t3 have become a loop, which t5-t6 must open.
          if (side4 > 0 && !isInside) continue;
          for (let side6 = -1; side6 <= 1; side6 += 2) {
            if (side4 < 0 && side6 > 0 !== isInside) continue;
            const t6 = cycle.beside(t5, side6 * direction);
            if (t6 === t1) continue;
            this.stepCount += 2;
            const gain4 = gain3 + price(t5, t6);
            const gain = gain4 - price(t1, t6);
            if (gain > leastGain) {
              this.note(at, t2, t3, t4, t5, t6);
              return gain;
            }
            if (gain4 <= bestOpenGain || gain4 <= candidatePrice[first[t6]]) continue;
            if (!this.isLocal(legsToT3, legsToT5) || this.wasAdded(t5, t6, at)) continue;
            bestOpenGain = gain4;
            this.note(at, t2, t3, t4, t5, t6);
          }
        }
      }
    }
    this.openGain = bestOpenGain;
    return bestOpenGain > 0 ? 0 : -1;
  }

  /** Whether the move's three cuts lie within a short stretch of the cycle. */
  private isLocal(legsToT3: number, legsToT5: number): boolean {
    const { size } = this.cycle;
    const near = Math.min(legsToT3, legsToT5);
    const far = Math.max(legsToT3, legsToT5);
    return size - Math.max(near, far - near, size - far) <= MAX_TRIAL_SPAN;
  }

  private wasAdded(from: number, to: number, end: number): boolean {
    const { chain } = this;
    for (let at = 0; at < end; at += 5) {
      for (let leg = at; leg <= at + 2; leg += 2) {
        if (chain[leg] === from ? chain[leg + 1] === to : chain[leg] === to && chain[leg + 1] === from)
          return true;
      }
    }
    return false;
  }

  /** A 2-opt move is noted with t4 for t5 and t6. */
  private note(at: number, t2: number, t3: number, t4: number, t5: number, t6: number): void {
    const { chain } = this;
    chain[at] = t2;
    chain[at + 1] = t3;
    chain[at + 2] = t4;
    chain[at + 3] = t5;
    chain[at + 4] = t6;
  }

  private makeMove(t1: number, at: number): void {
    const { cycle, chain } = this;
    const t2 = chain[at];
    const t3 = chain[at + 1];
    const t4 = chain[at + 2];
    const t5 = chain[at + 3];
    const t6 = chain[at + 4];
    const direction = cycle.beside(t1, 1) === t2 ? 1 : -1;
    if (cycle.beside(t3, direction) !== t4) {
      // Two 2-opt moves in a row.
      cycle.flip(t1, t2, t4);
      cycle.flip(t1, t4, t6);
    } else if (cycle.beside(t5, direction) === t6) {
      // t1 [t2 .. t5] [t6 .. t3] t4  becomes  t1 [t6 .. t3] [t2 .. t5] t4
      cycle.flip(t1, t2, t3);
      cycle.flip(t1, t3, t6);
      cycle.flip(t3, t5, t2);
    } else {
      // t1 [t2 .. t6] [t5 .. t3] t4  becomes  t1 [t6 .. t2] [t3 .. t5] t4
      cycle.flip(t1, t2, t6);
      cycle.flip(t2, t5, t3);
    }
  }
}
