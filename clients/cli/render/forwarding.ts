import type { Result } from "../../sdk/index.ts";
import { renderColumns } from "./columns.ts";
import { formatNumber } from "./values.ts";

type Delay = Result<"group.delays">["members"][number];

export function renderForwarding(forwarding: Result<"group.forwarding">): string[] {
  const { entries, unreachable } = forwarding;
  const rows = [
    ["NODE", "UPSTREAM", "LOCAL", "DOWNSTREAM"],
    ...entries.map(({ node, upstream, local, downstream }) => [
      node,
      upstream ?? "-",
      local ? "yes" : "no",
      downstream.join(", ") || "-",
    ]),
  ];
  return [
    heading(forwarding),
    ...renderColumns(rows, [0, 1, 2, 3]),
    ...(unreachable.length > 0 ? [`unreachable: ${unreachable.join(", ")}`] : []),
  ];
}

export function renderDelays(delays: Result<"group.delays">): string[] {
  const rows = delays.members
    .filter(({ node }) => node !== delays.source)
    .sort((first, second) => extraOf(second) - extraOf(first) || (first.node < second.node ? -1 : 1))
    .map(({ node, treeDistance, shortestDistance }) => [
      node,
      treeDistance === null ? "unreachable" : formatNumber(treeDistance),
      shortestDistance === null ? "-" : formatNumber(shortestDistance),
      treeDistance !== null && shortestDistance ? (treeDistance / shortestDistance).toFixed(2) : "-",
    ]);
  return [heading(delays), ...renderColumns([["MEMBER", "ALONG TREE", "SHORTEST", "RATIO"], ...rows])];
}

function extraOf({ treeDistance, shortestDistance }: Delay): number {
  return treeDistance === null || shortestDistance === null ? Infinity : treeDistance - shortestDistance;
}

function heading({ group, version, source }: { group: string; version: number; source: string }): string {
  return `${group}: version ${version}, source ${source}`;
}
