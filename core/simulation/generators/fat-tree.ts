import type { NetworkParts } from "../../formats/format.ts";
import { GraphBuilder } from "../../formats/graph-builder.ts";
import { blankCoordinates } from "../../network/coordinates.ts";
import { InputError } from "../../protocol/errors.ts";
import { numberedGraph } from "./shapes.ts";

const switchCount = (ports: number): number => (5 * ports * ports) / 4;
const hostCapacity = (ports: number): number => (ports * ports * ports) / 4;

/** The fewest ports with room for all nodes, unless such switches alone would be too many. */
function portsFor(nodeCount: number): number {
  let ports = 2;
  while (switchCount(ports) + hostCapacity(ports) < nodeCount && switchCount(ports + 2) < nodeCount)
    ports += 2;
  return ports;
}

/** A data centre's three layers of switches and then its hosts, numbered from the core down. Weights are 1. */
export function fatTree(nodeCount: number): NetworkParts {
  if (nodeCount <= switchCount(2)) {
    throw new InputError(`a fat-tree needs at least ${switchCount(2) + 1} nodes, not ${nodeCount}`);
  }
  const half = portsFor(nodeCount) / 2;
  const layerSize = 2 * half * half;
  const firstAggregation = half * half;
  const firstAccess = firstAggregation + layerSize;
  const firstHost = firstAccess + layerSize;

  const links = new GraphBuilder();
  for (let index = 0; index < layerSize; index++) {
    const placeInPod = index % half;
    for (let port = 0; port < half; port++) {
      links.add(firstAggregation + index, placeInPod * half + port, 1);
      links.add(firstAggregation + index, firstAccess + index - placeInPod + port, 1);
    }
  }
  for (let host = firstHost; host < nodeCount; host++) {
    links.add(host, firstAccess + Math.floor(((host - firstHost) * layerSize) / (nodeCount - firstHost)), 1);
  }

  const coordinates = blankCoordinates(nodeCount, false);
  const layerStarts = [0, firstAggregation, firstAccess, firstHost, nodeCount];
  for (let layer = 0; layer < 4; layer++) {
    const [start, end] = layerStarts.slice(layer);
    for (let node = start; node < end; node++) {
      coordinates.x[node] = Math.round((6 * nodeCount * (node - start + 0.5)) / (end - start));
      coordinates.y[node] = (3 - layer) * nodeCount;
    }
  }
  return numberedGraph(links, coordinates);
}
