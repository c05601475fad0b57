import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import { checkCount, warnOfOpenEnd } from "../text/declared-count.ts";
import { findOpening, skipTitle } from "../text/opening.ts";
import { scanRows } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";

const OPENING = /^[ \t]*NODES(?:[ \t]+\d+)?\s+label[ \t]+x[ \t]+y\b/im;
/** The maps that came from Rocketfuel name their links so, and have its delays in milliseconds. */
const FROM_ROCKETFUEL = /^Link_0\s/m;

function read(source: Source, choices: Choices): NetworkParts {
  const { line: first } = skipTitle(source, OPENING, '"NODES N" and "label x y"');
  const isInMs = FROM_ROCKETFUEL.test(source.text);
  if (isInMs)
    source.warnings.push(
      'assumed ms for "delay", as in the maps from Rocketfuel, which name their links "Link_0" and so on',
    );
  const units = new Map(Object.entries({ bw: "kbit/s", delay: isInMs ? "ms" : "us" }));
  const map = new MapBuilder(source, choices, { units, listsBothWays: true });
  const declared: { count: number; line: number }[] = [];
  let headings: string[] = [];
  scanRows(source, " ", (row) => {
    if (row.line < first) return;
    if (row.count <= 2 && /^(nodes|edges)$/i.test(row.field(0))) {
      declared.push({ count: row.count === 2 ? row.number(1, "count") : Number.NaN, line: row.line });
      headings = [];
    } else if (headings.length === 0) {
      headings = row.fields();
      if (declared.length > 1 && !/^label src dest$/i.test(headings.slice(0, 3).join(" ")))
        throw row.error(`expected "label src dest weight bw delay" but found ${quote(headings.join(" "))}`);
    } else {
      row.expect(headings.length, headings.join(" "));
      const values: Attributes = headings.map((heading, column) => [heading, row.field(column)]);
      if (declared.length === 1) map.addNode(String(map.nodeCount), values, row.line);
      else map.addLink(row.id(1), row.id(2), values.slice(3), row.line);
    }
  });
  if (declared.length !== 2)
    throw source.error('expected one "NODES" and one "EDGES"; the file may be truncated');
  declared.forEach(({ count, line }, at) => {
    if (count >= 0)
      checkCount(source, ["nodes", "edges"][at], count, [map.nodeCount, map.linkCount][at], line);
  });
  warnOfOpenEnd(source);
  return map.finish();
}

/** REPETITA's `.graph`. A link's ends are rows of the node list, from 0. */
export const repetita: Format = {
  name: "repetita",
  names: "attributes",
  matches: (source) => findOpening(source, OPENING) >= 0,
  read,
};
