import { endPairs } from "../links/end-names.ts";
import { type Delimiter, isNumeric } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import { isMissingMark } from "./measurements.ts";
import { DELIMITERS, hasSureHeader, type SampledRow, sampleRows, sniffTable } from "./table.ts";

const MAX_TITLE_ROWS = 5;
/** Only this many rows and columns are looked at. */
const CORNER_SIZE = 40;
/** Up to this width, a square of numbers is more often a list of links. */
const LINK_WIDTH = 3;
/** Numbers in this many columns, without a header, are no list of links. */
const MATRIX_ONLY_WIDTH = 10;

/** Where a matrix starts, and where it keeps its ids. */
export interface MatrixLayout {
  readonly delimiter: Delimiter;
  /** Of the header row, if there is one. */
  readonly firstLine: number;
  readonly hasTitle: boolean;
  readonly hasHeaderRow: boolean;
  readonly hasHeaderColumn: boolean;
}

function isEntry(field: string): boolean {
  return isNumeric(field) || isMissingMark(field);
}

function isWhole(field: string): boolean {
  return /^\d+$/.test(field);
}

/** 0 for a missing entry. */
function entryValue(field = ""): number {
  return Math.max(0, Number(field.replace(",", ".")) || 0);
}

function most<Item>(items: readonly Item[], test: (item: Item, index: number) => boolean): boolean {
  return items.filter(test).length > items.length / 2;
}

function countsUp(fields: readonly string[]): boolean {
  const first = Number(fields[0]);
  return (first === 0 || first === 1) && fields.every((field, at) => field === String(first + at));
}

/** One way to read the first rows as a matrix. */
class Reading {
  readonly layout: MatrixLayout;
  private readonly header: readonly string[];
  private readonly body: readonly SampledRow[];
  private readonly rowIds: readonly string[];
  private readonly corner: readonly (readonly string[])[];
  private readonly headerCount: number;
  /** The most entries in a row. */
  private readonly width: number;

  constructor(rows: readonly SampledRow[], layout: MatrixLayout) {
    const skipped = Number(layout.hasHeaderColumn);
    this.layout = layout;
    this.header = layout.hasHeaderRow ? rows[0].fields : [];
    this.headerCount = layout.hasHeaderRow ? rows[0].count : 0;
    this.body = rows.slice(Number(layout.hasHeaderRow));
    this.rowIds = layout.hasHeaderColumn ? this.body.map(({ fields }) => fields[0]) : [];
    this.corner = this.body
      .slice(0, CORNER_SIZE)
      .map(({ fields }) => fields.slice(skipped, skipped + CORNER_SIZE));
    this.width = Math.max(0, ...this.body.map(({ count }) => count - skipped));
  }

  /** How many of the entries are numbers, or 0 if too many are neither numbers nor missing. */
  numberCount(): number {
    const entries = this.corner.flat();
    return entries.filter(isEntry).length < 0.75 * entries.length ? 0 : entries.filter(isNumeric).length;
  }

  /** Whether the header row and the header column hold the same ids. */
  namesNodesTwice(): boolean {
    const { header, rowIds, width } = this;
    const columnIds = header.slice(Number(this.headerCount > width));
    const idSet = new Set(columnIds.map((id) => id.toLowerCase()));
    if (new Set(rowIds).size < rowIds.length || !most(rowIds, (id) => idSet.has(id.toLowerCase())))
      return false;
    if (!columnIds.some(isNumeric)) return true;
    // A symmetric matrix of bare numbers repeats its first row as its first column too.
    if (this.headerCount > width && header[0] !== "" && isEntry(header[0])) return false;
    if (this.mayLackIds() && (idSet.size < columnIds.length || !columnIds.every(isWhole))) return false;
    return rowIds.length > 1;
  }

  /** Whether the blank corner may be the start of a blank diagonal, and the numbers beside it entries. */
  mayLackIds(): boolean {
    const columnIds = this.header.slice(1);
    const isDiagonalBlank = this.header[0] === "" && this.corner.every((row, at) => !row[at]);
    return isDiagonalBlank && columnIds.every(isEntry) && !countsUp(columnIds);
  }

  /** Whether the entries from each node to itself are where they should be: empty, or the least of their row. */
  hasDiagonal(): boolean {
    const { corner, header, rowIds, body, width } = this;
    const columnIds = header.slice(-width);
    if (header.length > 0 && columnIds.every(isNumeric) && rowIds.length === 0 && !countsUp(columnIds))
      return false;
    if (rowIds.length > 0 && isNumeric(rowIds[0]) && header.length === 0 && !countsUp(rowIds)) return false;
    if (width < (rowIds.length > 0 && header.length === 0 ? 3 : 2)) return false;
    if (body.length > Math.max(width, header.length) + Number(width > LINK_WIDTH)) return false;
    if (width <= LINK_WIDTH) {
      const isWhole = body.length >= width || (header.length > 0 && !header.every(isNumeric));
      return isWhole && corner.every((row, at) => isEntry(row[at] ?? "") && entryValue(row[at]) === 0);
    }
    return most(corner, (row, at) => {
      const own = entryValue(row[at]);
      return row.every(
        (entry, column) => column === at || entryValue(entry) === 0 || entryValue(entry) > own,
      );
    });
  }

  /** Whether ids stand just where there is text, or a blank corner. */
  followsText(): boolean {
    const { header, corner, rowIds, layout } = this;
    if (layout.hasHeaderRow && header[0] !== "" && header.every(isEntry)) return false;
    const hasRowIds = header[0] === "" || most(rowIds, (id) => !isEntry(id));
    return hasRowIds === layout.hasHeaderColumn && !this.hasStrayIds() && corner.length > 0;
  }

  /** Whether what would be the first row or column of entries is mostly text. */
  hasStrayIds(): boolean {
    const { corner } = this;
    return most(corner[0] ?? [], (entry) => !isEntry(entry)) || most(corner, (row) => !isEntry(row[0] ?? ""));
  }

  /** Whether the header, if any, is as wide as the rows. */
  fitsHeader(): boolean {
    const { header, body, layout, width } = this;
    if (!layout.hasHeaderRow) return true;
    if (header[0] === "" && !layout.hasHeaderColumn) return false;
    if (body.length === 0 || this.headerCount < width) return false;
    // No title starts with a blank corner, so there a short row is the row's fault.
    return header[0] === "" || this.headerCount <= body[0].writtenCount;
  }

  /** Whether no list of links has this shape. */
  isPlainlySquare(): boolean {
    const { header, body, width } = this;
    if (header[0] === "") return width >= 2;
    return (
      (header.length === 0 && width >= MATRIX_ONLY_WIDTH) || (width > LINK_WIDTH + 1 && body.length === width)
    );
  }
}

function readingsOf(source: Source): Reading[] {
  const readings: Reading[] = [];
  for (const delimiter of DELIMITERS) {
    const sample = sampleRows(source, delimiter);
    for (let titleRows = 0; titleRows <= MAX_TITLE_ROWS && titleRows < sample.length; titleRows++) {
      const rows = sample.slice(titleRows);
      const place = { delimiter, firstLine: rows[0].line, hasTitle: titleRows > 0 };
      for (const hasHeaderRow of [false, true]) {
        for (const hasHeaderColumn of [false, true]) {
          readings.push(new Reading(rows, { ...place, hasHeaderRow, hasHeaderColumn }));
        }
      }
      const { fields } = rows[0];
      const isTitle = !isEntry(fields[0]) && (fields.length <= 2 || !most(fields, isNumeric));
      if (!isTitle || (fields.length === rows[1]?.count && isNumeric(fields.at(-1)))) break;
    }
  }
  return readings.filter(
    (reading) => reading.numberCount() > 0 && reading.fitsHeader() && !reading.hasStrayIds(),
  );
}

/** The layout of a file that looks like a matrix, or null. With `isKnownMatrix`, looks count for less. */
export function findMatrixLayout(source: Source, isKnownMatrix: boolean): MatrixLayout | null {
  const table = sniffTable(source);
  const hasEnds = !isKnownMatrix && endPairs(table.header).length > 0;
  if (hasEnds && table.headerSign === "words") return null;
  // Headings that pair up may be the nodes' names, but they are no title.
  const readings = readingsOf(source).filter(
    ({ layout }) => !hasEnds || layout.firstLine <= table.headerLine,
  );
  const named = readings.find((reading) => reading.namesNodesTwice());
  if (named?.mayLackIds()) {
    throw source.error(
      "these numbers could be ids or entries; write 0 on the diagonal, or a word in the corner above the ids",
      named.layout.firstLine,
    );
  }
  if (named) return named.layout;
  const withDiagonal = readings.find((reading) => reading.hasDiagonal());
  const found =
    withDiagonal ??
    readings.find((reading) => reading.followsText() && (isKnownMatrix || reading.isPlainlySquare()));
  if (!found) return null;
  // Headings that are no known words may be the nodes' names.
  if (isKnownMatrix || table.headerSign === "place" || (table.headerSign === "ends" && withDiagonal))
    return found.layout;
  return hasSureHeader(table) || found.layout.firstLine === table.headerLine ? null : found.layout;
}
