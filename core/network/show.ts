import { quote } from "./quote.ts";

const MAX_SHOWN_PARTS = 5;

/** Any value for a message: short, and so that 1, "1" and 1n look different. */
export function show(value: unknown): string {
  if (typeof value !== "object" || value === null) return showBriefly(value);
  if (Array.isArray(value))
    return `[${listed(Array.from(value.slice(0, MAX_SHOWN_PARTS + 1), showBriefly))}]`;
  const type: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  if (type && type !== "Object") return `an instance of ${showBriefly(type).replaceAll('"', "")}`;
  // Only the keys, since a value may be a token.
  return `{${listed(
    Object.keys(value)
      .slice(0, MAX_SHOWN_PARTS + 1)
      .map(quote),
  )}}`;
}

function showBriefly(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "[...]";
  return typeof value === "object" && value !== null ? "{...}" : String(value);
}

function listed(parts: readonly string[]): string {
  return parts.map((part, at) => (at < MAX_SHOWN_PARTS ? part : "...")).join(", ");
}
