import { checkCount, checkFlag, checkObject, checkQuantity, isCount } from "../../core/public/arguments.ts";
import type { Credentials } from "./socket.ts";

export interface ClientOptions {
  /** One of the daemon's `--tokens`. */
  token?: string;
  /** In Node, the PEM text of the certificates to trust, in place of the usual ones. */
  ca?: string;
  /** With false, no call is sent twice, and calls on one group do not wait for each other. Default true. */
  retry?: boolean;
  /** Further calls wait in the client. Keep it below the daemon's limit. Default 1,000. */
  maxCallsInFlight?: number;
  /** How long a call may take, including waits and retries. Default 30,000. */
  callTimeoutMs?: number;
  /** How long one attempt to connect may take. Default 10,000, or 3,000 with several addresses. */
  connectTimeoutMs?: number;
  /**
   * A connection silent for this long is probed, and dropped if it stays silent as long again.
   * Default 10,000, or 2,000 with several addresses.
   */
  heartbeatMs?: number;
  /** The longest wait before the first retry. It doubles with each failure. Default 200. */
  minRetryMs?: number;
  /** The longest wait before any retry. Default 5,000. */
  maxRetryMs?: number;
}

export type Settings = Readonly<Required<Omit<ClientOptions, keyof Credentials>>> & Credentials;

/** Timers fire at once when given more than this. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export function resolveOptions(options: ClientOptions, addressCount = 1): Settings {
  const given = checkObject("options", options);
  const { token, ca, retry = true, maxCallsInFlight = 1_000 } = given;
  const duration = (name: keyof ClientOptions, usualMs: number): number =>
    checkQuantity(name, given[name] ?? usualMs, 1, MAX_TIMER_MS);
  // Giving up early on a slow daemon pays only when there is another to go to.
  const hasSpare = addressCount > 1;
  return {
    callTimeoutMs: duration("callTimeoutMs", 30_000),
    connectTimeoutMs: duration("connectTimeoutMs", hasSpare ? 3_000 : 10_000),
    heartbeatMs: duration("heartbeatMs", hasSpare ? 2_000 : 10_000),
    minRetryMs: duration("minRetryMs", 200),
    maxRetryMs: duration("maxRetryMs", 5_000),
    maxCallsInFlight: checkCount("maxCallsInFlight", maxCallsInFlight, 1),
    retry: checkFlag("retry", retry),
    token: checkToken(token),
    ca: checkCa(ca),
  };
}

// These two leave the value out of their messages, since it may be a secret.

function checkToken(token: unknown): string | undefined {
  if (token === undefined || token === null || token === false) return undefined;
  const text = isCount(token) ? String(token) : textOf(token);
  if (/^[!-~]+$/.test(text)) return text;
  throw new TypeError("a token must be printable ASCII without spaces, and not empty");
}

function checkCa(ca: unknown): string | undefined {
  if (ca === undefined) return undefined;
  const text = [ca].flat().map(textOf).join("\n");
  if (text.includes("-----BEGIN ")) return text;
  throw new TypeError("the CA must be the text of certificates in PEM format");
}

/** Both are often read from a file, and so may come as bytes. */
function textOf(value: unknown): string {
  if (ArrayBuffer.isView(value)) return new TextDecoder().decode(value as Uint8Array);
  return typeof value === "string" ? value : "";
}

/** Capped exponential backoff. The jitter keeps a restarted daemon's clients from returning all at once. */
export function retryDelayMs(earlierFailures: number, { minRetryMs, maxRetryMs }: Settings): number {
  return Math.min(maxRetryMs, minRetryMs * 2 ** earlierFailures) * (0.5 + Math.random() / 2);
}
