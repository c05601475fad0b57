import { forEachLink } from "../graph/graph.ts";
import type { Graph, PointSet } from "../graph/topology.ts";
import type { Network } from "../network/network.ts";
import { nodeComment, versionComment } from "./tables/node-comments.ts";

const PLAIN_ID = /^[\p{L}\p{N}_][\p{L}\p{N}_.:+/-]*$/u;

function csvField(id: string): string {
  return PLAIN_ID.test(id) ? id : `"${id.replaceAll('"', '""')}"`;
}

function pointLines({ names }: Network, { nodeCount, geometry, x, y }: PointSet): string[] {
  if (geometry !== "plane" && geometry !== "sphere") {
    throw new RangeError(`a point list cannot keep the ${geometry} geometry`);
  }
  const lines = [geometry === "sphere" ? "id,longitude,latitude" : "id,x,y"];
  for (let node = 0; node < nodeCount; node++)
    lines.push(`${csvField(names.idOf(node))},${x[node]},${y[node]}`);
  return lines;
}

function graphLines(network: Network, graph: Graph): string[] {
  const { nodeCount, firstArc } = graph;
  const { names, coordinates } = network;
  const ids = Array.from({ length: nodeCount }, (_, node) => names.idOf(node));
  const fields = ids.map(csvField);
  const delimiter = fields.every((field, node) => field === ids[node]) ? " " : ",";
  const lines = [versionComment(network), delimiter === " " ? "# from to weight" : "from,to,weight"];
  forEachLink(graph, (from, to, weight) => lines.push([fields[from], fields[to], weight].join(delimiter)));
  for (let node = 0; node < nodeCount; node++) {
    if (coordinates && !Number.isNaN(coordinates.x[node])) {
      lines.push(nodeComment(ids[node], [coordinates.x[node], coordinates.y[node]]));
    } else if (firstArc[node] === firstArc[node + 1]) {
      lines.push(nodeComment(ids[node], []));
    }
  }
  return lines;
}

/** A link list or a point list that `readNetwork` reads back with the same ids, links and coordinates. */
export function writeNetwork(network: Network): string {
  const { topology } = network;
  const lines = topology.kind === "points" ? pointLines(network, topology) : graphLines(network, topology);
  return `${lines.join("\n")}\n`;
}
