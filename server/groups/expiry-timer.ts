/** Timers do not follow a clock that is set, so a distant expiry is checked again this often. */
const MAX_WAIT_MS = 60_000;

/** Calls back when the next hold may have expired. */
export class ExpiryTimer {
  private readonly now: () => number;
  private readonly onDue: () => void;
  private timer: NodeJS.Timeout | undefined;
  private dueAt = Infinity;

  constructor(now: () => number, onDue: () => void) {
    this.now = now;
    this.onDue = onDue;
  }

  /** Infinity stops it. */
  set(dueAt: number): void {
    if (dueAt === this.dueAt) return;
    clearTimeout(this.timer);
    this.dueAt = dueAt;
    if (dueAt === Infinity) return;
    const fire = () => {
      this.dueAt = Infinity;
      this.onDue();
    };
    this.timer = setTimeout(fire, Math.max(1, Math.min(dueAt - this.now(), MAX_WAIT_MS))).unref();
  }
}
