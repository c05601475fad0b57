import { InvalidArgumentError, Option } from "commander";
import {
  BASE_UNITS,
  inBaseUnit,
  splitQuantity,
  type UnitKind,
  unitOf,
} from "../../core/formats/links/units.ts";

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/;

export function parseDurationMs(text: string): number {
  const match = DURATION.exec(text);
  const durationMs = match ? Math.round(Number(match[1]) * UNIT_MS[match[2]]) : 0;
  if (durationMs < 1) throw new InvalidArgumentError("Give a duration such as 500ms, 30s, 5m, 2h or 7d.");
  return durationMs;
}

export function parseTimeoutMs(text: string): number {
  const timeoutMs = parseDurationMs(text);
  if (timeoutMs > UNIT_MS.d) throw new InvalidArgumentError("Give at most 1d.");
  return timeoutMs;
}

/** A duration ago, an ISO 8601 date, or milliseconds since 1970. */
export function parseTimeMs(text: string): number {
  if (DURATION.test(text)) return Math.max(0, Date.now() - parseDurationMs(text));
  if (/^\d+$/.test(text)) return Number(text);
  // JavaScript reads a bare date as UTC but a date with a time as local. Charts are local, so both are.
  const full = /^\d{4}-\d\d-\d\d$/.test(text) ? `${text}T00:00` : text;
  const timeMs = /^\d{4}-\d\d-\d\d[T ]/.test(full) ? Date.parse(full) : Number.NaN;
  if (Number.isNaN(timeMs)) {
    throw new InvalidArgumentError("Give a time such as 15m (ago), 2030-01-31T12:00 or 1896091200000.");
  }
  return timeMs;
}

export function wholeNumberParser(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

export function epsilonOption(): Option {
  const help =
    "index so that one-off queries work on distances within 1 + epsilon; a smaller one takes more memory";
  return new Option("--epsilon <fraction>", help).argParser(parseWeight);
}

export function parseWeight(text: string): number {
  const weight = amountOf(text);
  if (!Number.isFinite(weight))
    throw new InvalidArgumentError("Give a number, 0 or more, such as 12 or 0.5.");
  return weight;
}

export function parseDelayMs(text: string): number {
  return parseQuantity(text, "time", "Give milliseconds, 0 or more, or a time such as 250us or 1.5s.");
}

/** "none" is Infinity, since commander turns a parser's null into "". */
export function parseCapacityMbps(text: string): number {
  if (text === "none") return Infinity;
  return parseQuantity(text, "rate", "Give Mbit/s, 0 or more, a rate such as 10G or 64kbps, or none.");
}

function parseQuantity(text: string, kind: UnitKind, advice: string): number {
  const quantity = splitQuantity(text);
  const unit = quantity?.unit === undefined ? BASE_UNITS[kind] : unitOf(quantity.unit, kind);
  const value = quantity && unit ? inBaseUnit(amountOf(quantity.number), unit) : Number.NaN;
  if (!Number.isFinite(value)) throw new InvalidArgumentError(advice);
  return value;
}

/** A repeated option adds to the earlier ones. */
export function parseTags(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(/[\s,]+/).filter((tag) => tag !== "")];
}

export function parsePosition(text: string): [x: number, y: number] {
  const parts = text.split(",").map((part) => part.trim());
  const [x, y] = parts.map((part) => (part.startsWith("-") ? -amountOf(part.slice(1)) : amountOf(part)));
  if (parts.length === 2 && Number.isFinite(x) && Number.isFinite(y)) return [x, y];
  throw new InvalidArgumentError("Give two numbers with a comma between, such as 4.35,50.85.");
}

/** NaN unless the text is a plain number without a sign. */
function amountOf(text: string): number {
  return /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : Number.NaN;
}
