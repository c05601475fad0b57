import { WebSocket } from "ws";
import {
  type Closure,
  type Credentials,
  closureOf,
  refusalOf,
  type Socket,
  type SocketListener,
} from "./socket.ts";

export function openSocket(url: string, { token, ca }: Credentials, listener: SocketListener): Socket {
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const socket = new WebSocket(url, { perMessageDeflate: false, headers, ca });
  let failure: Closure | undefined;
  socket.on("unexpected-response", (_request, { statusCode }) => {
    failure = refusalOf(statusCode, token) ?? { cause: `the server answered with HTTP status ${statusCode}` };
    socket.terminate();
  });
  socket.on("open", () => listener.opened());
  socket.on("message", (data) => listener.received(data.toString()));
  // A host with several addresses fails with an AggregateError, whose message is empty.
  socket.on("error", (error: NodeJS.ErrnoException) => {
    failure ??= { cause: error.message || String(error.code) };
  });
  socket.on("close", (code, reason) => {
    const closure = closureOf(code, reason.toString());
    listener.closed(closure.kind ? closure : (failure ?? closure));
  });
  return {
    send: (text) => socket.send(text),
    close() {
      // The close frame is a courtesy: waiting for its answer could hold the process open for 30 s.
      socket.close(1000);
      socket.terminate();
    },
  };
}
