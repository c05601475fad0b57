import iconv from "iconv-lite";
import { InputError } from "../../protocol/errors.ts";
import { MAX_ACCENT_RUN, MAX_FILE_BYTES } from "./limits.ts";
import { unpack } from "./packed.ts";

const SNIFFED_BYTES = 1024;
const TAR_MAGIC_OFFSET = 257;
const ACCENT_RUN = new RegExp(`[\\p{M}\ufeff]{2,${MAX_ACCENT_RUN + 1}}`, "gu");
const BINARY_FORMATS = [
  ["packed with xz", "\xfd7zXZ"],
  ["packed with Zstandard", "\x28\xb5\x2f\xfd"],
  ["a 7z archive", "7z\xbc\xaf"],
  ["an old Excel or Office file", "\xd0\xcf\x11\xe0"],
  ["Parquet", "PAR1\x15"],
  ["a NumPy array", "\x93NUMPY"],
  ["a Python pickle", "\x80\x04\x95"],
  ["a Python pickle", "\x80\x05\x95"],
  ["an SQLite database", "SQLite format 3\0"],
  ["PDF", "%PDF-"],
];

/** A file as text, with what is needed to report on it. Every reader starts from one. */
export class Source {
  /** Without a byte-order mark, with accents composed, and with every line end as "\n". */
  readonly text: string;
  readonly warnings: string[] = [];
  /** How it was understood, in a few words for each column or unit. */
  readonly reading: string[] = [];

  constructor(
    bytes: Uint8Array,
    readonly fileName: string,
  ) {
    if (bytes.length > MAX_FILE_BYTES) {
      throw this.error(`the file has ${bytes.length} bytes, and the limit is ${MAX_FILE_BYTES}`);
    }
    const plain = unpack(bytes, (cause) => this.error(cause));
    if (isArchive(plain))
      throw this.error("the file is binary, a zip or tar archive; take the network out, as text or CSV");
    const binary = BINARY_FORMATS.find(([, magic]) => headOf(plain).startsWith(magic))?.[0];
    if (binary)
      throw this.error(
        `the file is binary, ${binary}, which is not supported; save the network as text or CSV`,
      );
    // BRITE's C++ edition ends its "Model" lines with a zero byte.
    const decoded = this.decode(plain);
    const text = /^topology:/i.test(decoded) ? decoded.replaceAll("\0\n", "\n") : decoded;
    if (text.includes("\0")) throw this.error("the file is binary; save the network as text or CSV");
    if (hasLongAccentRun(text))
      throw this.error(`a letter has more than the limit of ${MAX_ACCENT_RUN} accents`);
    this.text = tidy(text);
  }

  error(cause: string, line?: number): InputError {
    return new InputError(`${this.fileName}${line ? `, line ${line}` : ""}: ${cause}`);
  }

  private decode(bytes: Uint8Array): string {
    const wide = wideEncoding(bytes);
    if (wide) return iconv.decode(bytes, wide);
    try {
      return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    } catch {
      this.refuseDamagedUtf8(new TextDecoder().decode(bytes));
      const declared = declaredEncoding(bytes);
      if (declared) return iconv.decode(bytes, declared);
      this.warnings.push(`${this.fileName} is not UTF-8, and was read as Windows-1252`);
      return iconv.decode(bytes, "windows-1252");
    }
  }

  /** Where some characters are sound UTF-8, falling back to a code page would garble those ids. */
  private refuseDamagedUtf8(text: string): void {
    if (!/[\u0080-\ufffc]/.test(text)) return;
    const line = text.slice(0, text.indexOf("\ufffd")).split(/\r\n?|\n/).length;
    throw this.error("this line is not UTF-8, though other text in the file is; save it all as UTF-8", line);
  }
}

function headOf(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, SNIFFED_BYTES));
}

function isArchive(bytes: Uint8Array): boolean {
  const head = headOf(bytes);
  return head.startsWith("PK\x03\x04") || (head.includes("\0") && head.startsWith("ustar", TAR_MAGIC_OFFSET));
}

/** The code page that an XML declaration names. Windows-1252 stands for Latin-1, as it does in browsers. */
function declaredEncoding(bytes: Uint8Array): string | null {
  const name = /^\s*<\?xml[^>]*encoding=["']((?:iso|windows|koi8)[\w-]+)/i.exec(headOf(bytes))?.[1];
  if (name === undefined || !iconv.encodingExists(name)) return null;
  return /8859-1$/.test(name) ? "windows-1252" : name;
}

function hasLongAccentRun(text: string): boolean {
  for (const [run] of text.matchAll(ACCENT_RUN)) if ([...run].length > MAX_ACCENT_RUN) return true;
  return false;
}

/** UTF-16 or UTF-32, told by the byte-order mark or by where the zero bytes of ASCII characters fall. */
function wideEncoding(bytes: Uint8Array): string | null {
  if (bytes[0] === 0xff && bytes[1] === 0xfe)
    return bytes[2] === 0 && bytes[3] === 0 ? "utf-32le" : "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes[0] === 0 && bytes[1] === 0 && bytes[2] === 0xfe && bytes[3] === 0xff) return "utf-32be";
  const length = Math.min(bytes.length, SNIFFED_BYTES);
  const zeros = [0, 0];
  for (let at = 0; at < length; at++) if (bytes[at] === 0) zeros[at % 2]++;
  if (zeros[1] > length / 4 && zeros[0] < length / 16) return "utf-16le";
  if (zeros[0] > length / 4 && zeros[1] < length / 16) return "utf-16be";
  return null;
}

/** Joined files have byte-order marks inside, and DOS tools end a file with Ctrl-Z. */
function tidy(text: string): string {
  const body = text.endsWith("\x1a") ? text.slice(0, -1) : text;
  return body
    .replaceAll("\ufeff", "")
    .replace(/\r\r?\n|\r/g, "\n")
    .normalize("NFC");
}
