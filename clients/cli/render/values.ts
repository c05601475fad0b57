/** Ten digits hide the noise of summed floats, as in 0.30000000000000004. `--json` has every digit. */
export function formatNumber(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(10)));
}

/** With its sign. The costs' own rounding noise would dominate ten digits of a small difference. */
export function formatCostChange(cost: number, newCost: number): string {
  const change = Number((newCost - cost).toPrecision(6));
  return `${change < 0 ? "" : "+"}${change}`;
}

/** Of a node or a link. */
export function formatState(state: { down: boolean; drain?: boolean; removed?: boolean }): string {
  if (state.removed) return "removed";
  if (state.down) return state.drain ? "down, drained" : "down";
  return state.drain ? "drained" : "up";
}

export function formatCount(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatBytes(byteCount: number): string {
  const units = ["bytes", "kB", "MB", "GB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, byteCount)) / 3));
  return `${(byteCount / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** The local date as 2030-01-31, and the local time as 12:00:00. */
export function localDateAndClock(timeMs: number): [date: string, clock: string] {
  const text = new Date(timeMs - new Date(timeMs).getTimezoneOffset() * 60_000).toISOString();
  return [text.slice(0, 10), text.slice(11, 19)];
}
