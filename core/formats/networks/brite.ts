import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import { checkCount, warnOfOpenEnd } from "../text/declared-count.ts";
import { findOpening, skipTitle } from "../text/opening.ts";
import type { Row } from "../text/row.ts";
import { scanRows } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";

const OPENING = /^[ \t]*topology ?:\s*\(\s*(\d+)\s*nodes\s*[,;]\s*(\d+)\s*edges\s*\)/im;
const LINK_ATTRIBUTES = ["length", "delay", "bandwidth"];
const UNITS = new Map(Object.entries({ delay: "ms", bandwidth: "Mbit/s" }));
const FIRST_ATTRIBUTE_COLUMN = 3;

function addLink(map: MapBuilder, row: Row): void {
  const attributes: Attributes = LINK_ATTRIBUTES.map((name, at) => [
    name,
    String(row.number(FIRST_ATTRIBUTE_COLUMN + at, name)),
  ]);
  map.isDirected ||= row.field(row.count - 1).toUpperCase() === "D";
  map.addLink(row.id(1), row.id(2), attributes, row.line);
}

function read(source: Source, choices: Choices): NetworkParts {
  const { start, line } = skipTitle(source, OPENING, '"Topology: ( N Nodes, M Edges )"');
  const [, nodeCount, linkCount] = OPENING.exec(source.text.slice(start)) ?? [];
  const map = new MapBuilder(source, choices, { units: UNITS });
  let section = "";
  let linkWidth = 0;
  scanRows(source, " ", (row) => {
    if (row.line <= line) return;
    const heading = /^(nodes|edges)\b/i.exec(row.field(0));
    if (heading) section = heading[1].toLowerCase();
    else if (section === "nodes") map.addPlacedNode(row);
    else if (section === "edges") {
      linkWidth ||= row.count;
      if (row.count < linkWidth) {
        throw row.error(`the link ${quote(row.field(0))} lacks fields; the file may be truncated`);
      }
      addLink(map, row);
    }
  });
  checkCount(source, "nodes", Number(nodeCount), map.nodeCount, line);
  checkCount(source, "edges", Number(linkCount), map.linkCount, line);
  warnOfOpenEnd(source);
  return map.finish();
}

/** The BRITE generator's output: `ID X Y ...` for nodes, `ID FROM TO LENGTH DELAY BANDWIDTH ...` for links. */
export const brite: Format = {
  name: "brite",
  names: "attributes",
  matches: (source) => findOpening(source, OPENING) >= 0,
  read,
};
