import { figure, type Row } from "./report.ts";

const HEADINGS = ["What", "Measured", "Target", "Result", "Detail"];

export function verdict({ value, atMost, atLeast }: Row): string {
  if (value === null) return "skipped";
  if (atMost === undefined && atLeast === undefined) return "";
  return value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity) ? "met" : "MISSED";
}

function cells(row: Row): string[] {
  const targets = [];
  if (row.atLeast !== undefined) targets.push(`≥ ${row.atLeast}`);
  if (row.atMost !== undefined) targets.push(`≤ ${row.atMost}`);
  return [
    row.name,
    row.value === null ? "" : figure(row.value),
    targets.join(", "),
    verdict(row),
    row.detail,
  ];
}

export function asText(rows: readonly Row[]): string {
  const lines = [HEADINGS, ...rows.map(cells)];
  const widths = HEADINGS.map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  const pad = (cell, column) => (column === 1 ? cell.padStart(widths[column]) : cell.padEnd(widths[column]));
  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}

export function asMarkdown(rows: readonly Row[]): string {
  const lines = [HEADINGS, ["---", "---:", "---", "---", "---"], ...rows.map(cells)];
  return lines.map((line) => `| ${line.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`).join("\n");
}
