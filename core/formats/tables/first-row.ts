// What a link list without a header may have in its place.
import { plainNumber } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import { isAttributeName } from "../links/attribute-names.ts";
import { endPairs, isPartOfAnEnd } from "../links/end-names.ts";
import { listNames } from "../links/weight-names.ts";
import { isNumeric } from "../text/row.ts";
import { scanRows } from "../text/scan-rows.ts";
import { isLinkId } from "./end-columns.ts";
import { findWeightColumn } from "./header.ts";
import type { Table } from "./table.ts";

const COMMENT_MARK = /^\s*(?:[#%]+|\/\/)\s*/;

/** The headings in a comment above the rows, as SNAP and NumPy write them. Empty when there are none. */
export function commentedHeader({ source, delimiter, sample, firstLine }: Table): string[] {
  const above = source.text.split("\n", Math.max(0, firstLine - 1)).filter((line) => COMMENT_MARK.test(line));
  for (const line of above.reverse()) {
    const text = line.replace(COMMENT_MARK, "").trim();
    const fields = text
      .split(delimiter !== " " && text.includes(delimiter) ? delimiter : /[\s,]+/)
      .map((field) => field.trim());
    const [ends] = fields.length === sample[0]?.length ? endPairs(fields) : [];
    if (!ends) continue;
    // Prose has "from" and "to" in it too.
    const isKnown = (field: string, column: number): boolean =>
      column > Math.max(ends.from, ends.to) ||
      column === ends.from ||
      column === ends.to ||
      isPartOfAnEnd(field) ||
      isLinkId(field) ||
      isAttributeName(field) ||
      findWeightColumn([field]) === 0;
    if (fields.every(isKnown)) return fields;
  }
  return [];
}

/** Passes over a first row of "NODES LINKS", if the rows below have just those counts. */
export function withoutCounts(table: Table): Table {
  const { source, delimiter, header, sample, firstLine } = table;
  const [nodeCount, linkCount] = sample[0]?.length === 2 ? sample[0].map(plainNumber) : [-1, -1];
  if (header.length > 0 || nodeCount < 2 || linkCount < Math.max(2, sample.length - 1)) return table;
  let [rowCount, lowest, highest] = [0, Infinity, 0];
  scanRows(source, delimiter, (row) => {
    if (row.line <= firstLine) return false;
    const ends = [plainNumber(row.field(0)), plainNumber(row.field(1))];
    [lowest, highest] = [Math.min(lowest, ...ends), Math.max(highest, ...ends)];
    return ++rowCount > linkCount || lowest < 0 || highest > nodeCount;
  });
  if (rowCount !== linkCount || lowest < 0 || lowest > 1 || highest - lowest + 1 !== nodeCount) return table;
  if (sample[1].length === 2 && linkCount !== nodeCount && Math.max(nodeCount, linkCount) <= highest) {
    source.warnings.push(
      `read line ${firstLine} as a link; if it counts the nodes and links, start it with "#"`,
    );
    return table;
  }
  source.warnings.push(`took line ${firstLine} for a header that counts the nodes and links, not for a link`);
  return { ...table, headerLine: firstLine, sample: sample.slice(1) };
}

/** Where only a guess tells a header from a link, it is never made in silence. */
export function warnOfDoubtfulRow(
  { source, delimiter, header, headerLine, headerSign, sample, firstLine }: Table,
  isStray: boolean,
): void {
  if ((header.length === 2 && headerSign !== "words") || header.some(isNumeric)) {
    source.warnings.push(
      `took line ${headerLine} (${listNames(header)}) for a header; if it is a link, put "from" and "to" above it`,
    );
  } else if (
    header.length === 0 &&
    sample[0]?.join() === "0,1,2" &&
    delimiter === "," &&
    !sample.slice(1).some((row) => row[0] === "0" || row[1] === "0")
  ) {
    source.warnings.push(
      `read line ${firstLine} as a link; if it is a header that numbers the columns, start it with "#"`,
    );
  } else if (
    header.length === 0 &&
    sample[0]?.length === 2 &&
    isStray &&
    sample[0].every((id) => /\p{L}/u.test(id))
  ) {
    source.warnings.push(
      `read line ${firstLine} as a link, though no other has ${sample[0].map(quote).join(" or ")}; if it is a header, start it with "#"`,
    );
  }
}
