// Parsed JSON or YAML, as the ids and attributes of nodes and links.
import type { Attributes } from "../maps/map-builder.ts";
import type { Source } from "../text/source.ts";

export type JsonObject = Readonly<Record<string, unknown>>;

/** Parsed values do not know their lines. */
export const NO_LINE = 0;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The member at this path of names, each in any letter case and behind any YANG module's prefix. */
export function member(value: unknown, ...path: string[]): unknown {
  return path.reduce((object, name) => {
    if (!isObject(object)) return undefined;
    if (Object.hasOwn(object, name)) return object[name] ?? undefined;
    const key = Object.keys(object).find((one) => one.slice(one.indexOf(":") + 1).toLowerCase() === name);
    return key === undefined ? undefined : (object[key] ?? undefined);
  }, value);
}

/** None for what is absent. */
export function objectsIn(source: Source, list: unknown, what: string): JsonObject[] {
  if (list === undefined || list === "") return [];
  if (!Array.isArray(list)) throw source.error(`${what} is not a list`);
  if (list.every(isObject)) return list;
  throw source.error(`item ${list.findIndex((item) => !isObject(item)) + 1} of ${what} is not an object`);
}

/** NetworkX allows any value as an id. One that is not a string goes by its JSON spelling, such as "[0,1]". */
export function idOf(source: Source, value: unknown): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    throw source.error(`an id near ${value} is too large to be read exactly; write ids as strings`);
  }
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Every value that is no object, a nested one under a name such as "data.weight". */
export function leavesOf(
  object: JsonObject,
  prefix = "",
  leaves = new Map<string, unknown>(),
): Map<string, unknown> {
  for (const [name, value] of Object.entries(object)) {
    if (isObject(value)) leavesOf(value, `${prefix}${name}.`, leaves);
    else if (value !== null) leaves.set(prefix + name, value);
  }
  return leaves;
}

/** A list of words, such as tags, stays one attribute. */
export function attributesOf(leaves: Iterable<[string, unknown]>): Attributes {
  const attributes: Attributes = [];
  for (const [name, value] of leaves) {
    if (typeof value !== "object") attributes.push([name, String(value)]);
    else if (!Array.isArray(value) || value.some((item) => typeof item === "object")) continue;
    else if (name.toLowerCase() === "pos")
      attributes.push(["pos.0", String(value[0])], ["pos.1", String(value[1])]);
    else if (value.length > 0) attributes.push([name, `[${value.join(" ")}]`]);
  }
  return attributes;
}
