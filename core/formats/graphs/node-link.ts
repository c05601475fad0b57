import { plainNumber } from "../../network/node-names.ts";
import type { Format, NetworkParts } from "../format.ts";
import { findOpening, skipTitle } from "../text/opening.ts";
import { parseJson } from "../text/parse-json.ts";
import type { Source } from "../text/source.ts";
import { type Attributes, MapBuilder } from "./map-builder.ts";

const OPENING = /^[ \t]*\{\s*"[^"\n]*"\s*:/m;
const NO_LINE = 0;

type JsonObject = Readonly<Record<string, unknown>>;

function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The member with this name, in any letter case. */
function member(object: JsonObject, name: string): unknown {
  return object[name] ?? object[Object.keys(object).find((key) => key.toLowerCase() === name) ?? name];
}

function objectsIn(source: Source, list: unknown, what: string): JsonObject[] {
  if (!Array.isArray(list))
    throw source.error(`the JSON has no list ${what}, so it is not in node-link form`);
  if (list.every(isObject)) return list;
  throw source.error(`item ${list.findIndex((item) => !isObject(item)) + 1} of ${what} is not an object`);
}

/** NetworkX allows any value as an id. One that is not a string goes by its JSON spelling, such as "[0,1]". */
function idOf(source: Source, value: unknown): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    throw source.error(`an id near ${value} is too large to be read exactly; write ids as strings`);
  }
  return typeof value === "string" ? value : JSON.stringify(value);
}

function attributesOf(object: JsonObject): Attributes {
  const attributes: Attributes = [];
  for (const [name, value] of Object.entries(object)) {
    if (typeof value !== "object") attributes.push([name, String(value)]);
    else if (Array.isArray(value) && name.toLowerCase() === "pos") {
      for (const axis of [0, 1])
        if (typeof value[axis] !== "object") attributes.push([`pos.${axis}`, String(value[axis])]);
    }
  }
  return attributes;
}

function read(source: Source, weightName?: string): NetworkParts {
  const root = parseJson(source, skipTitle(source, OPENING, "a JSON object").start);
  if (!isObject(root)) throw source.error("the JSON is not an object");
  const nodes = objectsIn(source, member(root, "nodes"), '"nodes"');
  const lists = [member(root, "links"), member(root, "edges")].filter(Array.isArray);
  const filled = lists.filter((list) => list.length > 0);
  if (filled.length > 1) throw source.error('the JSON has both "links" and "edges"; keep one');
  const links = objectsIn(source, filled[0] ?? lists[0], '"links" or "edges"');
  const map = new MapBuilder(source, weightName);
  map.isDirected = member(root, "directed") === true;

  const hasIds = nodes.some((node) => member(node, "id") !== undefined);
  const ids = nodes.map((node, row) => (hasIds ? idOf(source, member(node, "id")) : String(row)));
  for (const [row, node] of nodes.entries()) map.addNode(ids[row], attributesOf(node), NO_LINE);

  const endsOf = (link: JsonObject): unknown[] => [member(link, "source"), member(link, "target")];
  const isRow = (end: unknown): boolean => typeof end === "number" && ids[end] !== undefined;
  // NetworkX 1 and D3 give a link's ends as rows of the node list.
  const areEndsRows =
    ids.every((id = "") => plainNumber(id) < 0) && links.every((link) => endsOf(link).every(isRow));
  if (areEndsRows && links.length > 0)
    source.warnings.push("took the links' ends as rows of the node list, from 0");
  for (const link of links) {
    const [from, to] = endsOf(link).map((end) => (areEndsRows ? ids[Number(end)] : idOf(source, end)));
    map.addLink(from, to, attributesOf(link), NO_LINE);
  }
  return map.finish();
}

/** What NetworkX's `node_link_data` writes. */
export const nodeLink: Format = {
  name: "json",
  hasNamedWeights: true,
  matches: (source) => findOpening(source, OPENING) >= 0,
  read,
};
