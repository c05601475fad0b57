import { decodeHTMLStrict } from "entities/decode";
import { isBlank } from "../text/row.ts";
import type { Source } from "../text/source.ts";

export type TokenKind = "[" | "]" | "word" | "string" | "end";

const NEWLINE = 10;
const QUOTE = 34;
const HASH = 35;
const OPEN = 91;
const CLOSE = 93;

function endsWord(code: number): boolean {
  return isBlank(code) || code === OPEN || code === CLOSE || code === QUOTE;
}

/** Splits GML into brackets, words and strings, skipping `#` comments. */
export class GmlTokens {
  /** The text of the last token, without quotes. */
  value = "";
  line: number;
  private at: number;

  constructor(
    private readonly source: Source,
    start: number,
    line: number,
  ) {
    this.at = start;
    this.line = line;
  }

  next(): TokenKind {
    const { text } = this.source;
    this.skipBlanks();
    if (this.at >= text.length) return "end";
    const start = this.at++;
    const code = text.charCodeAt(start);
    if (code === QUOTE) return this.finishString();
    const isBracket = code === OPEN || code === CLOSE;
    while (!isBracket && this.at < text.length && !endsWord(text.charCodeAt(this.at))) this.at++;
    this.value = text.slice(start, this.at);
    if (!isBracket) return "word";
    return code === OPEN ? "[" : "]";
  }

  private skipBlanks(): void {
    const { text } = this.source;
    for (let isInComment = false; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code === NEWLINE) {
        this.line++;
        isInComment = false;
      } else if (code === HASH) isInComment = true;
      else if (!isInComment && !isBlank(code)) return;
    }
  }

  /** GML has no escapes but HTML's character entities. */
  private finishString(): TokenKind {
    const { text } = this.source;
    const end = text.indexOf('"', this.at);
    if (end < 0) throw this.source.error("a string is not closed; the file may be truncated", this.line);
    const raw = text.slice(this.at, end);
    for (let at = raw.indexOf("\n"); at >= 0; at = raw.indexOf("\n", at + 1)) this.line++;
    this.value = raw.includes("&") ? decodeHTMLStrict(raw) : raw;
    this.at = end + 1;
    return "string";
  }
}
