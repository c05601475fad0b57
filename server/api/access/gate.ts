import type { IncomingHttpHeaders } from "node:http";
import { BlockList, isIP } from "node:net";
import { quote } from "../../../core/network/quote.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import { FULL_GRANT, type Grant } from "./grant.ts";
import type { Tokens } from "./tokens.ts";

const TOKEN_SUBPROTOCOL_PREFIX = "steinerd.token.";
const BEARER = /^Bearer +(\S+)$/i;
const HOST_AND_PORT = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i;
const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/([^/?#@*\s]+)$/;

const loopback = new BlockList();
loopback.addSubnet("127.0.0.0", 8);
loopback.addAddress("::1", "ipv6");

export interface GateOptions {
  /** The address that the daemon listens on. */
  readonly host: string;
  readonly tokens?: Tokens;
  readonly allowAnonymous?: boolean;
  readonly allowOrigin?: readonly string[];
  readonly allowHost?: readonly string[];
}

/** Decides from a request's headers whether it gets in, and as whom. It needs no socket. */
export class Gate {
  private readonly tokens: Tokens | undefined;
  private readonly origins: ReadonlySet<string>;
  private readonly hostNames: ReadonlySet<string>;
  private readonly isOnLoopback: boolean;

  /** Throws an `InputError` for settings that would let strangers in unasked. */
  constructor({ host, tokens, allowAnonymous, allowOrigin = [], allowHost = [] }: GateOptions) {
    this.tokens = tokens;
    this.origins = new Set(allowOrigin.map(readOriginFlag));
    this.hostNames = new Set(allowHost.map(readHostFlag));
    this.isOnLoopback = isLoopback(host);
    if (!this.isOnLoopback && !tokens && !allowAnonymous) {
      throw new InputError(
        `--host ${quote(host)} is beyond loopback, where anyone could change every group; ` +
          "give --tokens FILE, or --allow-anonymous if that is meant",
      );
    }
  }

  /** Why the request's Host or Origin is refused, or null when both may pass. */
  objectionTo({ host, origin }: IncomingHttpHeaders): string | null {
    const checksHost = this.isOnLoopback || this.hostNames.size > 0;
    if (checksHost && host !== undefined && !this.isOwnHost(host)) {
      return `this daemon does not answer to the host ${quote(host)}; --allow-host would allow it`;
    }
    if (origin === undefined || this.origins.has(origin) || this.isOwnPage(origin, host)) return null;
    return `pages from ${quote(origin)} may not use this daemon; --allow-origin would allow them`;
  }

  /** Null when a token is needed, and there is none or it is unknown. */
  grantOf(headers: IncomingHttpHeaders): Grant | null {
    if (!this.tokens) return FULL_GRANT;
    const token = tokenIn(headers);
    return token === undefined ? null : this.tokens.grantOf(token);
  }

  private isOwnHost(host: string): boolean {
    const name = nameIn(host);
    if (name === undefined) return false;
    return this.hostNames.has(name) || isLoopback(name) || (!this.isOnLoopback && isIP(name) !== 0);
  }

  /**
   * The scheme is not compared, since a proxy may end TLS. Anyone can point a name of theirs at this address,
   * so under an unknown name a match counts only where the page needs a token too.
   */
  private isOwnPage(origin: string, host: string | undefined): boolean {
    if (host === undefined || ORIGIN.exec(origin.toLowerCase())?.[1] !== host.toLowerCase()) return false;
    return this.tokens !== undefined || this.isOwnHost(host);
  }
}

/** No other name counts, since what it resolves to can change. */
export function isLoopback(host: string): boolean {
  const family = isIP(host);
  if (family === 0) return host.toLowerCase() === "localhost";
  return host === "127.0.0.1" || loopback.check(host, family === 6 ? "ipv6" : "ipv4");
}

function nameIn(host: string): string | undefined {
  const match = HOST_AND_PORT.exec(host);
  return (match?.[1] ?? match?.[2])?.toLowerCase();
}

/** A browser cannot set a header on a WebSocket, but it can offer subprotocols. */
function tokenIn(headers: IncomingHttpHeaders): string | undefined {
  const bearer = BEARER.exec(headers.authorization ?? "");
  if (bearer) return bearer[1];
  const offer = headers["sec-websocket-protocol"]
    ?.split(",")
    .map((protocol) => protocol.trim())
    .find((protocol) => protocol.startsWith(TOKEN_SUBPROTOCOL_PREFIX));
  return offer && Buffer.from(offer.slice(TOKEN_SUBPROTOCOL_PREFIX.length), "base64url").toString();
}

/** Spelt as a browser would send it. */
function readOriginFlag(text: string): string {
  const origin = text.toLowerCase().replace(/\/$/, "");
  if (!ORIGIN.test(origin) || !URL.canParse(origin)) {
    throw new InputError(`--allow-origin ${quote(text)} is not an origin such as https://example.com:8443`);
  }
  return origin.startsWith("http") ? new URL(origin).origin : origin;
}

function readHostFlag(text: string): string {
  const name = isIP(text) === 0 ? nameIn(text) : text.toLowerCase();
  if (name !== undefined) return name;
  throw new InputError(`--allow-host ${quote(text)} is not a host name such as steinerd.example.com`);
}
