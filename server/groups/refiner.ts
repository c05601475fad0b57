import type { Logger } from "pino";
import { SteinerError } from "../../core/protocol/errors.ts";

export interface Refinable {
  /** Does a bounded share of the work, and tells whether more is left. */
  refine(): Promise<boolean>;
}

/** Enough to share a write to the store, and few enough that requests hardly wait behind them. */
const CONCURRENT_REFINEMENTS = 8;

/** Takes sessions in turn to make their trees cheaper. A session waits at most once, however links flap. */
export class Refiner {
  private readonly logger: Pick<Logger, "error">;
  private readonly waiting = new Set<Refinable>();
  private runningCount = 0;

  constructor(logger: Pick<Logger, "error">) {
    this.logger = logger;
  }

  get isIdle(): boolean {
    return this.runningCount === 0;
  }

  add(session: Refinable): void {
    this.waiting.add(session);
    if (this.runningCount < CONCURRENT_REFINEMENTS) void this.run();
  }

  private async run(): Promise<void> {
    this.runningCount++;
    for (const session of this.waiting) {
      this.waiting.delete(session);
      try {
        if (await session.refine()) this.waiting.add(session);
      } catch (error) {
        // A session whose store has failed asks again once it has reloaded.
        if (!(error instanceof SteinerError)) this.logger.error({ err: error }, "refining a tree failed");
      }
    }
    this.runningCount--;
  }
}
