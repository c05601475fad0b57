import type { Runtime, Timer } from "./runtime.ts";

/** The wait after so many earlier failures in a row. */
export function backoffMs(failedCount: number, firstMs: number, maxMs: number): number {
  return Math.min(maxMs, firstMs * 2 ** failedCount);
}

/** Spaces the attempts at something, ever wider until one succeeds. */
export class Retry {
  private failedCount = 0;
  private timer: Timer | undefined;
  private isClosed = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly firstMs: number,
    private readonly maxMs = firstMs,
  ) {}

  get isWaiting(): boolean {
    return this.timer !== undefined;
  }

  /** Does nothing while an attempt is waiting already. */
  later(attempt: () => void): void {
    if (this.isClosed) return;
    this.timer ??= this.runtime.after(this.nextDelayMs(), () => {
      this.timer = undefined;
      attempt();
    });
  }

  /** Repeats `attempt` until it gives something. It throws to give up. */
  async until<Result>(attempt: () => Promise<Result | undefined>, signal?: AbortSignal): Promise<Result> {
    for (;;) {
      const result = await attempt();
      if (result !== undefined) return result;
      await this.runtime.sleep(this.nextDelayMs(), signal);
    }
  }

  succeed(): void {
    this.failedCount = 0;
  }

  close(): void {
    this.isClosed = true;
    this.timer?.cancel();
  }

  private nextDelayMs(): number {
    return backoffMs(this.failedCount++, this.firstMs, this.maxMs);
  }
}
