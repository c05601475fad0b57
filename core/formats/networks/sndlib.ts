// SNDlib's networks, in its native text and in XML. Demands and the modules that could be bought are not links.
import { SaxesParser } from "saxes";
import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import { MAX_NESTING } from "../text/limits.ts";
import { findOpening, forEachLine } from "../text/opening.ts";
import type { Source } from "../text/source.ts";

const NATIVE = /^[ \t]*(?:\?SNDlib native format|NODES[ \t]*\([ \t]*$)/im;
const XML = /<network\s[^>]*sndlib\.zib\.de\/network/;
const LINK_NUMBERS = ["capacity", "capacity_cost", "routing_cost", "setup_cost"];
const XML_NUMBERS = ["preInstalledModule/capacity", "preInstalledModule/cost", "routingCost", "setupCost"];

interface Listing {
  readonly nodes: [id: string, x: string, y: string, line: number][];
  /** The ends, and then LINK_NUMBERS. */
  readonly links: [fields: string[], line: number][];
}

function readNative(source: Source): Listing {
  const listing: Listing = { nodes: [], links: [] };
  let [section, depth] = ["", 0];
  forEachLine(source, (text, line) => {
    const words = text.replace(/#.*/, "").match(/[()]|[^\s()]+/g) ?? [];
    const expected = (shape: string) => source.error(`expected "${shape}" but found ${quote(text)}`, line);
    if (depth === 0) section = words.length === 2 && words[1] === "(" ? words[0].toUpperCase() : "";
    else if (words[0] === ")") section = depth === 1 ? "" : section;
    else if (section === "NODES") listing.nodes.push([words[0] ?? "", words[2] ?? "", words[3] ?? "", line]);
    else if (section === "LINKS") {
      if (words[1] !== "(" || words[4] !== ")" || words.length < 9)
        throw expected("ID ( FROM TO ) CAPACITY COST ROUTING SETUP ( MODULES )");
      listing.links.push([[words[2], words[3], ...words.slice(5, 9)], line]);
    }
    if (depth > 0 || section !== "")
      for (const word of words) depth += Number(word === "(") - Number(word === ")");
  });
  if (depth > 0) throw source.error(`the section ${section} does not end; the file may be truncated`);
  return listing;
}

function readXml(source: Source): Listing {
  const listing: Listing = { nodes: [], links: [] };
  const parser = new SaxesParser();
  const path: string[] = [];
  let values = new Map<string, string>();
  parser.on("opentag", ({ name }) => {
    if (path.push(name) === 4) values = new Map();
    if (path.length > MAX_NESTING)
      throw source.error(`elements are nested deeper than the limit of ${MAX_NESTING}`, parser.line);
  });
  parser.on("text", (text) => values.set(path.slice(4).join("/"), text.trim()));
  parser.on("closetag", ({ attributes }) => {
    const place = path.slice(1).join("/");
    const get = (name: string): string => values.get(name) ?? "";
    if (place === "networkStructure/nodes/node")
      listing.nodes.push([attributes.id, get("coordinates/x"), get("coordinates/y"), parser.line]);
    if (place === "networkStructure/links/link")
      listing.links.push([["source", "target", ...XML_NUMBERS].map(get), parser.line]);
    path.pop();
  });
  parser.on("error", ({ message }) => {
    throw source.error(`the XML is malformed: ${quote(message.replace(/^\d+:\d+: |\.$/g, ""))}`, parser.line);
  });
  parser.write(source.text.trimStart()).close();
  return listing;
}

function read(source: Source, choices: Choices): NetworkParts {
  const { nodes, links } = findOpening(source, XML) >= 0 ? readXml(source) : readNative(source);
  const map = new MapBuilder(source, choices, { weights: ["routing_cost"] });
  for (const [id, x, y, line] of nodes)
    map.addNode(
      id,
      [
        ["pos.0", x],
        ["pos.1", y],
      ],
      line,
    );
  // 0 on every link, or as a capacity, means that none is given.
  const isGiven = LINK_NUMBERS.map((_, at) => links.some(([fields]) => Number(fields[2 + at]) !== 0));
  for (const [[from, to, ...numbers], line] of links) {
    const attributes: Attributes = LINK_NUMBERS.map((name, at) => [name, numbers[at]]);
    map.addLink(
      from,
      to,
      attributes.filter(([name, text], at) => isGiven[at] && (name !== "capacity" || Number(text) !== 0)),
      line,
    );
  }
  return map.finish();
}

export const sndlib: Format = {
  name: "sndlib",
  names: "attributes",
  matches: (source) => findOpening(source, NATIVE) >= 0 || findOpening(source, XML) >= 0,
  read,
};
