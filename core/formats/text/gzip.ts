import { Inflate } from "pako";
import { MAX_FILE_BYTES } from "./limits.ts";

/** The most that deflate can shrink anything. */
const MAX_RATIO = 1032;
const TRAILER_SIZE_BYTES = 4;

export function isGzipped(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** The size that the last member claims, or 0 if these bytes cannot be a trailer. */
function declaredSize(bytes: Uint8Array): number {
  const size = bytes.subarray(-TRAILER_SIZE_BYTES).reduceRight((sum, byte) => 256 * sum + byte, 0);
  return size <= MAX_RATIO * bytes.length ? size : 0;
}

/** Unpacks every member and checks its checksum. Throws what `refusal` makes of a cause. */
export function gunzip(
  bytes: Uint8Array,
  refusal: (cause: string) => Error,
  maxBytes = MAX_FILE_BYTES,
): Uint8Array {
  const tooLarge = `unpacks to more than the limit of ${maxBytes} bytes`;
  if (declaredSize(bytes) > maxBytes) throw refusal(`the gzipped file is truncated, or ${tooLarge}`);
  const chunks: Uint8Array[] = [];
  let length = 0;
  let isWhole = false;
  const inflate = new Inflate();
  inflate.onData = (chunk: Uint8Array): void => {
    length += chunk.length;
    if (length > maxBytes) throw refusal(`the gzipped file ${tooLarge}`);
    chunks.push(chunk);
  };
  inflate.onEnd = (status: number): void => {
    isWhole = status === 0;
  };
  inflate.push(bytes);
  if (!isWhole) throw refusal("the gzipped file is truncated or corrupt; fetch it again");

  const unpacked = new Uint8Array(length);
  let at = 0;
  for (const chunk of chunks) {
    unpacked.set(chunk, at);
    at += chunk.length;
  }
  return unpacked;
}
