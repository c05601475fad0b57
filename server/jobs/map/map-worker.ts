import { parentPort, workerData } from "node:worker_threads";
import { addEdge, noEdges } from "../../../core/graph/edge-list.ts";
import { buildGraph, forEachLink } from "../../../core/graph/graph.ts";
import { namesFrom } from "../../../core/network/changed-names.ts";
import { layOut } from "../../../core/network/layout/lay-out.ts";
import type { Network } from "../../../core/network/network.ts";
import type { NamesData } from "../../../core/network/node-names.ts";
import type { Result } from "../../../core/protocol/methods.ts";

type Drawn = Pick<Network, "topology" | "coordinates" | "isMatrix">;

export interface MapSource extends Drawn {
  readonly names: NamesData;
  /** The numbers of the nodes to draw, in order. Absent for all. */
  readonly nodes?: readonly number[];
}

function only(nodes: readonly number[], { topology, coordinates, isMatrix }: Drawn): Drawn {
  const placeOf = new Map(nodes.map((node, place) => [node, place]));
  const links = noEdges();
  if (topology.kind === "graph")
    forEachLink(topology, (from, to, weight) =>
      addEdge(links, placeOf.get(from) ?? 0, placeOf.get(to) ?? 0, weight),
    );
  const pick = (values: Float64Array) => Float64Array.from(nodes, (node) => values[node]);
  return {
    topology: buildGraph(nodes.length, links),
    coordinates: coordinates && { ...coordinates, x: pick(coordinates.x), y: pick(coordinates.y) },
    isMatrix,
  };
}

const source = workerData as MapSource;
const names = namesFrom(source.names);
const { x, y, links, geographic, isComputed } = layOut(source.nodes ? only(source.nodes, source) : source);
const nodes = source.nodes ?? [...x.keys()];
const labels = nodes.map((node) => names.labelOf(node));
const map: Result<"network.map"> = {
  kind: source.topology.kind,
  ids: nodes.map((node) => names.idOf(node)),
  labels: labels.some((label) => label !== null) ? labels : null,
  x: Array.from(x),
  y: Array.from(y),
  links: Array.from(links),
  geographic,
  isComputed,
};
parentPort?.postMessage({ result: JSON.stringify(map) });
