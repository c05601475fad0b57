import { quote } from "../../network/quote.ts";
import { type Delimiter, isNumeric, type Row } from "../text/row.ts";
import { resplitQuoted, scanRows, scanTable } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";
import { nameKey, obviousWeight } from "./weight-names.ts";

/** In order of preference, where two fit equally well. */
export const DELIMITERS: readonly Delimiter[] = ["\t", ";", ",", "|", " "];
const SAMPLE_ROWS = 50;
const MAX_SAMPLED_COLUMNS = 1000;

/** The headings that mean each column, best first, as `nameKey` spells them. */
const HEADINGS = {
  from: ["from", "source", "src", "node1", "fromnode", "fromid", "sourceid", "origin"],
  to: ["to", "target", "destination", "dst", "dest", "node2", "tonode", "toid", "targetid"],
  id: ["id", "node", "nodeid"],
  label: ["name", "label", "title", "hostname", "city"],
  x: ["x"],
  y: ["y"],
  longitude: ["longitude", "lon", "lng", "long", "longitudedeg", "londeg"],
  latitude: ["latitude", "lat", "latitudedeg", "latdeg"],
};

const STATISTIC = "(?:avg|average|mean|median|min|max)";
const LATENCY = "(?:latency|delay|rtt|ping|roundtrip)";
/** Such as "avg", "rtt_min" or "Mean latency (ms)". */
const MEASUREMENT = new RegExp(
  `^(?:ms|(?:${STATISTIC}|(?:link|edge|${STATISTIC})?${LATENCY}${STATISTIC}?)(?:ms|us|s)?)$`,
);
const SPEED = /^(?:link)?(?:speed|bandwidth|capacity)/;

type ColumnRole = keyof typeof HEADINGS;

/** Rows and columns, with or without a header. */
export interface Table {
  readonly source: Source;
  readonly delimiter: Delimiter;
  /** Empty when there is none. */
  readonly header: readonly string[];
  /** 0 when there is no header. */
  readonly headerLine: number;
  /** The first rows of data: for telling formats apart, not for reading. */
  readonly sample: readonly (readonly string[])[];
  readonly titleRowCount: number;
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

/** Whether a column with this heading holds measured latencies, which may be missing. */
export function isMeasurement(heading: string): boolean {
  return MEASUREMENT.test(nameKey(heading));
}

/** The column that is plainly the weight, or -1. Of measurements, a typical one is better than an extreme. */
export function findWeightColumn(header: readonly string[]): number {
  const choices = [/^(?!.*m(in|ax))/, /min/, /max/].map((kind) =>
    header.findIndex((heading) => isMeasurement(heading) && kind.test(nameKey(heading))),
  );
  return [obviousWeight(header), ...choices].find((column) => column >= 0) ?? -1;
}

/** The column with this role, or -1. */
export function findColumn(header: readonly string[], role: ColumnRole): number {
  const keys = header.map(nameKey);
  return keys.indexOf(HEADINGS[role].find((heading) => keys.includes(heading)) ?? "\n");
}

export function hasColumns(header: readonly string[], ...roles: ColumnRole[]): boolean {
  return roles.every((role) => findColumn(header, role) >= 0);
}

export function hasAxis(header: readonly string[]): boolean {
  return (["x", "y", "longitude", "latitude"] as const).some((role) => hasColumns(header, role));
}

function isHeader(fields: readonly string[], next: readonly string[] | undefined): boolean {
  if (fields.length === 3 && isNumeric(fields[2])) return false;
  if (hasColumns(fields, "from", "to") || hasColumns(fields, "longitude", "latitude")) return true;
  // Nodes are called x and y too, so alone these are a header only above numbers.
  if (hasColumns(fields, "x", "y")) return fields.length > 2 || (next?.every(isNumeric) ?? false);
  // A header that lacks a column is still a header, and must not be read as a link.
  if ((hasColumns(fields, "id") || hasColumns(fields, "label")) && hasAxis(fields))
    return !fields.some(isNumeric);
  if (fields.length > 2 && SPEED.test(nameKey(fields[2]))) return !fields.some(isNumeric);
  const weight = findWeightColumn(fields);
  if (weight === 1) return findColumn(fields, "from") === 0 || findColumn(fields, "to") === 0;
  return weight >= 2 && !fields.some(isNumeric);
}

function looksLikeData(fields: readonly string[], width: number): boolean {
  return fields.length === width && (width === 2 || isNumeric(fields[width - 1]));
}

/** The first rows, as this delimiter parts them. */
export function sampleRows(source: Source, delimiter: Delimiter): SampledRow[] {
  const rows: SampledRow[] = [];
  scanRows(source, delimiter, (row) => {
    const { line, count, writtenCount } = row;
    const isCut = writtenCount > MAX_SAMPLED_COLUMNS;
    if (isCut) row.count = row.writtenCount = Math.min(count, MAX_SAMPLED_COLUMNS);
    resplitQuoted(row, delimiter);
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
  return { source, delimiter, header, headerLine, sample, titleRowCount: Math.max(0, headerAt) };
}

function tableWith(source: Source, delimiter: Delimiter): Table {
  const sampled = sampleRows(source, delimiter);
  const rows = sampled.map(({ fields }) => fields);
  // A title can read like a header, as "Latency from A to B" does, but the rows below do not line up with it.
  const isTitle = (fields: readonly string[], next: readonly string[] | undefined): boolean => {
    if (next === undefined) return false;
    if (delimiter === " ") return next.length !== fields.length || isHeader(next, undefined);
    return isHeader(next, undefined) || (next.length === 1 && !isNumeric(next[0]));
  };
  const at = rows.findIndex(
    (fields, index) => isHeader(fields, rows[index + 1]) && !isTitle(fields, rows[index + 1]),
  );
  const isBelowData = at >= 0 && rows.slice(0, at).some((fields) => looksLikeData(fields, rows[at].length));
  return tableOf(source, delimiter, sampled, isBelowData ? -1 : at);
}

/** False also for words such as "Measured link latency", which may as well be a title. */
export function hasSureHeader({ header, delimiter }: Table): boolean {
  if (delimiter !== " ") return header.length > 0;
  return (
    hasColumns(header, "from", "to") ||
    hasColumns(header, "x", "y") ||
    hasColumns(header, "longitude", "latitude")
  );
}

/** How well a delimiter explains the rows. Counting it would not do: Rocketfuel's ids hold commas. */
function fitness(table: Table): number {
  const { header, sample } = table;
  const rowFitness = (fields: readonly string[]): number => {
    if (fields.length < 3) return fields.length === 2 ? 2 : 0;
    return isNumeric(fields[2]) ? 4 : 1;
  };
  if (header.length > 0) return hasSureHeader(table) ? 6 : 5;
  return sample.reduce((sum, fields) => sum + rowFitness(fields), 0) / Math.max(1, sample.length);
}

/** Finds the delimiter and the header from the first rows. */
export function sniffTable(source: Source): Table {
  const table =
    tableBySource.get(source) ??
    DELIMITERS.map((delimiter) => tableWith(source, delimiter)).reduce((best, next) =>
      fitness(next) > fitness(best) ? next : best,
    );
  tableBySource.set(source, table);
  return table;
}

/** Visits the rows of data. One wider than the header, or than the first row, is refused. */
export function forEachRow(table: Table, visit: (row: Row) => void): void {
  const { source, header, headerLine, titleRowCount } = table;
  if (titleRowCount > 0) source.warnings.push(`skipped the text above the header on line ${headerLine}`);
  let width = header.length;
  let widthLine = headerLine;
  scanTable(source, table.delimiter, headerLine + 1, (row) => {
    if (width === 0) [width, widthLine] = [row.count, row.line];
    if (header.length === 0 && width === 2 && row.count === 3 && isNumeric(row.field(2))) {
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
