import { renderColumns } from "../render/columns.ts";
import { formatCount } from "../render/values.ts";
import type { RunReport } from "./run.ts";

export interface Report extends RunReport {
  readonly mode: "offline" | "daemon";
  readonly seed: number;
  readonly slack: number;
  readonly prefix: string | null;
}

const HEADINGS = [
  "method",
  "mean cost",
  "ratio",
  "final cost",
  "links changed",
  "per update",
  "median ms",
  "p99 ms",
];
const ENDINGS = { done: "", interrupted: "Interrupted after ", failed: "Failed after " };

function rounded(value: number | null | undefined, digits: number): string {
  if (value === null || value === undefined) return "-";
  return String(value >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

export function renderReport(report: Report): string[] {
  const { results, eventCount, updateCount, unreachableCount, maxLagMs } = report;
  const ownCost = results[0].meanCost;
  const rows = results.map(
    ({ method, meanCost, finalCost, linkChanges, linkChangesPerUpdate, latencyMs }) => [
      method,
      rounded(meanCost, 6),
      ownCost && meanCost !== null ? (meanCost / ownCost).toFixed(3) : "-",
      rounded(finalCost, 6),
      String(linkChanges),
      rounded(linkChangesPerUpdate, 3),
      rounded(latencyMs?.median, 3),
      rounded(latencyMs?.p99, 3),
    ],
  );
  const isOffline = report.mode === "offline";
  const lag = maxLagMs === null ? "" : `, at most ${rounded(maxLagMs, 2)} ms late`;
  const notes = [
    unreachableCount > 0 &&
      `Refused for want of a path to the group: ${formatCount(unreachableCount, "join")}.`,
    !isOffline && "steinerd's latency is the round trip, with storing.",
    !isOffline && results.length > 1 && "The baselines' is computation alone.",
  ].filter((note) => note !== false);
  return [
    `${ENDINGS[report.ending]}${formatCount(eventCount, "event")} in ${formatCount(report.groupCount, "group")}, ${isOffline ? "offline" : "through the daemon"}, seed ${report.seed}`,
    `${formatCount(updateCount, "update")}, ${formatCount(report.finalMemberCount, "member")} at the end`,
    `${rounded(report.simulatedMs / 1000, 3)} s simulated in ${rounded(report.elapsedMs / 1000, 3)} s${lag}`,
    "",
    ...renderColumns([HEADINGS, ...rows]),
    ...(notes.length > 0 ? ["", ...notes] : []),
  ];
}
