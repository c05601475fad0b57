import { printable } from "../output.ts";

/** Aligns the first column left, for names, and the others right, for numbers. */
export function renderColumns(rows: readonly string[][]): string[] {
  const shown = rows.map((row) => row.map(printable));
  const widths = shown[0].map((_, column) =>
    shown.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const pad = (cell: string, column: number) =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return shown.map((row) => row.map(pad).join("  "));
}
