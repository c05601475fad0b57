import { createHash, timingSafeEqual } from "node:crypto";
import { InputError } from "../../../core/protocol/errors.ts";
import { ROLES } from "../../../core/protocol/roles.ts";
import type { Grant } from "./grant.ts";

const LINE = /^(\S+)\s+(\S+)(?:\s+(.+))?$/s;
/** What an HTTP header carries unchanged. */
const VISIBLE_ASCII = /^[!-~]+$/;
const GUESSABLE_BELOW_LENGTH = 16;
/** Of a token's digest: enough to tell tokens apart, and far too few to stand in for one. */
const TENANT_BYTES = 6;

interface Entry {
  readonly digest: Buffer;
  readonly grant: Grant;
  readonly lineNumber: number;
}

/** The tokens file. Only digests are kept, and no message repeats any part of a line. */
export class Tokens {
  readonly warnings: string[] = [];
  private readonly entries: Entry[] = [];

  constructor(text: string, fileName: string) {
    text.split(/\r\n?|\n/).forEach((untrimmed, at) => {
      const line = untrimmed.trim();
      if (line !== "" && !line.startsWith("#")) this.add(line, at + 1, fileName);
    });
    if (this.entries.length === 0)
      throw new InputError(`${fileName} has no tokens; add a line of ROLE TOKEN`);
  }

  /** Compares digests of one length, and all of them, so the time taken says nothing of a near miss. */
  grantOf(token: string): Grant | null {
    const digest = digestOf(token);
    let found: Grant | null = null;
    for (const entry of this.entries) if (timingSafeEqual(entry.digest, digest)) found = entry.grant;
    return found;
  }

  private add(line: string, lineNumber: number, fileName: string): void {
    const place = `${fileName}, line ${lineNumber}`;
    const [, roleText, token, prefixText = ""] = LINE.exec(line) ?? [];
    const role = ROLES.find((known) => known === roleText);
    if (!role)
      throw new InputError(`${place}: write ROLE TOKEN [PREFIX], with a role of ${ROLES.join(", ")}`);
    if (!VISIBLE_ASCII.test(token)) throw new InputError(`${place}: a token must be visible ASCII`);
    const prefix = readPrefix(prefixText);
    if (prefix === null) {
      throw new InputError(
        `${place}: write a prefix that has spaces, or starts with " or #, as a JSON string`,
      );
    }
    const digest = digestOf(token);
    const twin = this.entries.find((entry) => entry.digest.equals(digest));
    if (twin) throw new InputError(`${place}: the same token is on line ${twin.lineNumber}`);
    if (token.length < GUESSABLE_BELOW_LENGTH) {
      this.warnings.push(`${place}: a token of under ${GUESSABLE_BELOW_LENGTH} characters may be guessed`);
    }
    const tenant = digest.toString("base64url", 0, TENANT_BYTES);
    this.entries.push({ digest, grant: { role, prefix, tenant }, lineNumber });
  }
}

/** Null for what may be a comment or a second prefix, rather than guess at who gets in. */
function readPrefix(text: string): string | null {
  if (!text.startsWith('"')) return /^#|\s/.test(text) ? null : text;
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function digestOf(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
