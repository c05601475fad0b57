import { patchGraph } from "../../core/graph/patch-graph.ts";
import type { NodeLink } from "../../core/graph/topology.ts";
import { blankCoordinates } from "../../core/network/coordinates.ts";
import type { MapSource } from "../jobs/map/map-worker.ts";
import type { Drawable } from "../jobs/map/network-map.ts";
import type { Changes } from "./changes.ts";

/** Every node and link that exists, whatever its state. */
export function drawable(changes: Changes): Drawable {
  return { shape: changes.shape, nodeCount: changes.nodeCount, source: () => sourceOf(changes) };
}

function sourceOf(changes: Changes): MapSource {
  const { file, names, nodes, links } = changes;
  const { topology, isMatrix } = file;
  const source = { topology, coordinates: file.coordinates, isMatrix, names: names.toData() };
  if (topology.kind !== "graph" || changes.shape === file) return source;

  const numberOf = (id: string) => Math.max(names.findStored(id), file.names.findStored(id));
  const patch: NodeLink[] = [];
  for (const { from, to, weight, fileWeight, removedAt } of links.values()) {
    // A link of the file keeps its weight there, so that other changes do not move the drawing.
    if ((removedAt === undefined) === (fileWeight === null))
      patch.push([numberOf(from), numberOf(to), fileWeight === null ? weight : Infinity]);
  }
  const coordinates = blankCoordinates(names.count, file.coordinates?.geographic ?? false);
  coordinates.x.set(file.coordinates?.x ?? []);
  coordinates.y.set(file.coordinates?.y ?? []);
  const [added, removed] = [[] as string[], new Set<number>()];
  for (const { id, ...state } of nodes.values()) {
    const node = numberOf(id);
    if (state.removed) removed.add(node);
    else [coordinates.x[node], coordinates.y[node]] = changes.positionOf(node) ?? [Number.NaN, Number.NaN];
    if (state.added && !state.removed) added.push(id);
  }
  const inFile = Array.from({ length: file.names.count }, (_, node) => node).filter(
    (node) => !removed.has(node),
  );
  // By id, since each daemon numbers the added nodes in its own way.
  const drawn = inFile.concat(added.sort().map(numberOf));
  return { ...source, topology: patchGraph(topology, names.count, patch), coordinates, nodes: drawn };
}
