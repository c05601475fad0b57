import { Inflate } from "pako";
import { bzip2 } from "#parsers";
import { resized } from "../../graph/lists.ts";
import { InputError } from "../../protocol/errors.ts";
import { MAX_FILE_BYTES } from "./limits.ts";

/** The most that deflate can shrink anything. */
const MAX_RATIO = 1032;
const TRAILER_SIZE_BYTES = 4;

/** What ends a bzip2 stream, before its checksum of 32 bits and up to 7 of padding. */
const BZIP2_END = 0x177245385090n;

type Refusal = (cause: string) => InputError;

const isGzipped = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;
const isBzipped = (bytes: Uint8Array): boolean =>
  /^BZh[1-9](1AY|.rE)/.test(String.fromCharCode(...bytes.subarray(0, 7)));

export const isPacked = (bytes: Uint8Array): boolean => isGzipped(bytes) || isBzipped(bytes);

/** Unpacks every member of a gzip or bzip2 file, and checks its checksum. Other bytes stay as they are. */
export function unpack(bytes: Uint8Array, refusal: Refusal, maxBytes = MAX_FILE_BYTES): Uint8Array {
  if (isGzipped(bytes)) return gunzip(bytes, refusal, maxBytes);
  return isBzipped(bytes) ? bunzip(bytes, refusal, maxBytes) : bytes;
}

function bunzip(bytes: Uint8Array, refusal: Refusal, maxBytes: number): Uint8Array {
  const damage = refusal("the bzip2 file is truncated or corrupt; fetch it again");
  // The library takes a file that ends with a block for whole.
  const tail = bytes.subarray(-11).reduce((bits, byte) => (bits << 8n) | BigInt(byte), 0n);
  const paddings = Array.from({ length: 8 }, (_, padding) => BigInt(32 + padding));
  if (!paddings.some((shift) => BigInt.asUintN(48, tail >> shift) === BZIP2_END)) throw damage;
  let [unpacked, length, at] = [new Uint8Array(1 << 16), 0, 0];
  const input = {
    eof: () => at >= bytes.length,
    readByte(): number {
      if (at >= bytes.length) throw damage;
      return bytes[at++];
    },
    read(buffer: Uint8Array, offset: number, count: number): number {
      for (let done = 0; done < count; done++) buffer[offset + done] = input.readByte();
      return count;
    },
  };
  const writeByte = (byte: number): void => {
    if (length === maxBytes)
      throw refusal(`the bzip2 file unpacks to more than the limit of ${maxBytes} bytes`);
    if (length === unpacked.length) unpacked = resized(unpacked, Math.min(2 * length, maxBytes));
    unpacked[length++] = byte;
  };
  const library = bzip2();
  try {
    library.decode(input, { writeByte }, true);
  } catch (error) {
    throw error instanceof InputError ? error : damage;
  }
  return unpacked.subarray(0, length);
}

/** The size that the last member claims, or 0 if these bytes cannot be a trailer. */
function declaredSize(bytes: Uint8Array): number {
  const size = bytes.subarray(-TRAILER_SIZE_BYTES).reduceRight((sum, byte) => 256 * sum + byte, 0);
  return size <= MAX_RATIO * bytes.length ? size : 0;
}

function gunzip(bytes: Uint8Array, refusal: Refusal, maxBytes: number): Uint8Array {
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
