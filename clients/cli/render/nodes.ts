import type { Result } from "../../sdk/index.ts";
import { renderColumns } from "./columns.ts";
import { formatNumber, formatState } from "./values.ts";

export type NodeRow = NonNullable<Result<"network.changes">["nodes"]>[number];

export function renderNodes(nodes: readonly NodeRow[]): string[] {
  const rows = nodes.map((node) => [
    node.id,
    formatState(node),
    node.added ? "no" : "yes",
    node.position?.map(formatNumber).join(",") ?? "-",
    node.label ?? "-",
  ]);
  return renderColumns([["NODE", "STATE", "IN FILE", "POSITION", "LABEL"], ...rows], [0, 1, 2, 3, 4]);
}
