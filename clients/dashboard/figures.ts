import type { Result, TreeState } from "steinerd/client";
import { byId, element, setText } from "./dom.ts";
import { counted, formatNumber } from "./format.ts";
import type { NetworkState } from "./network-state.ts";

export function showTreeFigures(tree: TreeState | null): void {
  const figure = (name: string, value: number, className = "") =>
    element("div", "", element("dt", "", name), element("dd", className, formatNumber(value)));
  const figures = byId("figures");
  figures.replaceChildren();
  if (!tree) return;
  figures.append(figure("Cost", tree.cost), figure("Members", tree.members.size));
  if (tree.unreachable.size > 0) figures.append(figure("Unreachable", tree.unreachable.size, "problem"));
  figures.append(figure("Links", tree.links.size), figure("Version", tree.version));
}

export function showNetworkFigures(info: Result<"network.info">, state: NetworkState): void {
  const parts = [counted(info.nodeCount, "node")];
  if (info.kind === "graph") parts.push(counted(info.linkCount, "link"));
  if (info.componentCount > 1) parts.push(counted(info.componentCount, "component"));
  if (state.downNodes.length > 0) parts.push(`${counted(state.downNodes.length, "node")} down`);
  if (state.drainedNodes.length > 0) parts.push(counted(state.drainedNodes.length, "drained node"));
  if (state.failedLinks.length > 0) parts.push(counted(state.failedLinks.length, "failed link"));
  if (state.drainedLinks.length > 0) parts.push(counted(state.drainedLinks.length, "drained link"));
  setText(byId("network-summary"), parts.join(" · "));
}
