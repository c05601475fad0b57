// Checks of what a program passes to `steinerd` or `steinerd/client`. Each takes the argument's name and value,
// and gives the value in the one form that the code behind the boundary expects.
import { show } from "../network/show.ts";

export type Fields = Readonly<Record<string, unknown>>;
export type Check<Value> = (name: string, value: unknown) => Value;

/** Stops an endless iterator while there is still memory to say so. */
const MAX_ITERATED_ITEMS = 10_000_000;

export function mustBe(name: string, wanted: string, value: unknown): string {
  return `${name} must be ${wanted}, not ${show(value)}`;
}

export function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null;
}

/** A list, a map or a promise is an object too, but would pass for one with every field left out. */
export function hasFields(value: unknown): value is Fields {
  return isObject(value) && !(Symbol.iterator in value) && typeof value.then !== "function";
}

export function checkObject(name: string, value: unknown, wanted = "an object", Fault = TypeError): Fields {
  if (hasFields(value)) return value;
  throw new Fault(mustBe(name, wanted, value));
}

/** A function's last argument. A position counts as none, since `files.map(readNetwork)` passes one. */
export function checkOptions(value: unknown): Fields {
  return value === undefined || isCount(value) ? {} : checkObject("options", value);
}

/** For a method that was taken off its object, as in `nodes.forEach(tree.join)`. */
export function checkThis(value: unknown, type: abstract new (...all: never) => object, name: string): void {
  if (!(value instanceof type)) throw new TypeError(mustBe("this", `the method's ${name}`, value));
}

export function checkString(name: string, value: unknown): string {
  if (typeof value === "string") return value;
  throw new TypeError(mustBe(name, "a string", value));
}

export function checkNumber(name: string, value: unknown): number {
  if (typeof value === "number") return value;
  throw new TypeError(mustBe(name, "a number", value));
}

export function checkSlack(value: unknown): number | undefined {
  if (value === undefined || (typeof value === "number" && value >= 0 && value < Infinity)) return value;
  throw new RangeError(mustBe("slack", "a number, 0 or more", value));
}

export function checkFlag(name: string, value: unknown): boolean {
  if (value === true || value === 1) return true;
  if (value === false || value === 0 || value === null) return false;
  throw new TypeError(mustBe(name, "true or false", value));
}

export function isCount(value: unknown): value is number {
  return typeof value === "number" && Number.isInteger(value) && value >= 0;
}

export function checkCount(name: string, value: unknown, least = 0): number {
  if (isCount(value) && value >= least) return value;
  throw new RangeError(mustBe(name, `a whole number, ${least} or more`, value));
}

/** The number that a value is or spells, as in an environment variable or a table's cell, or else NaN. */
export function numberIn(value: unknown): number {
  if (typeof value === "number") return value;
  const isSpelled = typeof value === "bigint" || (typeof value === "string" && value.trim() !== "");
  return isSpelled ? Number(value) : Number.NaN;
}

export function checkQuantity(name: string, value: unknown, least: number, most: number): number {
  const quantity = numberIn(value);
  if (quantity >= least && quantity <= most) return quantity;
  throw new RangeError(mustBe(name, `a number from ${least} to ${most}`, value));
}

export function checkNode(name: string, value: unknown, nodeCount: number): number {
  // Adding zero turns -0 into 0.
  if (isCount(value) && value < nodeCount) return value + 0;
  throw new RangeError(mustBe(name, `a node number, whole and from 0 to ${nodeCount - 1}`, value));
}

/** A copy of an array, or of anything else that has a length or can be iterated. It is read once. */
export function checkList<Item>(
  name: string,
  value: unknown,
  checkItem: Check<Item>,
  Fault = TypeError,
): Item[] {
  const items: Item[] = [];
  const add = (item: unknown): number => {
    try {
      return items.push(checkItem(name, item));
    } catch (error) {
      // Naming an item costs more than checking it, so only one that fails is checked again under its own name.
      checkItem(`${name}[${items.length}]`, item);
      throw error;
    }
  };
  const isIndexed = Array.isArray(value) || ArrayBuffer.isView(value);
  if (!isIndexed && isIterable(value)) {
    for (const item of value) {
      if (add(item) <= MAX_ITERATED_ITEMS) continue;
      throw new RangeError(mustBe(name, `an array, or end within ${MAX_ITERATED_ITEMS} items`, value));
    }
  } else if (isObject(value) && isCount(value.length)) {
    for (let at = 0, { length } = value; at < length; at++) add(value[at]);
  } else throw new Fault(mustBe(name, "a list", value));
  return items;
}

/** The first three items of a short list, such as a pair or a link. */
export function checkTuple(name: string, value: unknown, wanted: string): readonly unknown[] {
  if (Array.isArray(value)) return value;
  if (!isIterable(value)) throw new TypeError(mustBe(name, wanted, value));
  const [first, second, third] = value;
  return [first, second, third];
}

function isIterable(value: unknown): value is Iterable<unknown> {
  return isObject(value) && Symbol.iterator in value && typeof value[Symbol.iterator] === "function";
}
