import type { Topology } from "../../graph/topology.ts";
import { topologyFingerprint } from "../../network/fingerprint.ts";
import { type HierarchyChoices, type HierarchySettings, hierarchySettings } from "../hierarchy/build.ts";
import type { IndexData } from "../network-index.ts";
import { checksum } from "./checksum.ts";
import {
  BYTE_LENGTH_AT,
  CHECKSUM_AT,
  INDEX_VERSION,
  MAGIC,
  reasonToKeep,
  TEXT_AT,
  TEXT_LENGTH_AT,
  UnusableIndexError,
  VERSION_AT,
  VERSION_COMPLEMENT_AT,
  versionOf,
} from "./header.ts";

interface ArrayType {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): ArrayBufferView;
  readonly BYTES_PER_ELEMENT: number;
}

const ARRAY_TYPES: Readonly<Record<string, ArrayType>> = {
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Float32Array,
  Float64Array,
};

/** Stands for an array in the text. Its offset counts bytes from the first array. */
interface ArrayPlace {
  readonly arrayType: string;
  readonly offset: number;
  readonly length: number;
}

interface Contents {
  readonly fingerprint: string;
  readonly settings: HierarchySettings;
  readonly data: IndexData;
}

interface PackOptions extends HierarchyChoices {
  /** Whether to pack into a SharedArrayBuffer, which threads can open without a copy each. */
  readonly shared?: boolean;
  /** Called once a buffer of `data` has been copied, so that its owner can free it and keep the peak low. */
  readonly onCopied?: (buffer: ArrayBufferLike) => void;
}

const aligned = (byteLength: number): number => 8 * Math.ceil(byteLength / 8);

/** The saved form of an index. `options` must name the settings that `data` was built with. */
export function packIndex(topology: Topology, data: IndexData, options: PackOptions = {}): Uint8Array {
  const { text, offsets, arraysLength } = layOut({
    fingerprint: topologyFingerprint(topology),
    settings: hierarchySettings(options),
    data,
  });
  const arraysAt = aligned(TEXT_AT + text.length);
  const byteLength = arraysAt + arraysLength;
  const buffer = options.shared ? new SharedArrayBuffer(byteLength) : new ArrayBuffer(byteLength);
  const bytes = new Uint8Array(buffer);
  const header = new DataView(buffer);
  bytes.set(MAGIC);
  header.setInt32(VERSION_AT, INDEX_VERSION, true);
  header.setInt32(VERSION_COMPLEMENT_AT, ~INDEX_VERSION, true);
  header.setFloat64(BYTE_LENGTH_AT, byteLength, true);
  header.setUint32(TEXT_LENGTH_AT, text.length, true);
  bytes.set(text, TEXT_AT);
  const lastUser = new Map([...offsets.keys()].map((array) => [array.buffer, array]));
  for (const [array, offset] of offsets) {
    bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), arraysAt + offset);
    if (lastUser.get(array.buffer) === array) options.onCopied?.(array.buffer);
  }
  new Int32Array(buffer, CHECKSUM_AT, 2).set(checksumOf(bytes));
  return bytes;
}

function layOut(contents: Contents): {
  text: Uint8Array;
  offsets: Map<ArrayBufferView, number>;
  arraysLength: number;
} {
  const offsets = new Map<ArrayBufferView, number>();
  let arraysLength = 0;
  const text = JSON.stringify(contents, (key, value: unknown) => {
    if (typeof value === "number" && !Number.isFinite(value)) throw new RangeError(`${key} is ${value}`);
    if (!ArrayBuffer.isView(value)) return value;
    const arrayType = value.constructor.name;
    if (!(arrayType in ARRAY_TYPES)) throw new TypeError(`an index cannot hold the ${arrayType} ${key}`);
    const offset = offsets.get(value) ?? arraysLength;
    if (!offsets.has(value)) arraysLength += aligned(value.byteLength);
    offsets.set(value, offset);
    const length = value.byteLength / ARRAY_TYPES[arrayType].BYTES_PER_ELEMENT;
    return { arrayType, offset, length } satisfies ArrayPlace;
  });
  return { text: new TextEncoder().encode(text), offsets, arraysLength };
}

/**
 * Checks saved bytes in full, and gives views of them, or throws an `UnusableIndexError`. Nothing is copied, so
 * `bytes` must start at a multiple of 8 in its buffer.
 */
export function unpackIndex(topology: Topology, bytes: Uint8Array, wanted: HierarchyChoices = {}): IndexData {
  checkIntact(bytes);
  const { fingerprint, settings, data } = readContents(bytes);
  if (fingerprint !== topologyFingerprint(topology)) {
    throw new UnusableIndexError("stale", "it was built for other links, weights or points");
  }
  const { reach, maxHostedMeetings } = hierarchySettings(wanted);
  if (settings.reach !== reach || settings.maxHostedMeetings !== maxHostedMeetings) {
    throw new UnusableIndexError("stale", `it was built with other settings, ${JSON.stringify(settings)}`);
  }
  return data;
}

/** Views of bytes that this process has packed or checked already. It reads only the header and the text. */
export function viewIndex(bytes: Uint8Array): IndexData {
  return readContents(bytes).data;
}

function checkIntact(bytes: Uint8Array): void {
  const reason = reasonToKeep(bytes);
  if (reason) throw reason;
  const version = versionOf(bytes);
  if (version === null || bytes.length < TEXT_AT) {
    throw new UnusableIndexError("damaged", "its header is cut short or damaged");
  }
  if (version < INDEX_VERSION) throw new UnusableIndexError("stale", `it is in the older format ${version}`);
  const byteLength = new DataView(bytes.buffer, bytes.byteOffset).getFloat64(BYTE_LENGTH_AT, true);
  if (bytes.length !== byteLength) {
    throw new UnusableIndexError("damaged", `it has ${bytes.length} bytes instead of ${byteLength}`);
  }
  const stored = new Int32Array(bytes.buffer, bytes.byteOffset + CHECKSUM_AT, 2);
  if (checksumOf(bytes).some((word, at) => word !== stored[at])) {
    throw new UnusableIndexError("damaged", "its checksum does not match");
  }
}

function checksumOf({ buffer, byteOffset, length }: Uint8Array): number[] {
  return checksum(new Int32Array(buffer, byteOffset + BYTE_LENGTH_AT, (length - BYTE_LENGTH_AT) >>> 2));
}

function readContents(bytes: Uint8Array): Contents {
  const textLength = new DataView(bytes.buffer, bytes.byteOffset).getUint32(TEXT_LENGTH_AT, true);
  const arraysAt = bytes.byteOffset + aligned(TEXT_AT + textLength);
  // Browsers refuse to decode shared memory, hence the copy.
  const text = new TextDecoder().decode(new Uint8Array(bytes.subarray(TEXT_AT, TEXT_AT + textLength)));
  return JSON.parse(text, (_, value: unknown) =>
    isArrayPlace(value)
      ? new ARRAY_TYPES[value.arrayType](bytes.buffer, arraysAt + value.offset, value.length)
      : value,
  );
}

function isArrayPlace(value: unknown): value is ArrayPlace {
  return typeof value === "object" && value !== null && "arrayType" in value;
}
