import { addEdge, noEdges } from "../../graph/edge-list.ts";
import { buildGraph, findArc } from "../../graph/graph.ts";
import { NodeNames } from "../../network/node-names.ts";
import { type Format, MAX_NODE_COUNT, type NetworkParts } from "../format.ts";
import { GraphBuilder } from "../graph-builder.ts";
import { hasSureHeader, sampleRows, sniffTable } from "../tables/table.ts";
import { checkCount, warnOfOpenEnd } from "../text/declared-count.ts";
import { isNumeric } from "../text/row.ts";
import { scanTable } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";

/** In a smaller file, a first line that only resembles counts is a link. */
const MIN_NODES_TO_SUSPECT_TRUNCATION = 10;

function isWhole(field: string, least: number, most: number): boolean {
  return /^\d+$/.test(field) && Number(field) >= least && Number(field) <= most;
}

/** The first row that is not a title. */
function openingRow(source: Source): { fields: readonly string[]; line: number; hasTitle: boolean } {
  const rows = sampleRows(source, sniffTable(source).delimiter);
  const at = rows.findIndex(
    ({ fields }) => isNumeric(fields[0]) || (fields.length === 3 && isNumeric(fields[2])),
  );
  return { ...(rows[at] ?? { fields: [], line: 1 }), hasTitle: at > 0 };
}

function matches(source: Source): boolean {
  const { fields, line } = openingRow(source);
  const [nodeCount, linkCount] = fields.map(Number);
  if (source.text.startsWith("#steinerd ") || hasSureHeader(sniffTable(source))) return false;
  if (fields.length !== 3 || !isWhole(fields[0], 1, MAX_NODE_COUNT)) return false;
  if (!isWhole(fields[1], 1, Infinity) || !isWhole(fields[2], 1, nodeCount)) return false;
  let rowCount = 0;
  let strayCount = 0;
  scanTable(source, sniffTable(source).delimiter, line + 1, (row) => {
    rowCount++;
    if (!isWhole(row.field(0), 1, nodeCount) || (row.count > 1 && !isWhole(row.field(1), 1, nodeCount)))
      strayCount++;
  });
  if (strayCount > 0) return false;
  // As a link, the first line would lead to a node far beyond every other, so the counts are meant, and wrong.
  const isMiscounted =
    rowCount > 0 && nodeCount >= MIN_NODES_TO_SUSPECT_TRUNCATION && linkCount >= 1.5 * nodeCount;
  return rowCount === linkCount || isMiscounted;
}

function read(source: Source): NetworkParts {
  const { line, hasTitle } = openingRow(source);
  const written = noEdges();
  const { from, to, weight: weights } = written;
  let nodeCount = 0;
  let linkCount = 0;
  scanTable(source, sniffTable(source).delimiter, line, (row) => {
    if (nodeCount === 0) {
      row.expect(3, "NODES LINKS K");
      nodeCount = row.integer(0, "node count", 1, MAX_NODE_COUNT);
      linkCount = row.integer(1, "link count", 0, Number.MAX_SAFE_INTEGER);
      return;
    }
    row.expect(3, "FROM TO WEIGHT");
    const [tail, head] = [0, 1].map((column) => row.integer(column, "node", 1, nodeCount) - 1);
    addEdge(written, tail, head, row.weight(2));
  });
  if (nodeCount === 0) throw source.error('the line "NODES LINKS K" is missing');
  checkCount(source, "links, as a p-median file,", linkCount, from.length, line);
  warnOfOpenEnd(source);
  const { warnings } = source;
  if (hasTitle) warnings.push(`skipped the text above the counts on line ${line}`);
  if (linkCount <= nodeCount) {
    warnings.push(`read line ${line} as the counts of a p-median file; if it is a link, give --format links`);
  }

  // Weighed by their distance from the end of the file, the lightest of parallel links is the last.
  const latest = buildGraph(nodeCount, { from, to, weight: from.map((_, link) => linkCount - link) });
  const links = new GraphBuilder();
  let replacedCount = 0;
  for (let link = 0; link < linkCount; link++) {
    const isLoop = from[link] === to[link];
    const last = isLoop ? link : linkCount - latest.arcWeight[findArc(latest, from[link], to[link])];
    if (last === link) links.add(from[link], to[link], weights[link]);
    else if (weights[last] !== weights[link]) replacedCount++;
  }
  if (replacedCount > 0)
    warnings.push(`took the last line of a repeated link, replacing earlier weights: ${replacedCount}`);
  const names = new NodeNames({ first: 1, count: nodeCount });
  return { topology: links.build(names, warnings), names, coordinates: null };
}

/** The OR-Library's p-median files: `nodes links k`, then `from to weight` a row. */
export const pMedian: Format = { name: "pmed", names: "nothing", matches, read };
