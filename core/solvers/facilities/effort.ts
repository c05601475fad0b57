import type { Metric } from "../../graph/metric.ts";
import type { NetworkIndex } from "../../index/network-index.ts";

const STEPS_PER_ASK = 1024;

/** Measures distances for one query, counts its steps, and asks now and then whether to stop. */
export class Effort {
  steps = 0;
  /** Whether `mustStop` has ever been true. */
  hasStopped = false;
  /** By how much three rounded distances can miss the triangle inequality. */
  readonly triangleSlack: number;
  private readonly metric: Metric;
  private nextAsk = 0;

  constructor(
    { metric, hierarchy }: NetworkIndex,
    private readonly shouldStop?: () => boolean,
  ) {
    this.metric = metric;
    this.triangleSlack = 3 * hierarchy.roundingAllowance;
  }

  distance(from: number, to: number): number {
    this.steps++;
    return this.metric.distance(from, to);
  }

  /** Counts as a step, so a loop that measures nothing still asks. */
  mustStop(): boolean {
    if (!this.hasStopped && this.steps++ >= this.nextAsk) {
      this.nextAsk = this.steps + STEPS_PER_ASK;
      this.hasStopped = this.shouldStop?.() ?? false;
    }
    return this.hasStopped;
  }
}
