import type { Link, Tree } from "../../sdk/index.ts";
import { formatCount, formatNumber } from "./values.ts";

interface Branch {
  readonly node: string;
  readonly parent?: Branch;
  /** Of the link to the parent. */
  readonly weight?: number;
  readonly children: Branch[];
  nodeCount: number;
}

/**
 * Draws a tree as a trunk with side branches. The largest child continues its parent's column, so k nodes
 * need at most log2(k) indents, even on a road network where paths are thousands of links long.
 *
 *   ● a
 *   ○ b  1        b hangs from a
 *   ├─● c  2      c and d hang from b
 *   ● d  1
 */
export function renderTree(tree: Tree, labelOf: (id: string) => string | null = () => null): string[] {
  // A bare number tells a reader nothing.
  const nameOf = (id: string) => {
    const known = /^\d+$/.test(id) ? labelOf(id) : null;
    return known === null || known === id ? id : `${id} (${known})`;
  };
  const cutOff = tree.unreachable.length > 0 ? ` (${tree.unreachable.length} unreachable)` : "";
  const sizes = `${formatCount(tree.members.length, "member")}${cutOff}, ${formatCount(tree.links.length, "link")}`;
  const lines = [`${tree.group}: version ${tree.version}, cost ${formatNumber(tree.cost)}, ${sizes}`];
  const members = new Set(tree.members);
  const unreachable = new Set(tree.unreachable);
  const reachable = tree.members.filter((member) => !unreachable.has(member)).sort();
  const root = tree.source !== null && !unreachable.has(tree.source) ? tree.source : reachable.at(0);

  const label = ({ node, weight }: Branch) => {
    const marker = node === tree.source ? "◆" : members.has(node) ? "●" : "○";
    return `${marker} ${nameOf(node)}${weight === undefined ? "" : `  ${formatNumber(weight)}`}`;
  };
  const draw = (top: Branch, lead: string, indent: string) => {
    for (let branch: Branch | undefined = top; branch; branch = branch.children.at(-1)) {
      lines.push((branch === top ? lead : indent) + label(branch));
      for (const side of branch.children.slice(0, -1)) draw(side, `${indent}├─`, `${indent}│ `);
    }
  };
  if (root !== undefined) {
    lines.push(`${tree.source === null ? "" : "◆ source  "}● member  ○ other node`, "");
    draw(hangFrom(root, tree.links), "", "");
  }
  if (unreachable.size > 0) lines.push("", `unreachable: ${[...unreachable].sort().map(nameOf).join(", ")}`);
  return lines;
}

/** Roots the links at a node, with each node's children in order of size. */
function hangFrom(root: string, links: readonly Link[]): Branch {
  const neighbours = new Map<string, Map<string, number>>();
  for (const [from, to, weight] of links) {
    neighbours.set(from, (neighbours.get(from) ?? new Map()).set(to, weight));
    neighbours.set(to, (neighbours.get(to) ?? new Map()).set(from, weight));
  }
  const branches: Branch[] = [{ node: root, children: [], nodeCount: 1 }];
  for (const parent of branches) {
    for (const [node, weight] of neighbours.get(parent.node) ?? []) {
      if (node !== parent.parent?.node) branches.push({ node, parent, weight, children: [], nodeCount: 1 });
    }
    neighbours.delete(parent.node);
  }
  for (const branch of branches.toReversed()) {
    branch.children.sort((a, b) => a.nodeCount - b.nodeCount || (a.node < b.node ? -1 : 1));
    if (!branch.parent) continue;
    branch.parent.children.push(branch);
    branch.parent.nodeCount += branch.nodeCount;
  }
  return branches[0];
}
