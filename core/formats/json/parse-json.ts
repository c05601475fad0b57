import { quote } from "../../network/quote.ts";
import { MAX_JSON_VALUES, MAX_NESTING } from "../text/limits.ts";
import { findOpening, lineAt, skipTitle } from "../text/opening.ts";
import type { Source } from "../text/source.ts";

const OPENING = /^[ \t]*(?:(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[\s*["\d])/m;
/** Several formats look at a file before one reads it. */
const valueBySource = new WeakMap<Source, unknown>();

/** Python writes these, though JSON lacks them. Each stand-in has the same length, so offsets still hold. */
const PYTHON_NUMBERS: Partial<Record<string, readonly [spelling: string, standIn: string]>> = {
  N: ["NaN", '"" '],
  I: ["Infinity", "1e999   "],
};

/** The offset of the quote that closes the string opened at `open`, or one past the text. */
function stringEnd(text: string, open: number): number {
  let at = open + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at;
}

/** Checks the limits before anything is built, and returns the text as strict JSON. */
function screen(source: Source, start: number): string {
  const { text } = source;
  const pieces: string[] = [];
  let copied = start;
  let depth = 0;
  let valueCount = 0;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = stringEnd(text, at);
    else if (character === ",") valueCount++;
    else if (character === "]" || character === "}") depth--;
    else if (character === "[" || character === "{") {
      valueCount++;
      if (++depth > MAX_NESTING) {
        throw source.error(`the JSON is nested deeper than the limit of ${MAX_NESTING}`, lineAt(source, at));
      }
    } else if (character === "N" || character === "I") {
      const number = PYTHON_NUMBERS[character];
      if (!number || !text.startsWith(number[0], at)) continue;
      pieces.push(text.slice(copied, at), number[1]);
      copied = at + number[0].length;
      at = copied - 1;
      valueCount++;
    }
    if (valueCount > MAX_JSON_VALUES) {
      throw source.error(`the JSON has more than the limit of ${MAX_JSON_VALUES} values; use a link list`);
    }
  }
  if (depth > 0) throw source.error("the JSON ends before its brackets close; it may be truncated");
  return pieces.join("") + text.slice(copied);
}

export const isJson = (source: Source): boolean => findOpening(source, OPENING) >= 0;

/** NaN becomes the empty string. */
export function jsonOf(source: Source): unknown {
  if (!valueBySource.has(source))
    valueBySource.set(source, parse(source, skipTitle(source, OPENING, "a JSON object").start));
  return valueBySource.get(source);
}

function parse(source: Source, start: number): unknown {
  const json = screen(source, start);
  try {
    return JSON.parse(json);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    if (/^\{.*\}\n\{/.test(json))
      throw source.error("this looks like JSON Lines, a format that is not supported; make it one list");
    const offset = /at position (\d+)/.exec(error.message)?.[1];
    const line = offset === undefined ? undefined : lineAt(source, start + Number(offset));
    throw source.error(`the JSON is malformed: ${quote(error.message.replace(/ in JSON at .*/, ""))}`, line);
  }
}
