import { CHOICE_NAMES, type ReadOptions as InnerOptions } from "../formats/read-network.ts";
import { show } from "../network/show.ts";
import { checkObject, checkOptions, checkString, isObject, mustBe } from "./arguments.ts";

/** What a file holds: its bytes, or its text. */
export type FileContents = ArrayBufferView | ArrayBufferLike | string;

export interface ReadOptions extends Omit<InnerOptions, "coordinates"> {
  /** A second file, with positions for a graph's nodes. */
  readonly coordinates?: { readonly bytes: FileContents; readonly fileName?: string };
}

export function checkContents(name: string, value: unknown): Uint8Array {
  if (typeof value === "string") {
    if (!looksLikePath(value)) return new TextEncoder().encode(value);
    const advice = "read the file first, or end the line if this is its text";
    throw new TypeError(
      `${mustBe(name, "a file's bytes or text", value)}, which looks like a path; ${advice}`,
    );
  }
  const buffer = ArrayBuffer.isView(value) ? value.buffer : value;
  if (!isBuffer(buffer)) throw new TypeError(mustBe(name, "a file's bytes or text", value));
  // A buffer that was sent to another thread is empty, and allows no view.
  if (buffer.byteLength === 0) return new Uint8Array();
  if (!ArrayBuffer.isView(value)) return new Uint8Array(buffer);
  return new Uint8Array(buffer, value.byteOffset, value.byteLength);
}

export function checkReadOptions(options: unknown): InnerOptions {
  const given = checkOptions(options);
  const { fileName, format, coordinates } = given;
  const chosen = CHOICE_NAMES.filter((name) => given[name] !== undefined);
  const positions = coordinates ? checkObject("coordinates", coordinates, "{ bytes, fileName? }") : undefined;
  return {
    fileName: nameForMessages(fileName),
    format: format === undefined ? undefined : checkString("format", format),
    ...Object.fromEntries(chosen.map((name) => [name, checkString(name, given[name])])),
    coordinates: positions && {
      bytes: checkContents("coordinates.bytes", positions.bytes),
      fileName: nameForMessages(positions.fileName),
    },
  };
}

/** By its tag, since `instanceof` misses the buffers of another realm, such as a test runner's. */
function isBuffer(value: unknown): value is ArrayBufferLike {
  return /^\[object (Shared)?ArrayBuffer\]$/.test(Object.prototype.toString.call(value));
}

/** Read as a file, "my maps/net.txt" would be one link between two nodes. */
function looksLikePath(text: string): boolean {
  const isOneLine = text !== "" && !/[\r\n]/.test(text);
  const isMarkup = /^\s*[<{[]|\]\s*$/.test(text);
  const endsInNumber = /[\s,;|][\d.]+$/.test(text);
  return isOneLine && !isMarkup && !endsInNumber && /^[^\s,;|]+$|[/\\]|\.[a-z]\w{0,7}$/i.test(text);
}

/** Whatever named the file for its reader will do, such as a URL or a descriptor. */
function nameForMessages(value: unknown): string | undefined {
  if (value === undefined || value === null) return undefined;
  return isObject(value) && typeof value.toString !== "function" ? show(value) : String(value);
}
