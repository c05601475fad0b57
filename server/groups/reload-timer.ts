const FIRST_DELAY_MS = 50;
const MAX_DELAY_MS = 1000;

/** Spaces the attempts to reload a group, ever wider until one succeeds. */
export class ReloadTimer {
  private timer: NodeJS.Timeout | undefined;
  private delayMs = FIRST_DELAY_MS;

  get isWaiting(): boolean {
    return this.timer !== undefined;
  }

  /** Whether an attempt has failed since the last success. */
  get hasFailed(): boolean {
    return this.delayMs > FIRST_DELAY_MS;
  }

  noteSuccess(): void {
    this.delayMs = FIRST_DELAY_MS;
  }

  retryLater(retry: () => void): void {
    const fire = () => {
      this.timer = undefined;
      retry();
    };
    this.timer = setTimeout(fire, this.delayMs).unref();
    this.delayMs = Math.min(2 * this.delayMs, MAX_DELAY_MS);
  }

  cancel(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
