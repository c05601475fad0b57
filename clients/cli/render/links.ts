import type { Result } from "../../sdk/index.ts";
import { renderColumns } from "./columns.ts";
import { formatNumber, formatState } from "./values.ts";

type ChangedLink = Result<"network.changes">["links"][number];

export function renderChangedLinks(links: readonly ChangedLink[]): string[] {
  const rows = links.map((link) => [
    `${link.from} ─ ${link.to}`,
    formatState(link),
    formatNumber(link.weight),
    link.fileWeight === null ? "none" : formatNumber(link.fileWeight),
    attributesSet(link) || "-",
  ]);
  const table = [["LINK", "STATE", "WEIGHT", "IN FILE", "SET"], ...rows];
  return renderColumns(links.some(attributesSet) ? table : table.map((row) => row.slice(0, -1)), [0, 4]);
}

function attributesSet({ delay, capacity, tags }: ChangedLink): string {
  const parts: string[] = [];
  if (typeof delay === "number") parts.push(`delay ${formatNumber(delay)} ms`);
  if (typeof capacity === "number") parts.push(`capacity ${formatNumber(capacity)} Mbit/s`);
  if (capacity === null) parts.push("capacity none");
  if (tags) parts.push(`tags ${tags.join(",") || "none"}`);
  return parts.join(", ");
}

export function renderLinks(links: Result<"network.links">["links"]): string[] {
  const rows = links.map((link) => [
    `${link.from} ─ ${link.to}`,
    formatState(link),
    formatNumber(link.weight),
    formatNumber(link.delay),
    link.capacity === null ? "-" : formatNumber(link.capacity),
    String(link.groupCount),
    link.tags.join(",") || "-",
  ]);
  const headings = ["LINK", "STATE", "WEIGHT", "DELAY ms", "CAPACITY Mbit/s", "GROUPS", "TAGS"];
  return renderColumns([headings, ...rows], [0, 1, 6]);
}
