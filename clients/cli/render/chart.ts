import type { HistoryPoint } from "../../sdk/index.ts";
import { formatCount, formatNumber, localDateAndClock } from "./values.ts";

/** What one column of the chart stands for. `minCost` and `maxCost` cover every update in its time. */
type Column = Omit<HistoryPoint, "time" | "linkChanges">;

const SPARKS = "▁▂▃▄▅▆▇█";
const MEMBERS_LABEL = "members";

/** Cost as a step line, with the extremes of each column shaded, over a sparkline of the member count. */
export function renderHistory(
  group: string,
  points: readonly HistoryPoint[],
  { width, height }: { width: number; height: number },
): string[] {
  const last = points[points.length - 1];
  const lowest = points.reduce((least, point) => Math.min(least, point.minCost), last.cost);
  const highest = points.reduce((most, point) => Math.max(most, point.maxCost), last.cost);
  const linkChanges = points.reduce((sum, point) => sum + point.linkChanges, 0);
  const ticks = chooseTicks(lowest, highest, height);
  const labels = ticks.map(formatNumber);
  const margin = Math.max(MEMBERS_LABEL.length, ...labels.map((label) => label.length));
  const columns = resample(points, width - margin - 2);
  const rows = plot(columns, ticks);
  const shaded = rows.some((row) => row.includes("░"));
  return [
    `${group}: cost ${formatNumber(last.cost)}, lowest ${formatNumber(lowest)}, highest ${formatNumber(highest)}`,
    `${formatCount(last.memberCount, "member")}, ${formatCount(linkChanges, "link change")}`,
    "",
    ...rows.map((row, tick) => `${labels[tick].padStart(margin)} ┤${row}`.trimEnd()).reverse(),
    `${MEMBERS_LABEL.padStart(margin)} │${sparkline(columns.map((column) => column.memberCount))}`,
    `${" ".repeat(margin)} └${"─".repeat(columns.length)}`,
    ...timeAxis(points[0].time, last.time, columns.length).map((line) => " ".repeat(margin + 2) + line),
    ...(shaded ? ["", "░ costs reached between the line's values"] : []),
  ];
}

/** At most `most` evenly spaced round values, rising, that cover the range. */
function chooseTicks(lowest: number, highest: number, most: number): number[] {
  // A range below the labels' precision is rounding noise.
  if (highest - lowest <= highest * 1e-8) return [highest];
  for (let unit = 10 ** Math.floor(Math.log10((highest - lowest) / most)); ; unit *= 10) {
    for (const step of [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8].map((factor) => factor * unit)) {
      const first = Math.floor(lowest / step);
      const count = Math.ceil(highest / step) - first + 1;
      if (count <= most) return Array.from({ length: count }, (_, tick) => (first + tick) * step);
    }
  }
}

/** Equal stretches of time. One without a point repeats the cost before it: nothing changed there. */
function resample(points: readonly HistoryPoint[], columnCount: number): Column[] {
  const startMs = points[0].time;
  const spanMs = points[points.length - 1].time - startMs;
  const columnOf = ({ time }: HistoryPoint) =>
    Math.round(((time - startMs) / (spanMs || 1)) * (columnCount - 1));
  const columns: Column[] = [];
  let { cost, memberCount } = points[0];
  for (let next = 0; columns.length < columnCount; ) {
    let [minCost, maxCost] = [cost, cost];
    for (; next < points.length && columnOf(points[next]) <= columns.length; next++) {
      ({ cost, memberCount } = points[next]);
      minCost = Math.min(minCost, points[next].minCost);
      maxCost = Math.max(maxCost, points[next].maxCost);
    }
    columns.push({ cost, minCost, maxCost, memberCount });
  }
  return columns;
}

/** One row of text for each tick, the lowest first. */
function plot(columns: readonly Column[], ticks: readonly number[]): string[] {
  const rowOf = (cost: number) =>
    ticks.length === 1 ? 0 : Math.round((cost - ticks[0]) / (ticks[1] - ticks[0]));
  const cell = (row: number, column: Column, before: Column) => {
    const [from, to] = [rowOf(before.cost), rowOf(column.cost)];
    if (row === to) return from === to ? "─" : from < to ? "╭" : "╰";
    if (row === from) return from < to ? "╯" : "╮";
    if (row > Math.min(from, to) && row < Math.max(from, to)) return "│";
    return row >= rowOf(column.minCost) && row <= rowOf(column.maxCost) ? "░" : " ";
  };
  return ticks.map((_, row) =>
    columns.map((column, at) => cell(row, column, columns[at - 1] ?? column)).join(""),
  );
}

function sparkline(values: readonly number[]): string {
  const most = Math.max(1, ...values);
  return values.map((value) => SPARKS[Math.round((value / most) * (SPARKS.length - 1))]).join("");
}

/** The clock at both ends and, where it fits and differs, in the middle. Dates go below. */
function timeAxis(startMs: number, endMs: number, width: number): string[] {
  const [start, middle, end] = [startMs, (startMs + endMs) / 2, endMs].map(localDateAndClock);
  const sameDay = start[0] === end[0];
  const showMiddle = width >= 40 && endMs - startMs >= 2000;
  const spread = (left: string, centre: string, right: string) => {
    const half = left.padEnd(Math.floor((width - centre.length) / 2)) + centre;
    return (half + right.padStart(width - half.length)).trimEnd();
  };
  return [
    spread(start[1], showMiddle ? middle[1] : "", endMs > startMs ? end[1] : ""),
    sameDay ? start[0] : spread(start[0], showMiddle ? middle[0] : "", end[0]),
  ];
}
