import { printable } from "../output.ts";

/** Aligns the columns of names left, and the others right, for numbers. */
export function renderColumns(rows: readonly string[][], nameColumns: readonly number[] = [0]): string[] {
  const shown = rows.map((row) => row.map(printable));
  const widths = shown[0].map((_, column) =>
    shown.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const pad = (cell: string, column: number) => {
    if (!nameColumns.includes(column)) return cell.padStart(widths[column]);
    return column === widths.length - 1 ? cell : cell.padEnd(widths[column]);
  };
  return shown.map((row) => row.map(pad).join("  "));
}
