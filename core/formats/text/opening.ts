import { isComment } from "./scan-rows.ts";
import type { Source } from "./source.ts";

const HEAD_LENGTH = 1 << 16;

/** Where `opening` first matches near the start of the text, or -1. */
export function findOpening({ text }: Source, opening: RegExp): number {
  const first = Math.max(0, text.search(/\S/));
  const found = text.slice(first, first + HEAD_LENGTH).search(opening);
  return found < 0 ? -1 : first + found;
}

/** The line, from 1, that holds this offset. */
export function lineAt({ text }: Source, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** Like `findOpening`, but the opening must be there, and a title above it gets a warning. */
export function skipTitle(source: Source, opening: RegExp, what: string): { start: number; line: number } {
  const start = findOpening(source, opening);
  if (start < 0) throw source.error(`expected ${what} near the start of the file`);
  const line = lineAt(source, start);
  const above = source.text.slice(0, start).trim().split("\n");
  // GML writers sign their files with the keys Creator and Version.
  if (above.some((row) => !/^([#%*]|\/[/*]|creator\s|version\s|$)/i.test(row.trim()))) {
    source.warnings.push(`skipped the text above line ${line}`);
  }
  return { start, line };
}

/** Visits each line that is neither blank nor a comment, without the blanks around it. */
export function forEachLine(source: Source, visit: (text: string, line: number) => unknown): void {
  const { text } = source;
  for (let start = 0, line = 1; start < text.length; line++) {
    const end = text.indexOf("\n", start) + 1 || text.length;
    const whole = text.slice(start, end);
    const first = whole.search(/\S/);
    if (first >= 0 && !isComment(source, start, start + first, line)) visit(whole.trim(), line);
    start = end;
  }
}
