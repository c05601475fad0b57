import type { Runtime } from "../../runtime/runtime.ts";
import type { Wire } from "./wire.ts";

/** One turn may queue this many times the limit, since a quick reader takes a burst at once. */
const BURST_FACTOR = 4;

/** Flushes all the outboxes that were used in a turn of the event loop, in one callback. */
export class Flusher {
  private readonly due: Outbox[] = [];

  constructor(private readonly runtime: Runtime) {}

  add(outbox: Outbox): void {
    if (this.due.push(outbox) > 1) return;
    this.runtime.soon(() => {
      for (const one of this.due.splice(0)) one.flush();
    });
  }
}

/** Sends one connection's messages, with one system call for all those of a turn of the event loop. */
export class Outbox {
  private isCorked = false;
  /** True from when the reader falls too far behind until it has caught up entirely. */
  isCongested = false;

  constructor(
    private readonly wire: Wire,
    private readonly flusher: Flusher,
    private readonly maxUnsentBytes: number,
    private readonly onCongestionChange: () => void,
  ) {}

  send(message: string | Buffer): void {
    if (!this.wire.isOpen) return;
    if (!this.isCorked) {
      this.isCorked = true;
      this.wire.cork();
      this.flusher.add(this);
    }
    this.wire.send(message);
    if (this.wire.unsentBytes > BURST_FACTOR * this.maxUnsentBytes) this.setCongested(true);
  }

  flush(): void {
    this.isCorked = false;
    this.wire.uncork();
    if (this.wire.unsentBytes > this.maxUnsentBytes) this.setCongested(true);
  }

  setCongested(isCongested: boolean): void {
    if (isCongested === this.isCongested) return;
    this.isCongested = isCongested;
    this.onCongestionChange();
  }
}
