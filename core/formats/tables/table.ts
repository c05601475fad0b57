import { quote } from "../../network/quote.ts";
import { attributeRank } from "../links/attribute-names.ts";
import { endPairs, plainEnds } from "../links/end-names.ts";
import { isQuantity, isUnit } from "../links/units.ts";
import { namedWeight } from "../links/weight-names.ts";
import { type Delimiter, isNumeric, type Row } from "../text/row.ts";
import { resplitQuoted, scanRows, scanTable } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";
import { type HeaderSign, hasPosition, headerSign } from "./header.ts";

/** In order of preference, where two fit equally well. */
export const DELIMITERS: readonly Delimiter[] = ["\t", ";", ",", "|", " "];
const SAMPLE_ROWS = 50;
const MAX_SAMPLED_COLUMNS = 1000;
const MAX_LOOSE_FIELDS = 100;

/** Rows and columns, with or without a header. */
export interface Table {
  readonly source: Source;
  readonly delimiter: Delimiter;
  /** Empty when there is none. */
  readonly header: readonly string[];
  readonly headerSign?: HeaderSign;
  /** 0 when there is no header. */
  readonly headerLine: number;
  /** The first rows of data: for telling formats apart, not for reading. */
  readonly sample: readonly (readonly string[])[];
  readonly firstLine: number;
  readonly titleRowCount: number;
  /** Whether blanks part the fields, and also a number from its unit. */
  readonly hasLooseUnits?: boolean;
}

export interface SampledRow {
  readonly line: number;
  /** Only the first of a very wide row. */
  readonly fields: readonly string[];
  readonly count: number;
  /** With the empty fields at its end. */
  readonly writtenCount: number;
}

/** Several formats look at a file before one reads it. */
const tableBySource = new WeakMap<Source, Table>();

function looksLikeData(fields: readonly string[], width: number): boolean {
  return fields.length === width && (width === 2 || isQuantity(fields[width - 1]));
}

/** Makes one field of "250 us", and of "delay (us)". */
function joinLooseUnits(row: Row): void {
  for (let column = 2; column + 1 < row.count && row.count < MAX_LOOSE_FIELDS; column++) {
    const next = row.field(column + 1);
    if (isNumeric(row.field(column)) ? isUnit(next) : /^[([].+[)\]]$/.test(next))
      row.join(column, column + 1);
  }
}

/** The first rows, as this delimiter parts them. */
export function sampleRows(source: Source, delimiter: Delimiter, hasLooseUnits = false): SampledRow[] {
  const rows: SampledRow[] = [];
  scanRows(source, delimiter, (row) => {
    const { line, count, writtenCount } = row;
    const isCut = writtenCount > MAX_SAMPLED_COLUMNS;
    if (isCut) row.count = row.writtenCount = Math.min(count, MAX_SAMPLED_COLUMNS);
    resplitQuoted(row, delimiter);
    if (hasLooseUnits) joinLooseUnits(row);
    if (row.count === 0) return false;
    const counts = isCut ? { count, writtenCount } : { count: row.count, writtenCount: row.writtenCount };
    return rows.push({ line, fields: row.fields(), ...counts }) === SAMPLE_ROWS;
  });
  return rows;
}

/** The table whose header is the sampled row at `headerAt`, or that has none if that is -1. */
export function tableOf(
  source: Source,
  delimiter: Delimiter,
  sampled: SampledRow[],
  headerAt: number,
): Table {
  const { fields: header = [], line: headerLine = 0 } = sampled[headerAt] ?? {};
  const sample = sampled.slice(headerAt + 1).map(({ fields }) => fields);
  const firstLine = sampled[headerAt + 1]?.line ?? 0;
  return { source, delimiter, header, headerLine, sample, firstLine, titleRowCount: Math.max(0, headerAt) };
}

/** Between blanks, the last column may hold several tags, or none. */
function endsInTags({ header, delimiter }: Pick<Table, "header" | "delimiter">): boolean {
  return delimiter === " " && attributeRank(header.at(-1) ?? "", "tags") >= 0;
}

function tableWith(
  source: Source,
  delimiter: Delimiter,
  named: readonly string[],
  hasLooseUnits = false,
): Table {
  const sampled = sampleRows(source, delimiter, hasLooseUnits);
  const rows = sampled.map(({ fields }) => fields);
  const signAt = (at: number): HeaderSign | null =>
    named.length > 0 && named.every((name) => namedWeight(rows[at], name) >= 0)
      ? "words"
      : headerSign(rows[at], rows.slice(at + 1), delimiter);
  // A title can read like a header, as "Latency from A to B" does, but the rows below do not line up with it.
  const isTitle = (at: number): boolean => {
    const [header, next] = [rows[at], rows[at + 1]];
    if (next === undefined) return false;
    if (next.length === header.length && plainEnds(header.slice(0, 2))) return false;
    if (signAt(at + 1) === "words" || (next.length !== header.length && signAt(at + 1))) return true;
    if (delimiter === " ") return next.length !== header.length && !endsInTags({ header, delimiter });
    return next.length === 1 && !isNumeric(next[0]);
  };
  for (let at = 0; at < rows.length; at++) {
    const sign = signAt(at);
    if (!sign || isTitle(at)) continue;
    if (rows.slice(0, at).some((fields) => looksLikeData(fields, rows[at].length))) break;
    // Only known words can show that all the rows above are a title.
    if (sign !== "words" && rows.slice(0, at).some((fields) => fields.length === rows[at].length)) break;
    return { ...tableOf(source, delimiter, sampled, at), headerSign: sign, hasLooseUnits };
  }
  const bare = { ...tableOf(source, delimiter, sampled, -1), hasLooseUnits };
  if (delimiter !== " " || hasLooseUnits) return bare;
  const joined = tableWith(source, delimiter, named, true);
  const isEven = joined.sample.every((fields) => fields.length === joined.sample[0].length);
  return joined.header.length > 0 || isEven ? joined : bare;
}

/** False also for words such as "Measured link latency", which may as well be a title. */
export function hasSureHeader({ header, headerSign, delimiter }: Table): boolean {
  if (headerSign !== "words") return headerSign === "ends";
  return delimiter !== " " || endPairs(header).length > 0 || hasPosition(header);
}

/** How well a delimiter explains the rows. Counting it would not do: Rocketfuel's ids hold commas. */
function fitness(table: Table): number {
  const { header, sample } = table;
  const rowFitness = (fields: readonly string[]): number => {
    if (fields.length < 3) return fields.length === 2 ? 2 : 0;
    return isQuantity(fields[2]) ? 4 : /^\d[\d.]* \p{L}+$/u.test(fields[2]) ? 3 : 1;
  };
  if (header.length > 0) return hasSureHeader(table) ? 6 : 5;
  return sample.reduce((sum, fields) => sum + rowFitness(fields), 0) / Math.max(1, sample.length);
}

/** Finds the delimiter and the header from the first rows. A row with all the `named` headings is a header. */
export function sniffTable(source: Source, named: readonly string[] = []): Table {
  const table =
    (named.length === 0 && tableBySource.get(source)) ||
    DELIMITERS.map((delimiter) => tableWith(source, delimiter, named)).reduce((best, next) =>
      fitness(next) > fitness(best) ? next : best,
    );
  if (named.length === 0) tableBySource.set(source, table);
  return table;
}

/** Visits the rows of data. One wider than the header, or than the first row, is refused. */
export function forEachRow(table: Table, visit: (row: Row) => void): void {
  const { source, header, headerLine, titleRowCount, hasLooseUnits } = table;
  if (titleRowCount > 0) source.warnings.push(`skipped the text above the header on line ${headerLine}`);
  const hasTagsLast = endsInTags(table);
  let width = header.length;
  let widthLine = headerLine;
  scanTable(source, table.delimiter, headerLine + 1, (row) => {
    if (hasLooseUnits) joinLooseUnits(row);
    if (hasTagsLast && row.count > width) row.join(width - 1, row.count - 1);
    if (width === 0) [width, widthLine] = [row.count, row.line];
    if (header.length === 0 && width === 2 && row.count === 3 && isQuantity(row.field(2))) {
      throw source.error(
        `the weight is missing, though line ${row.line} has one; if this is a title, start it with "#"`,
        widthLine,
      );
    }
    if (row.count > width) {
      throw row.error(
        `found ${row.count} fields where line ${widthLine} has ${width}: ${row.fields(8).map(quote).join(", ")}`,
      );
    }
    visit(row);
  });
}
