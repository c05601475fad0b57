import type { Metric } from "../../graph/metric.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { StopCheck } from "../stop-check.ts";

const STEPS_PER_ASK = 1024;

/** Measures distances for one query, counts its steps, and asks now and then whether to stop. */
export class Effort extends StopCheck {
  steps = 0;
  /** By how much three rounded distances can miss the triangle inequality. */
  readonly triangleSlack: number;
  private readonly metric: Metric;

  constructor({ metric, hierarchy }: NetworkIndex, shouldStop?: () => boolean) {
    super(shouldStop, STEPS_PER_ASK);
    this.metric = metric;
    this.triangleSlack = 3 * hierarchy.roundingAllowance;
  }

  distance(from: number, to: number): number {
    this.steps++;
    return this.metric.distance(from, to);
  }

  /** Counts as a step, so a loop that measures nothing still asks. */
  mustStop(): boolean {
    return this.saysStop(this.steps++);
  }
}
