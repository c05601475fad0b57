import { plainNumber } from "../../network/node-names.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { MapBuilder } from "../maps/map-builder.ts";
import { checkCount, warnOfOpenEnd } from "../text/declared-count.ts";
import { findOpening, lineAt, skipTitle } from "../text/opening.ts";
import type { Delimiter } from "../text/row.ts";
import { scanRows } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";

const FIRST_NUMBERS = /^[ \t]*\d+[ \t,;]+\d/m;
const COUNTS = /^[ \t]*(\d+)([ \t]+|[,;] ?)(\d+)[ \t,;]*(?:\n|$)/;
/** So many nodes in order are no accident, even if the rest is cut off. */
const LEAST_ROWS_OF_A_CUT_FILE = 2;

interface Header {
  readonly nodeCount: number;
  readonly linkCount: number;
  readonly delimiter: Delimiter;
  readonly line: number;
}

function findHeader(source: Source): Header | null {
  const start = findOpening(source, FIRST_NUMBERS);
  const counts = start < 0 ? null : COUNTS.exec(source.text.slice(start));
  if (!counts) return null;
  const [mark] = counts[2];
  const delimiter = mark === "," || mark === ";" ? mark : " ";
  return {
    nodeCount: Number(counts[1]),
    linkCount: Number(counts[3]),
    delimiter,
    line: lineAt(source, start),
  };
}

/** Two counts, and then the nodes in order from 0. A link list under two counts is not taken for one. */
function matches(source: Source): boolean {
  const header = findHeader(source);
  if (!header || header.nodeCount === 0) return false;
  let rowCount = 0;
  let orderedCount = 0;
  let mayBeLinks = true;
  scanRows(source, header.delimiter, (row) => {
    if (row.line <= header.line) return false;
    if (++rowCount > header.nodeCount) return rowCount > header.linkCount;
    if (row.count !== 3 || plainNumber(row.field(0)) !== orderedCount) return rowCount > orderedCount + 1;
    orderedCount++;
    mayBeLinks &&= plainNumber(row.field(1)) <= header.nodeCount;
    return false;
  });
  if (mayBeLinks && rowCount === header.linkCount) return false;
  const isCutAmongNodes = rowCount <= orderedCount + 1 && orderedCount >= LEAST_ROWS_OF_A_CUT_FILE;
  return orderedCount === header.nodeCount || isCutAmongNodes;
}

function read(source: Source, choices: Choices): NetworkParts {
  const header = findHeader(source);
  if (!header) throw source.error('expected "NODES LINKS" as the first row of numbers');
  skipTitle(source, FIRST_NUMBERS, '"NODES LINKS"');
  const map = new MapBuilder(source, choices);
  scanRows(source, header.delimiter, (row) => {
    if (row.line <= header.line) return;
    if (row.count < 3) throw row.error("the row lacks fields; the file may be truncated");
    if (map.nodeCount < header.nodeCount) {
      row.expect(3, "ID X Y");
      map.addPlacedNode(row);
    } else {
      row.expect(3, "FROM TO WEIGHT");
      map.addLink(row.id(0), row.id(1), [["weight", String(row.weight(2))]], row.line);
    }
  });
  checkCount(source, "nodes", header.nodeCount, map.nodeCount, header.line);
  checkCount(source, "links", header.linkCount, map.linkCount, header.line);
  warnOfOpenEnd(source);
  return map.finish();
}

/** The Inet generator's output: `NODES LINKS`, then `ID X Y` for each node, then `FROM TO WEIGHT`. */
export const inet: Format = { name: "inet", names: "attributes", matches, read };
