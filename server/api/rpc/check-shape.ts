import { SteinerError } from "../../../core/protocol/errors.ts";
import type { Limits } from "../limits.ts";

const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/** Refuses deep nesting and long batches from the bytes, before parsing would build millions of objects. */
export function checkShape(bytes: Buffer, { maxNesting, maxBatchLength }: Limits): void {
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
