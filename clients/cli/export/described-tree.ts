import type { Result } from "../../../core/protocol/methods.ts";
import type { SteinerClient, Tree } from "../../sdk/index.ts";
import { describeNodes } from "../describe-nodes.ts";

export type NodeRole = "source" | "member" | "relay" | "transit";

export type TreeNode = Result<"network.nodes">["nodes"][number] & {
  readonly role: NodeRole;
  readonly isReachable: boolean;
};

/** A tree with what the network knows of its nodes. */
export interface DescribedTree {
  readonly tree: Tree;
  /** By id: the members, and the ends of the links. */
  readonly nodes: ReadonlyMap<string, TreeNode>;
  readonly geographic: boolean;
}

export async function describeTree(client: SteinerClient, tree: Tree): Promise<DescribedTree> {
  const members = new Set(tree.members);
  const unreachable = new Set(tree.unreachable);
  const degrees = new Map(tree.members.map((member) => [member, 0]));
  for (const [from, to] of tree.links) {
    for (const end of [from, to]) degrees.set(end, (degrees.get(end) ?? 0) + 1);
  }
  const roleOf = (id: string): NodeRole => {
    if (members.has(id)) return id === tree.source ? "source" : "member";
    return (degrees.get(id) ?? 0) > 2 ? "relay" : "transit";
  };
  const { nodes: known, geographic } = await describeNodes(client, [...degrees.keys()].sort());
  const nodes = new Map<string, TreeNode>(
    known.map((node) => [
      node.id,
      { ...node, role: roleOf(node.id), isReachable: !unreachable.has(node.id) },
    ]),
  );
  return { tree, nodes, geographic };
}
