import { WebSocket, WebSocketServer } from "ws";

const SUBPROTOCOL = "steinerd.v1";

/** Makes WebSockets of upgrade requests that have been let in. */
export function createUpgrader(maxMessageBytes: number): WebSocketServer {
  const reasonByCode = new Map<number | undefined, string>([
    [1002, "a frame broke the WebSocket protocol"],
    [1007, "a text frame was not UTF-8"],
    [1008, "a message came in too many pieces"],
    [1009, `the message is over the limit of ${maxMessageBytes} bytes; split it`],
  ]);
  /** On a faulty frame, `ws` closes with a code alone. */
  class ExplainingWebSocket extends WebSocket {
    override close(code?: number, reason?: string | Buffer): void {
      super.close(code, reason ?? reasonByCode.get(code));
    }
  }
  return new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: maxMessageBytes,
    WebSocket: ExplainingWebSocket as typeof WebSocket,
    // By default the first offer is echoed, and that may be the token.
    handleProtocols: (offers) => offers.has(SUBPROTOCOL) && SUBPROTOCOL,
  });
}
