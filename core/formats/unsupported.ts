// Formats that are not read. Each is refused by its name, since many of them would pass for a list of links.
import { plainNumber } from "../network/node-names.ts";
import { sampleRows } from "./tables/table.ts";
import { findOpening } from "./text/opening.ts";
import { isNumeric } from "./text/row.ts";
import type { Source } from "./text/source.ts";

const SIGNATURES: readonly [name: string, opening: RegExp][] = [
  ["TNTP", /^<NUMBER OF (ZONES|NODES|LINKS)>/m],
  ["GEXF", /<gexf[\s>]/],
  ["XGMML", /<graph\s[^>]{0,1000}XGMML/],
  ["a draw.io drawing", /<(mxfile|mxGraphModel)[\s>]/],
  ["RFC 8345 in XML", /<networks\s[^>]{0,200}ietf-network/],
  ["a web page, HTML", /^\s*<(!doctype html|html[\s>])/i],
  ["XML of an unknown kind", /^\s*<[?!a-z]/i],
  ["UCINET's DL", /^\s*dl[\s,]+(n|nr|format)\s*=/i],
  ["LEDA", /^LEDA\.GRAPH/m],
  ["Tulip's TLP", /^\s*\(tlp\s/],
  ["GDF", /^nodedef>/im],
  ["graph6 or sparse6", /^>>(di)?(graph|sparse)6<</],
  ["GT-ITM", /^(GRAPH \(#nodes|\* GraphBase graph)/m],
  ["OMNeT++'s NED", /^[ \t]*(submodules|connections( allowunconnected)?):[ \t]*$/m],
  ["an ns-2 script", /^[ \t]*(set ns \[new Simulator|\$ns_? (duplex|simplex)-link )/m],
  ["a Python script", /^(from [\w.]+ import [\w*(]|import (networkx|mininet)\b|#!.*python)/m],
  ["Mermaid", /^(?:```mermaid|[ \t]*(?:flowchart|graph)[ \t]+(?:TD|TB|BT|LR|RL);?[ \t]*$)/m],
  ["PlantUML", /^@startuml/m],
  ["TOML", /^\[\[\w+\]\]$/m],
  ["Mininet's console output", /^\S+<->\S+ \(OK|^\S+ (lo: +)?\S+-eth\d+:\S+-eth\d/m],
  ["a Mini-NDN or other INI file", /^\[(nodes|links|switches|hosts)\][ \t]*$/m],
  ["a Markdown table", /^[ \t]*\|?[ \t]*:?-{3,}:?[ \t]*\|[ \t]*:?-{3,}/m],
  ["RDF", /^(@prefix|PREFIX) \S*: </m],
  ["SQL", /^(CREATE TABLE|INSERT INTO) \S+ ?(\(|VALUES)/m],
  ["a router's configuration", /^interface \S+\n[ \t]+(ip|ipv6|description|no) /m],
  ["the Trivial Graph Format", /^1(?: +\D.*)?\n(?:\d+(?: +\D.*)?\n)+#[ \t]*\n\d+ +\d/],
  ["NetworkX's adjacency list", /^#.*\n# GMT \w{3} \w{3} /],
  ["a bipartite network of KONECT's, whose two sides share their numbers", /^\s*% ?bip\s/],
];

type Rows = readonly (readonly string[])[];

/** A row of counts, and then each node's neighbours, which must add up. */
function isMetis(source: Source, [counts = [], ...rows]: Rows): boolean {
  const [nodeCount, linkCount] = counts.map(plainNumber);
  if (
    counts.length > 4 ||
    !(nodeCount > 2 && linkCount > 0) ||
    rows.every((row) => row.length === counts.length)
  )
    return false;
  const lines = source.text.split("\n", nodeCount + 1000).filter((line) => /^\s*\d/.test(line));
  const entryCount = lines.slice(1).reduce((sum, line) => sum + line.trim().split(/\s+/).length, 0);
  return lines.length - 1 === nodeCount && (entryCount === 2 * linkCount || entryCount === 4 * linkCount);
}

/** Rows of several lengths, each of another node, and all of whose fields are nodes. */
function isAdjacencyList(rows: Rows): boolean {
  const firsts = new Set(rows.map(([first]) => first));
  const later = rows.flatMap((row) => row.slice(2));
  if (
    rows.length < 3 ||
    firsts.size < rows.length ||
    rows.every((row, at) => at === 0 || row.length === rows[1].length)
  )
    return false;
  return (
    later.length > 1 &&
    later.every((field) => firsts.has(field)) &&
    rows.every((row) => new Set(row).size === row.length)
  );
}

function nameByShape(source: Source): string | undefined {
  const rows = sampleRows(source, " ").map(({ fields }) => fields);
  const isMostly = (test: (fields: readonly string[]) => boolean): boolean =>
    rows.filter(test).length > rows.length / 2;
  if (isMostly(([first]) => first === "-" || /^[^:]+:$/.test(first)))
    return 'YAML without "links", or a list of neighbours';
  if (isMostly((fields) => /^(<?-+>|--|=+>?)$/.test(fields[1] ?? "")))
    return "a drawing's text with arrows, but no DOT graph";
  if (isMostly(([first]) => /^[([]+[^)\]]+,$/.test(first)) && isMostly((fields) => fields.length <= 3))
    return "a list of Python's tuples";
  if (rows.some((fields) => fields.length === 2 && /^\p{L}+:$/u.test(fields[0])))
    return 'a list with lines of "KEY: VALUE"';
  const hasNodeLines = /^# \S+\n(?:[^#\n].*\n)+# \S+\n/.test(source.text.slice(0, 4096));
  if (
    hasNodeLines &&
    rows.every(([name, weight = "1", more]) => !isNumeric(name) && isNumeric(weight) && !more)
  )
    return "LGL";
  return undefined;
}

function refuse(source: Source, name: string | undefined): void {
  if (name === undefined || source.text.startsWith("#steinerd ")) return;
  throw source.error(
    `this looks like ${name}, a format that is not supported; save it as GraphML, or as a table of from,to,weight`,
  );
}

export function refuseBySignature(source: Source): void {
  refuse(source, SIGNATURES.find(([, opening]) => findOpening(source, opening) >= 0)?.[0]);
}

/** For a file that would be read as a list of links without a header. */
export function refuseByShape(source: Source): void {
  refuse(source, nameByShape(source));
  refuseNeighbourLists(source);
}

/** For a file that would be read as that, or as a matrix. */
export function refuseNeighbourLists(source: Source): void {
  const rows = sampleRows(source, " ").map(({ fields }) => fields);
  if (isMetis(source, rows)) refuse(source, "METIS");
  if (isAdjacencyList(rows)) refuse(source, "an adjacency list");
}
