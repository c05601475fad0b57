import { type Fields, hasFields, isObject, mustBe } from "../../core/public/arguments.ts";
import { CallError } from "./call-error.ts";

/** Far more than any method's parameters need. Only something that contains itself goes on for ever. */
const MAX_DEPTH = 16;

export function checkMethod(method: unknown): void {
  if (typeof method !== "string") throw invalid("method", 'a name such as "group.join"', method);
}

/**
 * A copy as plain JSON, so that every attempt sends under its key what the call had at first. What the
 * parameters mean is for the daemon to judge; refused here is what JSON would drop or turn into something else.
 */
export function checkParams(params: unknown): Fields {
  if (params === null) throw new TypeError(mustBe("params", "an object", params));
  if (params === undefined || (Array.isArray(params) && params.length === 0)) return {};
  const copy = copyOf("params", params, 0);
  if (hasFields(copy)) return copy;
  throw invalid("params", "an object", params);
}

function copyOf(name: string, given: unknown, depth: number): unknown {
  const value = isObject(given) ? plainFormOf(given) : given;
  if (value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (Number.isFinite(value)) return value;
  if (typeof value === "bigint") throw new TypeError(mustBe(name, "a number or a string", value));
  if (depth > MAX_DEPTH) throw new TypeError(mustBe(name, "JSON, without a cycle or such depth", value));
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    for (const item of value) {
      // Lists of ids can be long, and need no name for each.
      items.push(typeof item === "string" ? item : copyOf(`${name}[${items.length}]`, item, depth + 1));
    }
    return items;
  }
  if (!hasFields(value)) throw invalid(name, depth === 0 ? "an object" : "a value that JSON can hold", value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(fields.map(([key, field]) => [key, copyOf(`${name}.${key}`, field, depth + 1)]));
}

/** As in `JSON.stringify`, which lets a subscription's `members` pass for an array. */
function plainFormOf(value: Fields): unknown {
  if (typeof value.toJSON === "function") return value.toJSON();
  return [String, Number, Boolean].some((box) => value instanceof box) ? value.valueOf() : value;
}

function invalid(name: string, wanted: string, value: unknown): CallError {
  return new CallError("INVALID_CALL", mustBe(name, wanted, value));
}
