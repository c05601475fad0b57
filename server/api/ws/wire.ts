import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { WebSocket, WebSocketServer } from "ws";

const SUBPROTOCOL = "steinerd.v1";
const AS_TEXT = { binary: false };

/** What a connection needs of a WebSocket and its socket. No method calls back before it returns. */
export interface Wire {
  /** False from when either end begins to close. */
  readonly isOpen: boolean;
  /** Once this is above 0, `drained` follows when all has gone. */
  readonly unsentBytes: number;
  listen(events: WireEvents): void;
  /** As a text frame. */
  send(message: string | Buffer): void;
  /** Holds back what is sent until `uncork`. */
  cork(): void;
  uncork(): void;
  ping(): void;
  /** Stops reading. A few more messages may still come. */
  pause(): void;
  resume(): void;
  close(code: number, reason: string): void;
  terminate(): void;
}

export interface WireEvents {
  message(bytes: Buffer, isBinary: boolean): void;
  /** Any bytes have come, such as a pong or a part of a message. */
  heard(): void;
  drained(): void;
  /** The peer broke the protocol, and `closed` follows. */
  failed(error: Error): void;
  /** The code is 1006 when there was no goodbye. */
  closed(code: number): void;
}

/** Makes a wire of an upgrade request that has been let in. */
export type Upgrader = (
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
  accept: (wire: Wire) => void,
) => void;

export function createUpgrader(maxMessageBytes: number): Upgrader {
  const reasonByCode = new Map<number | undefined, string>([
    [1002, "a frame broke the WebSocket protocol"],
    [1007, "a text frame was not UTF-8"],
    [1008, "a message came in too many pieces"],
    [1009, `the message is over the limit of ${maxMessageBytes} bytes; split it`],
  ]);

  class SocketWire extends WebSocket implements Wire {
    declare socket: Duplex;

    get isOpen(): boolean {
      return this.readyState === WebSocket.OPEN;
    }

    get unsentBytes(): number {
      return this.socket.writableNeedDrain ? this.socket.writableLength : 0;
    }

    listen({ message, heard, drained, failed, closed }: WireEvents): void {
      this.socket.on("data", heard).on("drain", drained);
      this.on("message", message).on("error", failed).on("close", closed);
    }

    override send(message: string | Buffer): void {
      super.send(message, AS_TEXT);
    }

    cork(): void {
      this.socket.cork();
    }

    uncork(): void {
      this.socket.uncork();
    }

    /** On a faulty frame, `ws` closes with a code alone. */
    override close(code?: number, reason?: string | Buffer): void {
      super.close(code, reason ?? reasonByCode.get(code));
    }
  }

  const server = new WebSocketServer<typeof SocketWire>({
    noServer: true,
    clientTracking: false,
    maxPayload: maxMessageBytes,
    WebSocket: SocketWire,
    // By default the first offer is echoed, and that may be the token.
    handleProtocols: (offers) => offers.has(SUBPROTOCOL) && SUBPROTOCOL,
  });
  return (request, socket, head, accept) =>
    server.handleUpgrade(request, socket, head, (wire) => accept(Object.assign(wire, { socket })));
}
