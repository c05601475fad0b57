import type { NetworkParts } from "../../formats/format.ts";
import { GraphBuilder } from "../../formats/graph-builder.ts";
import { DisjointSets } from "../../graph/disjoint-sets.ts";
import { type Random, randomBelow, shuffle } from "../../graph/random.ts";
import { blankCoordinates } from "../../network/coordinates.ts";
import { numberedGraph } from "./shapes.ts";

const CELL_SIDE = 100;
const JITTER = 70;
/** Leaves about 2.7 links at a node, with the dead ends and detours of a street map. */
const SPARE_LINK_SHARE = 0.35;

/** Like roads: a shaken grid, thinned to a random spanning tree and some spare links. Weights are lengths. */
export function geometric(nodeCount: number, random: Random): NetworkParts {
  const width = Math.ceil(Math.sqrt(nodeCount));
  const coordinates = blankCoordinates(nodeCount, false);
  const { x, y } = coordinates;
  for (let node = 0; node < nodeCount; node++) {
    x[node] = CELL_SIDE * (node % width) + randomBelow(random, JITTER);
    y[node] = CELL_SIDE * Math.floor(node / width) + randomBelow(random, JITTER);
  }

  const links = new GraphBuilder();
  const components = new DisjointSets(nodeCount);
  // Candidate 2v leads from node v to the next in its row, and 2v + 1 to the next in its column.
  const candidates = new Int32Array(2 * nodeCount).map((_, candidate) => candidate);
  for (const candidate of shuffle(candidates, random)) {
    const from = candidate >> 1;
    const alongRow = candidate % 2 === 0;
    const to = from + (alongRow ? 1 : width);
    if (to >= nodeCount || (alongRow && to % width === 0)) continue;
    if (components.union(from, to) || random() < SPARE_LINK_SHARE) {
      links.add(from, to, Math.round(Math.sqrt((x[from] - x[to]) ** 2 + (y[from] - y[to]) ** 2)));
    }
  }
  return numberedGraph(links, coordinates);
}
