import type { NodeLink } from "../../graph/topology.ts";

export function linkCost(links: readonly NodeLink[]): number {
  let cost = 0;
  for (let at = 0; at < links.length; at++) cost += links[at][2];
  return cost;
}
