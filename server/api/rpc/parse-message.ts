import { isUtf8 } from "node:buffer";
import { SteinerError } from "../../../core/protocol/errors.ts";
import type { Limits } from "../limits.ts";
import { isLargeRead } from "./large-reads.ts";
import { RpcError } from "./rpc-error.ts";

const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const BYTE_ORDER_MARK = "\ufeff";

/** One message's requests, not yet carried out. */
export interface Message {
  readonly isBatch: boolean;
  readonly requests: readonly unknown[];
  readonly largeReadCount: number;
  /** Each request's id as the client spelt it. Present only when parsing may have rounded one. */
  readonly idSpellings?: readonly unknown[];
}

/** Throws when the message as a whole is unusable. */
export function parseMessage(bytes: Buffer, limits: Limits): Message {
  checkShape(bytes, limits);
  const [text, value] = decode(bytes);
  const isBatch = Array.isArray(value);
  const requests: unknown[] = isBatch ? value : [value];
  if (requests.length === 0) throw new RpcError("INVALID_REQUEST", "a batch needs at least one request");
  let largeReadCount = 0;
  for (const request of requests) if (asksLargeRead(request)) largeReadCount++;
  return {
    isBatch,
    requests,
    largeReadCount,
    idSpellings: requests.some(hasInexactId) ? spellIds(text) : undefined,
  };
}

/** Refuses deep nesting and long batches from the bytes, before parsing would build millions of objects. */
function checkShape(bytes: Buffer, { maxNesting, maxBatchLength }: Limits): void {
  const byteCount = bytes.length;
  let depth = 0;
  let isBatch = false;
  let requestCount = 1;
  for (let at = 0; at < byteCount; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < byteCount && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
      if (depth === 0) isBatch = byte === OPEN_ARRAY;
      if (++depth > maxNesting) {
        const message = `the message nests deeper than the limit of ${maxNesting} levels`;
        throw new SteinerError("LIMIT", message, { limit: maxNesting });
      }
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
      depth--;
    } else if (byte === COMMA && isBatch && depth === 1 && ++requestCount > maxBatchLength) {
      const message = `the batch is over the limit of ${maxBatchLength} requests; split it`;
      throw new SteinerError("LIMIT", message, { limit: maxBatchLength });
    }
  }
}

function decode(bytes: Buffer): [text: string, value: unknown] {
  try {
    const decoded = bytes.toString();
    // Faulty bytes decode to the replacement character, so most messages need no second look.
    if (decoded.includes("\ufffd") && !isUtf8(bytes)) throw new Error("it has bytes that are not UTF-8");
    const text = decoded.startsWith(BYTE_ORDER_MARK) ? decoded.slice(1) : decoded;
    return [text, JSON.parse(text)];
  } catch (error) {
    throw new RpcError("PARSE_ERROR", `the message is not JSON in UTF-8: ${(error as Error).message}`);
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

export function asksLargeRead(request: unknown): boolean {
  return isObject(request) && isLargeRead(request.method);
}

export function idOf(request: unknown): unknown {
  return isObject(request) ? request.id : undefined;
}

function hasInexactId(request: unknown): boolean {
  const id = idOf(request);
  return typeof id === "number" && !Number.isSafeInteger(id);
}

/** Clients with 64-bit ids must get the same digits back, so this parses again with every number quoted. */
function spellIds(text: string): unknown[] {
  const quoted = text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`));
  return [JSON.parse(quoted)].flat().map(idOf);
}

export function envelopeFault(request: unknown): string | null {
  if (!isObject(request) || Array.isArray(request)) return "a request must be an object";
  const { jsonrpc, method, id, params } = request;
  if (jsonrpc !== "2.0") return 'a request needs "jsonrpc": "2.0"';
  if (typeof method !== "string") return 'a request needs a "method" that is a string';
  if (isObject(id) || typeof id === "boolean") return '"id" must be a string, a number or null';
  if (params !== undefined && !isObject(params)) return '"params" must be an object, or be left out';
  return null;
}
