import { writeSync } from "node:fs";

const MAX_HELD_BYTES = 1 << 20;
const RETRY_MS = 100;
const EXIT_WAIT_MS = 1000;
const EXIT_POLL_MS = 10;

/**
 * Lines for a file descriptor that may refuse them, as a full disk or a closed or unread pipe does. They are
 * written at once when it takes them. Otherwise the first are held until it does, and later ones are dropped.
 */
class Output {
  /** Called when writing works again. */
  onDropped: (lineCount: number) => void = () => {};
  private readonly descriptor: number;
  private readonly held: Buffer[] = [];
  private heldBytes = 0;
  private droppedCount = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(descriptor: number) {
    this.descriptor = descriptor;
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
      this.timer ??= setTimeout(() => {
        this.timer = undefined;
        this.flush();
      }, RETRY_MS).unref();
      return (error as NodeJS.ErrnoException).code;
    }
    const { droppedCount } = this;
    this.droppedCount = 0;
    if (droppedCount > 0) this.onDropped(droppedCount);
    return undefined;
  }

  /** A reader that is only slow gets the last lines too. */
  private finish(): void {
    const deadlineMs = performance.now() + EXIT_WAIT_MS;
    while (this.flush() === "EAGAIN" && performance.now() < deadlineMs) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, EXIT_POLL_MS);
    }
  }
}

export const standardOutput = new Output(1);
export const standardError = new Output(2);

// Node's warnings, the help and the progress bar go through these, whose errors would end the process.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
