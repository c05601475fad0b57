import { quote } from "../../network/quote.ts";
import type { Format, NetworkParts } from "../format.ts";
import { IdSlots } from "../id-slots.ts";
import type { Row } from "../text/row.ts";
import { scanTable } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";
import { findMatrixLayout, type MatrixLayout } from "./matrix-layout.ts";
import { Measurements, measurementIn } from "./measurements.ts";

/** Nodes get their slots in the order of the columns. */
class MatrixReader {
  private readonly ids: IdSlots;
  private readonly entries = new Measurements(
    'write a tiny number, or list the links and call their column "weight"',
  );
  private readonly slotsWithRow = new Set<number>();
  private readonly rowIds = new Set<string>();
  private size = 0;

  constructor(
    private readonly source: Source,
    private readonly layout: MatrixLayout,
  ) {
    this.ids = new IdSlots(source);
  }

  read(): NetworkParts {
    const { source, layout } = this;
    if (layout.hasTitle)
      source.warnings.push(`skipped the text above the matrix on line ${layout.firstLine}`);
    this.measure();
    let isHeader = layout.hasHeaderRow;
    scanTable(source, layout.delimiter, layout.firstLine, (row) => {
      if (isHeader) this.readHeader(row);
      else this.readRow(row);
      isHeader = false;
    });
    const { names, nodeBySlot } = this.ids.finish();
    this.entries.renumber(nodeBySlot);
    const topology = this.entries.build(names, source.warnings);
    if (this.size > 1 && topology.arcHead.length === 0) throw source.error("the matrix has no measurements");
    const ids = [layout.hasHeaderRow && "row", layout.hasHeaderColumn && "column"]
      .filter(Boolean)
      .join(" and ");
    source.reading.push(
      ids ? `ids from the first ${ids}` : "ids are row numbers from 0",
      "weight the entries, as measurements",
    );
    return { topology, names, coordinates: null, isMatrix: true };
  }

  /** Finds the size, and refuses a matrix with too few rows before any entry is kept. */
  private measure(): void {
    const { source, layout } = this;
    const idColumns = Number(layout.hasHeaderColumn);
    let columnCount = 0;
    let lastLine = 0;
    this.size = -Number(layout.hasHeaderRow);
    scanTable(source, layout.delimiter, layout.firstLine, (row) => {
      // Later rows are held to the first, so that a fault is reported on its own line.
      if (this.size++ <= 0) columnCount = Math.max(columnCount, row.count - idColumns);
      if (layout.hasHeaderColumn && this.size > 0) this.rowIds.add(row.field(0));
      lastLine = row.line;
    });
    if (this.size < columnCount) {
      throw source.error(
        `the matrix has ${columnCount} columns but ${this.size} rows; it may be truncated ` +
          "(for a list of links, give --format links)",
        lastLine,
      );
    }
  }

  private readHeader(row: Row): void {
    // The corner above a header column may be left out.
    const first = this.layout.hasHeaderColumn && (row.count > this.size || row.field(0) === "") ? 1 : 0;
    if (row.count - first !== this.size) {
      throw row.error(`the header names ${row.count - first} nodes, but the matrix has ${this.size} rows`);
    }
    const rowIdByLowerCase = new Map([...this.rowIds].map((id) => [id.toLowerCase(), id]));
    let isRespelled = false;
    for (let column = first; column < row.count; column++) {
      const written = row.id(column);
      const id = this.rowIds.has(written)
        ? written
        : (rowIdByLowerCase.get(written.toLowerCase()) ?? written);
      isRespelled ||= id !== written;
      this.addNode(row, id);
    }
    if (isRespelled)
      this.source.warnings.push("took the letter case of ids from the rows, where the header differs");
  }

  private addNode(row: Row, id: string): number {
    const slot = this.ids.count;
    if (this.ids.slotOf(id) !== slot)
      throw row.error(`the id ${quote(id)} is used twice; give each node its own`);
    return slot;
  }

  private slotOfRow(row: Row): number {
    const { hasHeaderRow, hasHeaderColumn } = this.layout;
    const position = this.slotsWithRow.size;
    if (!hasHeaderRow) return this.addNode(row, hasHeaderColumn ? row.id(0) : String(position));
    if (!hasHeaderColumn) return position;
    const id = row.id(0);
    const slot = this.ids.slotOf(id);
    if (slot >= this.size)
      throw row.error(`the row ${quote(id)} has no column; rows and columns must name the same nodes`);
    if (this.slotsWithRow.has(slot))
      throw row.error(`the id ${quote(id)} is used twice; give each node its own`);
    return slot;
  }

  private readRow(row: Row): void {
    const first = Number(this.layout.hasHeaderColumn);
    if (row.count - first > this.size || row.writtenCount - first < this.size) {
      const advice = row.count - first < this.size ? "; it may be truncated" : "";
      throw row.error(
        `this row has ${row.count - first} entries, but the matrix has ${this.size} rows${advice}`,
      );
    }
    const slot = this.slotOfRow(row);
    this.slotsWithRow.add(slot);
    for (let column = 0; column < this.size; column++) {
      this.entries.add(slot, column, measurementIn(row, first + column));
    }
  }
}

function read(source: Source): NetworkParts {
  const layout = findMatrixLayout(source, false) ?? findMatrixLayout(source, true);
  if (!layout) throw source.error("expected a square of numbers, with or without a header row and column");
  return new MatrixReader(source, layout).read();
}

/** A square table of latencies. */
export const matrix: Format = {
  name: "matrix",
  names: "nothing",
  matches: (source) => !source.text.startsWith("#steinerd ") && findMatrixLayout(source, false) !== null,
  read,
};
