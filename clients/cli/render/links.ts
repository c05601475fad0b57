import type { Result } from "../../../core/protocol/methods.ts";
import { renderColumns } from "./columns.ts";
import { formatCount, formatNumber } from "./values.ts";

const MOST_NAMED_GROUPS = 10;

export function renderUpdate({ revision, affected }: Result<"network.update">): string {
  if (affected.length === 0) return `revision ${revision}, no group affected`;
  const names = affected.slice(0, MOST_NAMED_GROUPS).join(", ");
  const rest = affected.length > MOST_NAMED_GROUPS ? ` and ${affected.length - MOST_NAMED_GROUPS} more` : "";
  return `revision ${revision}, ${formatCount(affected.length, "group")} affected: ${names}${rest}`;
}

export function renderChangedLinks(links: Result<"network.changes">["links"]): string[] {
  const rows = links.map(({ from, to, weight, down, fileWeight }) => [
    `${from} ─ ${to}`,
    down ? "down" : "up",
    formatNumber(weight),
    fileWeight === null ? "none" : formatNumber(fileWeight),
  ]);
  return renderColumns([["LINK", "STATE", "WEIGHT", "IN FILE"], ...rows]);
}
