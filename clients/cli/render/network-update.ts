import type { Result } from "../../sdk/index.ts";
import { renderColumns } from "./columns.ts";
import { formatCostChange, formatCount, formatNumber } from "./values.ts";

const MOST_NAMED_GROUPS = 10;
const MOST_NAMED_MEMBERS = 5;

export function renderUpdate({ revision, affected, impact }: Result<"network.update">): string[] {
  const count = affected.length === 0 ? "no group" : formatCount(affected.length, "group");
  if (!impact) {
    const names = affected.length === 0 ? "" : `: ${firstOf(affected, MOST_NAMED_GROUPS)}`;
    return [`revision ${revision}, ${count} affected${names}`];
  }
  const heading = `dry run, nothing changed: ${count} would be affected`;
  if (impact.length === 0) return [heading];
  const rows = impact.map(({ group, cost, newCost, unreachable }) => [
    group,
    formatNumber(cost),
    formatNumber(newCost),
    formatCostChange(cost, newCost),
    firstOf(unreachable, MOST_NAMED_MEMBERS) || "-",
  ]);
  return [
    heading,
    ...renderColumns([["GROUP", "COST", "NEW COST", "CHANGE", "UNREACHABLE"], ...rows], [0, 4]),
  ];
}

function firstOf(names: readonly string[], most: number): string {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}
