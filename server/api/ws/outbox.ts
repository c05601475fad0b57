import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";

const AS_TEXT = { binary: false };
/** One turn may queue this many times the limit, since a quick reader takes a burst at once. */
const BURST_FACTOR = 4;

/** Sends one connection's messages, with one system call for all those of a turn of the event loop. */
export class Outbox {
  private static corked: Outbox[] = [];

  private readonly webSocket: WebSocket;
  private readonly socket: Duplex;
  private readonly maxUnsentBytes: number;
  private readonly onCongestionChange: () => void;
  private isCorked = false;
  /** True from when the reader falls too far behind until it has caught up entirely. */
  isCongested = false;

  constructor(webSocket: WebSocket, socket: Duplex, maxUnsentBytes: number, onCongestionChange: () => void) {
    this.webSocket = webSocket;
    this.socket = socket;
    this.maxUnsentBytes = maxUnsentBytes;
    this.onCongestionChange = onCongestionChange;
    socket.on("drain", () => this.setCongested(false));
  }

  send(message: string | Buffer): void {
    if (this.webSocket.readyState !== this.webSocket.OPEN) return;
    if (!this.isCorked) {
      this.isCorked = true;
      this.socket.cork();
      if (Outbox.corked.push(this) === 1) setImmediate(Outbox.flushAll);
    }
    this.webSocket.send(message, AS_TEXT);
    this.checkBacklog(BURST_FACTOR * this.maxUnsentBytes);
  }

  private static flushAll(): void {
    const outboxes = Outbox.corked;
    Outbox.corked = [];
    for (const outbox of outboxes) outbox.flush();
  }

  private flush(): void {
    this.isCorked = false;
    this.socket.uncork();
    this.checkBacklog(this.maxUnsentBytes);
  }

  private checkBacklog(maxBytes: number): void {
    if (this.socket.writableLength > maxBytes && this.socket.writableNeedDrain) this.setCongested(true);
  }

  private setCongested(isCongested: boolean): void {
    if (isCongested === this.isCongested) return;
    this.isCongested = isCongested;
    this.onCongestionChange();
  }
}
