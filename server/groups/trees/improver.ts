import type { Logger } from "pino";
import { SteinerError } from "../../../core/protocol/errors.ts";

/** Enough to share a write to the store, and few enough that requests hardly wait behind them. */
const CONCURRENT_IMPROVEMENTS = 8;

interface Improvable {
  /** Does a bounded share of the work, and tells whether more is left. */
  ask(name: "improve", request: object): Promise<boolean>;
}

/** Takes groups in turn to make their trees cheaper. A group waits at most once, however links flap. */
export class Improver {
  private readonly waiting = new Set<Improvable>();
  private runningCount = 0;
  private repairCount = 0;

  constructor(private readonly logger: Pick<Logger, "error">) {}

  get isIdle(): boolean {
    return this.runningCount + this.repairCount === 0;
  }

  add(group: Improvable): void {
    this.waiting.add(group);
    if (this.runningCount < CONCURRENT_IMPROVEMENTS) void this.run();
  }

  /** Starts no more work until these repairs have ended, so that they have the processor. */
  async giveWayTo<Result>(repairs: Promise<Result>): Promise<Result> {
    this.repairCount++;
    try {
      return await repairs;
    } finally {
      this.repairCount--;
      for (let count = this.runningCount; count < CONCURRENT_IMPROVEMENTS && this.waiting.size > 0; count++)
        void this.run();
    }
  }

  private async run(): Promise<void> {
    this.runningCount++;
    for (const group of this.waiting) {
      if (this.repairCount > 0) break;
      this.waiting.delete(group);
      try {
        if (await group.ask("improve", {})) this.waiting.add(group);
      } catch (error) {
        // A group whose store has failed asks again once it has reloaded.
        if (!(error instanceof SteinerError)) this.logger.error({ err: error }, "improving a tree failed");
      }
    }
    this.runningCount--;
  }
}
