import { MAX_DESCRIBED_NODES } from "../../../core/protocol/messages.ts";
import type { Result } from "../../../core/protocol/methods.ts";
import type { SteinerClient, Tree } from "../../sdk/index.ts";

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
  const ids = [...degrees.keys()].sort();
  const nodes = new Map<string, TreeNode>();
  let geographic = false;
  let start = 0;
  do {
    const part = await client.call("network.nodes", { nodes: ids.slice(start, start + MAX_DESCRIBED_NODES) });
    geographic = part.geographic;
    for (const node of part.nodes) {
      nodes.set(node.id, { ...node, role: roleOf(node.id), isReachable: !unreachable.has(node.id) });
    }
    start += MAX_DESCRIBED_NODES;
  } while (start < ids.length);
  return { tree, nodes, geographic };
}
