import { Scheduler } from "./scheduler.ts";

export interface Timer {
  cancel(): void;
}

/**
 * The clock, timers and randomness. All of the server takes them from here, so a test can run whole clusters on
 * simulated time, and replay a run from its seed.
 */
export abstract class Runtime {
  readonly scheduler = new Scheduler(this);

  /** Milliseconds since 1970. It may be set, forward or back. */
  abstract wallMs(): number;
  /** From any origin. It is never set. */
  abstract steadyMs(): number;
  /** The timer keeps the process alive only when asked to. */
  abstract after(delayMs: number, action: () => void, keepsAlive?: boolean): Timer;
  /** In the event loop's next turn, once the sockets have been read. */
  abstract soon(action: () => void): void;
  /** From 0 to below 1. */
  abstract random(): number;
  /** Sixteen hex digits. */
  abstract randomId(): string;

  every(intervalMs: number, action: () => void): Timer {
    const fire = () => {
      timer = this.after(intervalMs, fire);
      action();
    };
    let timer = this.after(intervalMs, fire);
    return { cancel: () => timer.cancel() };
  }

  nextTurn(): Promise<void> {
    return new Promise((resolve) => this.soon(resolve));
  }

  /** Rejects with the signal's reason when that aborts. */
  async sleep(delayMs: number, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    await new Promise<void>((resolve) => {
      const wake = () => {
        timer.cancel();
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const timer = this.after(delayMs, wake, true);
      signal?.addEventListener("abort", wake);
    });
    signal?.throwIfAborted();
  }

  /** After a blocked event loop timers run first, so a reply that has arrived gets one turn to cancel this. */
  deadline(delayMs: number, giveUp: () => void): Timer {
    let isCancelled = false;
    const timer = this.after(delayMs, () => this.soon(() => isCancelled || giveUp()), true);
    return {
      cancel() {
        isCancelled = true;
        timer.cancel();
      },
    };
  }
}
