import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import type { ErrorReason } from "../../../core/protocol/errors.ts";
import { REFUSED } from "../rpc/rpc-error.ts";

export interface Answer {
  readonly status: number;
  /** JSON, or null for no content. */
  readonly body: string | null;
  readonly headers?: Readonly<Record<string, string>>;
}

export function failure(status: number, message: string, reason?: ErrorReason): Answer {
  const error = reason ? { code: REFUSED, message, data: { reason } } : { message };
  return { status, body: JSON.stringify({ error }) };
}

export const TOKEN_NEEDED: Answer = {
  ...failure(401, "the token is missing or unknown; send one as Authorization: Bearer TOKEN", "FORBIDDEN"),
  headers: { "www-authenticate": 'Bearer realm="steinerd"' },
};

export function tooManyConnections(maxConnections: number): Answer {
  const message = `the daemon is at its limit of ${maxConnections} connections; try again later`;
  return { ...failure(429, message, "LIMIT"), headers: { connection: "close", "retry-after": "1" } };
}

export function refuseUpgrade(socket: Duplex, { status, body, headers }: Answer): void {
  const fields = {
    ...headers,
    connection: "close",
    "content-type": "application/json",
    "content-length": Buffer.byteLength(body ?? ""),
  };
  const head = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.on("error", () => socket.destroy());
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${head.join("")}\r\n${body ?? ""}`, () =>
    socket.destroy(),
  );
}
