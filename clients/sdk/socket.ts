import { show } from "../../core/network/show.ts";

/** The little that the client needs of a WebSocket. The `#socket` import picks Node's or the browser's. */
export interface Socket {
  send(text: string): void;
  /** Lets go of the socket without waiting for a peer that may be dead. */
  close(): void;
}

/** None of these is called before `openSocket` returns, and `closed` is the last. */
export interface SocketListener {
  opened(): void;
  received(text: string): void;
  closed(closure: Closure): void;
}

export interface Credentials {
  readonly token?: string;
  readonly ca?: string;
}

export interface Closure {
  readonly cause: string;
  /** Set where doing the same again would fail the same way. */
  readonly kind?: "refused" | "too large";
}

export function closureOf(code: number, reason: string): Closure {
  if (code === 1009) return { cause: "the request is larger than the daemon accepts", kind: "too large" };
  if (reason) return { cause: `the daemon closed the connection: ${reason}` };
  if (code === 1006) return { cause: "the connection broke" };
  return { cause: `the daemon closed the connection with code ${code}` };
}

/** The closure for an HTTP status that turns this client away for good. */
export function refusalOf(status: number | undefined, token: string | undefined): Closure | undefined {
  if (status === 401) {
    return { cause: token ? "the daemon refused the token" : "the daemon needs a token", kind: "refused" };
  }
  if (status !== 403) return undefined;
  return {
    cause: "the daemon refused this host name or origin; see its --allow-host and --allow-origin",
    kind: "refused",
  };
}

/** The WebSocket URL of a daemon, from `host:port` or from its http, https, ws or wss URL. */
export function socketUrl(address: unknown): string {
  // A port or a path alone would be taken for a host.
  const given = typeof address === "string" && !/^([1-9]\d{0,4}$|\/[^/])/.test(address) ? address : "";
  const text = given.includes("://") ? given : `http://${given}`;
  if (!/^(http|ws)s?:/i.test(text) || !URL.canParse(text)) {
    throw new TypeError(`${show(address)} is not an address such as http://127.0.0.1:7420`);
  }
  const { protocol, host, pathname, search } = new URL(text);
  const prefix = pathname.replace(/(\/v1\/ws)?\/*$/, "");
  return `${protocol.replace("http", "ws")}//${host}${prefix}/v1/ws${search}`;
}
