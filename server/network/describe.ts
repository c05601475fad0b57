import { componentsOf } from "../../core/graph/graph.ts";
import type { Graph } from "../../core/graph/topology.ts";
import { SteinerError } from "../../core/protocol/errors.ts";
import { MAX_DESCRIBED_NODES } from "../../core/protocol/messages.ts";
import type { Result } from "../../core/protocol/methods.ts";
import { bytesOf } from "../jobs/queries/shared-indexes.ts";
import type { LiveNetwork } from "./live-network.ts";
import type { NetworkView } from "./network-view.ts";

const componentCounts = new WeakMap<Graph, number>();

export function describeNetwork({
  view,
  lastIndexed,
}: Pick<LiveNetwork, "view" | "lastIndexed">): Result<"network.info"> {
  const { topology, format, warnings } = view.file;
  const graph = topology.kind === "graph" ? view.liveGraph.graph : null;
  const { nodeCount } = view.changes;
  return {
    kind: topology.kind,
    format,
    nodeCount,
    linkCount: graph ? graph.arcHead.length / 2 : 0,
    // The number of a removed node is an island of its own.
    componentCount: graph ? countComponents(graph) - (graph.nodeCount - nodeCount) : 1,
    warnings: [...warnings],
    indexBytes: bytesOf(lastIndexed.index),
    revision: view.storedRevision,
  };
}

function countComponents(graph: Graph): number {
  const count =
    componentCounts.get(graph) ??
    componentsOf(graph).reduce((sum, root, node) => sum + Number(root === node), 0);
  componentCounts.set(graph, count);
  return count;
}

export function describeNodes(
  { names, changes, file }: NetworkView,
  wanted: readonly string[],
): Result<"network.nodes"> {
  if (wanted.length > MAX_DESCRIBED_NODES) {
    const message = `${wanted.length} nodes are over the limit of ${MAX_DESCRIBED_NODES}; ask in parts`;
    throw new SteinerError("LIMIT", message, { limit: MAX_DESCRIBED_NODES });
  }
  return {
    geographic: file.coordinates?.geographic ?? false,
    nodes: wanted.map((name) => {
      const node = names.resolve(name);
      return { id: names.idOf(node), label: names.labelOf(node), position: changes.positionOf(node) };
    }),
  };
}

/** In order of id. What was added and removed again does not differ from the file. */
export function describeChanges({
  storedRevision: revision,
  changes,
}: NetworkView): Result<"network.changes"> {
  const links = changes.links
    .filter(({ fileWeight, removedAt }) => fileWeight !== null || removedAt === undefined)
    .sortBy((_link, key) => key);
  const nodes = changes.nodes.filterNot(({ added, removed }) => !!added && !!removed).sortBy(({ id }) => id);
  const result: Result<"network.changes"> = {
    revision,
    links: Array.from(links.values(), ({ from, to, weight, down, fileWeight, removedAt, tags, ...rest }) => ({
      from,
      to,
      weight,
      down,
      fileWeight,
      ...defined({
        ...rest,
        tags: tags && [...tags],
        removed: removedAt === undefined ? undefined : (true as const),
      }),
    })),
  };
  if (nodes.size === 0) return result;
  result.nodes = Array.from(nodes.values(), ({ id, added, down, drain, removed, label, position }) => ({
    id,
    added: !!added,
    down: !!down,
    drain: !!drain,
    removed: !!removed,
    ...defined({ label, position: position && ([...position] as [number, number]) }),
  }));
  return result;
}

function defined<Fields extends object>(fields: Fields): Partial<Fields> {
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => value !== undefined),
  ) as Partial<Fields>;
}
