import type { TreeState } from "../../../core/protocol/tree-state.ts";
import type { NetworkState } from "../network-state.ts";
import type { Atlas, Ends } from "./atlas.ts";

export type Role = "source" | "unreachable" | "member" | "relay";

/** What is drawn over the network, by node number. */
export interface Scene {
  readonly treeLinks: readonly Ends[];
  readonly failedLinks: readonly Ends[];
  readonly drainedLinks: readonly Ends[];
  readonly downNodes: ReadonlySet<number>;
  readonly drainedNodes: ReadonlySet<number>;
  /** The nodes that get a mark, most important first. */
  readonly roles: ReadonlyMap<number, Role>;
}

export function buildScene(atlas: Atlas, tree: TreeState | null, state: NetworkState): Scene {
  const treeLinks = atlas.endsOf(tree?.links.values() ?? []);
  const degrees = new Map<number, number>();
  for (const ends of treeLinks) for (const node of ends) degrees.set(node, (degrees.get(node) ?? 0) + 1);

  const roles = new Map<number, Role>();
  const assign = (role: Role, nodes: number[]): void => {
    // In a fixed order, so that labels stay put from one version to the next.
    for (const node of nodes.sort((first, second) => first - second)) {
      if (!roles.has(node)) roles.set(node, role);
    }
  };
  if (tree) {
    assign("source", atlas.nodesOf(tree.source === null ? [] : [tree.source]));
    assign("unreachable", atlas.nodesOf(tree.unreachable));
    assign("member", atlas.nodesOf(tree.members));
    assign(
      "relay",
      [...degrees].flatMap(([node, degree]) => (degree > 2 ? node : [])),
    );
  }
  return {
    treeLinks,
    failedLinks: atlas.endsOf(state.failedLinks),
    drainedLinks: atlas.endsOf(state.drainedLinks),
    downNodes: new Set(atlas.nodesOf(state.downNodes)),
    drainedNodes: new Set(atlas.nodesOf(state.drainedNodes)),
    roles,
  };
}
