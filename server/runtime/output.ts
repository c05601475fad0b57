import { writeSync } from "node:fs";
import { ignore } from "./lock.ts";
import { Retry } from "./retry.ts";
import type { Runtime } from "./runtime.ts";

const MAX_HELD_BYTES = 1 << 20;
const RETRY_MS = 100;
const EXIT_WAIT_MS = 1000;
const EXIT_POLL_MS = 10;

/**
 * Lines for a file descriptor that may refuse them, as a full disk or a closed or unread pipe does. They are
 * written at once when it takes them. Otherwise the first are held until it does, and later ones are dropped.
 */
export class Output {
  /** Called when writing works again. */
  onDropped: (lineCount: number) => void = ignore;
  private readonly held: Buffer[] = [];
  private heldBytes = 0;
  private droppedCount = 0;
  private readonly retry: Retry;

  constructor(
    private readonly descriptor: number,
    private readonly runtime: Runtime,
  ) {
    this.retry = new Retry(runtime, RETRY_MS);
    process.on("exit", () => this.finish());
  }

  write(line: string): void {
    if (this.heldBytes >= MAX_HELD_BYTES) this.flush();
    if (this.heldBytes >= MAX_HELD_BYTES) {
      this.droppedCount++;
      return;
    }
    const bytes = Buffer.from(line);
    this.held.push(bytes);
    this.heldBytes += bytes.length;
    this.flush();
  }

  /** Returns the code of the fault that stopped it, if one did. */
  private flush(): string | undefined {
    const { held } = this;
    try {
      while (held.length > 0) {
        const count = writeSync(this.descriptor, held[0]);
        this.heldBytes -= count;
        if (count < held[0].length) held[0] = held[0].subarray(count);
        else held.shift();
      }
    } catch (error) {
      this.retry.later(() => this.flush());
      return (error as NodeJS.ErrnoException).code;
    }
    const { droppedCount } = this;
    this.droppedCount = 0;
    if (droppedCount > 0) this.onDropped(droppedCount);
    return undefined;
  }

  /** A reader that is only slow gets the last lines too. */
  private finish(): void {
    const deadlineMs = this.runtime.steadyMs() + EXIT_WAIT_MS;
    while (this.flush() === "EAGAIN" && this.runtime.steadyMs() < deadlineMs) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, EXIT_POLL_MS);
    }
  }
}
