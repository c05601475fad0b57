/**
 * A saved index is one buffer, laid out the same in memory and in a file. Numbers are little-endian.
 *
 *     0       8         12         16         24            32            36
 *     magic | version | ~version | checksum | byte length | text length | text (JSON) | arrays
 *
 * Every version starts with the same 16 bytes. The checksum covers all that follows it. Each array starts at a
 * multiple of 8 bytes.
 */
export const VERSION_AT = 8;
export const VERSION_COMPLEMENT_AT = 12;
export const CHECKSUM_AT = 16;
export const BYTE_LENGTH_AT = 24;
export const TEXT_LENGTH_AT = 32;
export const TEXT_AT = 36;

/** Raise it whenever the layout, or the meaning of any array of `IndexData`, changes. */
export const INDEX_VERSION = 1;

/** The first byte is not text, so no network file starts like this. */
export const MAGIC = Uint8Array.of(0x89, ...new TextEncoder().encode("STEINIX"));

/** How many of a file's first bytes `reasonToKeep` needs. */
export const PREFIX_LENGTH = CHECKSUM_AT;

/** Why bytes cannot serve as a network's index. Only a `foreign` or `newer` file is worth keeping. */
export class UnusableIndexError extends Error {
  override readonly name = "UnusableIndexError";

  constructor(
    readonly fault: "foreign" | "newer" | "stale" | "damaged",
    message: string,
  ) {
    super(message);
  }
}

/** Null when the header is cut short or contradicts itself. */
export function versionOf(prefix: Uint8Array): number | null {
  if (prefix.length < PREFIX_LENGTH) return null;
  const header = new DataView(prefix.buffer, prefix.byteOffset, PREFIX_LENGTH);
  const version = header.getInt32(VERSION_AT, true);
  return version === ~header.getInt32(VERSION_COMPLEMENT_AT, true) ? version : null;
}

/** Why a file that starts with these bytes must not be overwritten, or null when it may be. */
export function reasonToKeep(prefix: Uint8Array): UnusableIndexError | null {
  if (!prefix.subarray(0, MAGIC.length).every((byte, at) => byte === MAGIC[at])) {
    return new UnusableIndexError("foreign", "it is not a steinerd index");
  }
  const version = versionOf(prefix);
  if (version === null || version <= INDEX_VERSION) return null;
  return new UnusableIndexError(
    "newer",
    `it is in index format ${version}, and this steinerd reads format ${INDEX_VERSION}`,
  );
}
