// Any JSON or YAML that lists links: NetworkX's node-link and adjacency forms, Cytoscape's, NetJSON and their like.
import { plainNumber } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { isPortName } from "../links/end-names.ts";
import { listNames } from "../links/weight-names.ts";
import { type Attributes, MapBuilder, type MapTraits } from "../maps/map-builder.ts";
import { namedEnds } from "../tables/end-columns.ts";
import type { Source } from "../text/source.ts";
import {
  attributesOf,
  idOf,
  isObject,
  type JsonObject,
  leavesOf,
  member,
  NO_LINE,
  objectsIn,
} from "./json-values.ts";
import { isJson, jsonOf } from "./parse-json.ts";
import { isYaml, yamlOf } from "./parse-yaml.ts";

const WRAPPERS = ["graph", "topology", "elements", "network", "data"];
const LINK_LISTS = ["links", "edges"];
/** Where no node has an "id", links may name them by one of these. */
const NODE_KEYS = ["key", "name", "label", "hostname", "dpid"];

interface Link {
  readonly ends: readonly unknown[];
  readonly attributes: Attributes;
}

function unwrap(value: unknown): unknown {
  if (!isObject(value) || [...LINK_LISTS, "adjacency"].some((name) => member(value, name) !== undefined))
    return value;
  const inner = WRAPPERS.map((name) => unwrap(member(value, name)));
  return inner.find((one) => LINK_LISTS.some((name) => member(one, name) !== undefined)) ?? value;
}

/** Cytoscape keeps all of a node or link under "data". */
const hoist = (item: JsonObject): JsonObject =>
  isObject(item.data) && !("id" in item || "source" in item) && ("id" in item.data || "source" in item.data)
    ? item.data
    : item;

/** A list of objects or of ids, or an object with a member for each node. */
function nodesIn(source: Source, graph: unknown): JsonObject[] | null {
  const nodes = member(graph, "nodes") ?? member(graph, "vertices");
  if (isObject(nodes))
    return Object.entries(nodes).map(([id, node]) => ({ ...(isObject(node) && node), id }));
  if (Array.isArray(nodes) && nodes.every((node) => typeof node !== "object"))
    return nodes.map((id) => ({ id }));
  return nodes === undefined ? null : objectsIn(source, nodes, '"nodes"').map(hoist);
}

function linkItems(source: Source, graph: unknown, nodes: readonly JsonObject[] | null): unknown[] {
  if (Array.isArray(graph)) return graph;
  const adjacency = member(graph, "adjacency");
  const lists = LINK_LISTS.map((name) => member(graph, name))
    .map((list) => (isObject(list) ? Object.values(list) : list))
    .filter(Array.isArray);
  if (lists.length === 0 && Array.isArray(adjacency) && nodes) {
    return adjacency.flatMap((row, at) =>
      objectsIn(source, row, '"adjacency"').map((link) => ({
        ...link,
        source: member(nodes[at], "id"),
        target: link.id,
      })),
    );
  }
  const filled = lists.filter((list) => list.length > 0);
  if (filled.length > 1) throw source.error('the JSON has both "links" and "edges"; keep one');
  if (lists.length > 0) return filled[0] ?? [];
  const has = isObject(graph) ? `; it has ${listNames(Object.keys(graph))}` : "";
  throw source.error(
    `the file has no list "nodes" with "links" or "edges", so this form of JSON or YAML is not supported${has}`,
  );
}

/** NetworkX's `[from, to]`, with a weight or attributes third. */
function linkOfTuple(source: Source, [from, to, ...rest]: readonly unknown[]): Link {
  const last = rest.at(-1);
  if (rest.length > (isObject(last) ? 2 : 1))
    throw source.error(
      "a link is a list of more than its ends and weight; a matrix in JSON is not supported",
    );
  return {
    ends: [from, to],
    attributes: attributesOf(leavesOf(isObject(last) ? last : { weight: last ?? null })),
  };
}

function linksIn(source: Source, items: unknown[], choices: Choices): Link[] {
  if (items.length > 0 && items.every(Array.isArray)) return items.map((item) => linkOfTuple(source, item));
  const links = objectsIn(source, items, '"links" or "edges"').map(hoist);
  const [first] = links;
  const isPlain =
    !first ||
    ["source", "target"].some((end) => member(first, end) !== undefined && !isObject(member(first, end)));
  const pair = ["endpoints", "ends", "nodes"].find((name) => Array.isArray(member(first, name)));
  const keys = first ? [...leavesOf(first).keys()] : [];
  const isFlagged = choices.fromColumn !== undefined && first !== undefined;
  const hasBoth = member(first, "source") !== undefined && member(first, "target") !== undefined;
  const ends = !isFlagged && isPlain && (hasBoth || !first) ? null : namedEnds(source, keys, choices);
  if (!ends && !isPlain && !pair) {
    throw source.error(
      `no two of a link's keys are plainly its ends: ${listNames(keys)}; name them with --from-column and --to-column`,
    );
  }
  const endKeys = ends?.map((at) => keys[at]);
  source.reading.push(
    `ends ${(endKeys ?? (isPlain ? ["source", "target"] : [String(pair)])).map(quote).join(" and ")}`,
  );
  // What lies beside a nested end, or is a port, describes that end.
  const parents = endKeys?.map((key) => key.replace(/[^.]*$/, "")) ?? [];
  const isOfEnd = (name: string): boolean =>
    !!endKeys?.includes(name) ||
    (!!endKeys && isPortName(name)) ||
    (parents[0] !== parents[1] && parents.some((parent) => parent && name.startsWith(parent)));
  return links.map((link) => {
    const leaves = leavesOf(link);
    const listed = isPlain
      ? ["source", "target"].map((end) => member(link, end))
      : member(link, String(pair));
    const found = endKeys?.map((key) => leaves.get(key)) ?? listed;
    if (!Array.isArray(found) || found.length !== 2)
      throw source.error(`a link's ${quote(String(pair))} are not two nodes`);
    return { ends: found, attributes: attributesOf([...leaves].filter(([name]) => !isOfEnd(name))) };
  });
}

/** By their "id"; or else by the key that the links use; or else by row. */
function nodeIds(
  source: Source,
  nodes: readonly JsonObject[],
  links: readonly Link[],
): (string | undefined)[] {
  const idsBy = (key: string) => nodes.map((node) => idOf(source, member(node, key)));
  if (nodes.some((node) => member(node, "id") !== undefined)) return idsBy("id");
  const ends = links.flatMap((link) => link.ends).map((end) => idOf(source, end));
  const rows = nodes.map((_, row) => String(row));
  const hasAllEnds = (ids: (string | undefined)[]): boolean => {
    const known = new Set(ids);
    return ends.every((end) => known.has(end));
  };
  return [rows, ...NODE_KEYS.map(idsBy)].find(hasAllEnds) ?? rows;
}

export function readNodeLink(
  source: Source,
  choices: Choices,
  root: unknown,
  traits: MapTraits = {},
): NetworkParts {
  const graph = unwrap(root);
  const nodes = nodesIn(source, graph);
  const links = linksIn(source, linkItems(source, graph, nodes), choices);
  const listsBothWays = nodes === null || member(graph, "adjacency") !== undefined;
  const map = new MapBuilder(source, choices, { mayOmitNodes: nodes === null, listsBothWays, ...traits });
  map.isDirected = String(member(graph, "directed")) === "true";
  const own = member(graph, "graph");
  for (const entry of Array.isArray(own) ? own : Object.entries(isObject(own) ? own : {})) {
    if (Array.isArray(entry) && typeof entry[1] === "string") map.setOwnAttribute(String(entry[0]), entry[1]);
  }

  const ids = nodeIds(source, nodes ?? [], links);
  for (const [row, node] of nodes?.entries() ?? []) {
    const inner = member(node, "data") ?? member(node, "attributes");
    const name = member(inner, "label") ?? member(inner, "name") ?? null;
    map.addNode(ids[row], attributesOf(Object.entries({ name, ...node })), NO_LINE);
  }
  const isRow = (end: unknown): boolean => typeof end === "number" && ids[end] !== undefined;
  // NetworkX 1 and D3 give a link's ends as rows of the node list.
  const areEndsRows =
    ids.every((id = "") => plainNumber(id) < 0) && links.every(({ ends }) => ends.every(isRow));
  if (areEndsRows && links.length > 0)
    source.warnings.push("took the links' ends as rows of the node list, from 0");
  for (const { ends, attributes } of links) {
    const [from, to] = ends.map((end) => (areEndsRows ? ids[Number(end)] : idOf(source, end)));
    map.addLink(from, to, attributes, NO_LINE);
  }
  return map.finish();
}

export const nodeLink: Format = {
  name: "json",
  names: "ends",
  matches: isJson,
  read: (source, choices) => readNodeLink(source, choices, jsonOf(source)),
};

export const yamlLinks: Format = {
  name: "yaml",
  names: "ends",
  matches: isYaml,
  read: (source, choices) => readNodeLink(source, choices, yamlOf(source)),
};
