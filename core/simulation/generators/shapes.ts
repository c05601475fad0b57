import type { NetworkParts } from "../../formats/format.ts";
import { GraphBuilder } from "../../formats/graph-builder.ts";
import { type Random, randomBelow } from "../../graph/random.ts";
import { blankCoordinates } from "../../network/coordinates.ts";
import type { Coordinates } from "../../network/network.ts";
import { NodeNames } from "../../network/node-names.ts";

const SQUARE_SIDE = 1_000_000;
const MAX_SPOKE_WEIGHT = 100;

/** A graph whose ids are its node numbers. */
export function numberedGraph(links: GraphBuilder, coordinates: Coordinates): NetworkParts {
  const names = new NodeNames({ first: 0, count: coordinates.x.length });
  return { topology: links.build(names, []), names, coordinates };
}

function placeAround({ x, y }: Coordinates, node: number, turns: number, radius: number): void {
  // Rounding keeps files short, and adding zero turns -0 into 0.
  x[node] = Math.round(1000 * radius * Math.cos(2 * Math.PI * turns)) / 1000 + 0;
  y[node] = Math.round(1000 * radius * Math.sin(2 * Math.PI * turns)) / 1000 + 0;
}

/** Points spread evenly at random over a square. */
export function points(nodeCount: number, random: Random): NetworkParts {
  const coordinates = blankCoordinates(nodeCount, false);
  const { x, y } = coordinates;
  for (let node = 0; node < nodeCount; node++) {
    x[node] = randomBelow(random, SQUARE_SIDE);
    y[node] = randomBelow(random, SQUARE_SIDE);
  }
  const names = new NodeNames({ first: 0, count: nodeCount });
  return { topology: { kind: "points", nodeCount, geometry: "plane", x, y }, names, coordinates };
}

/** A square grid with weights of 1, numbered row by row. The last row may be short. */
export function grid(nodeCount: number): NetworkParts {
  const width = Math.ceil(Math.sqrt(nodeCount));
  const coordinates = blankCoordinates(nodeCount, false);
  const links = new GraphBuilder();
  for (let node = 0; node < nodeCount; node++) {
    coordinates.x[node] = node % width;
    coordinates.y[node] = Math.floor(node / width);
    if (node % width > 0) links.add(node - 1, node, 1);
    if (node >= width) links.add(node - width, node, 1);
  }
  return numberedGraph(links, coordinates);
}

/** One cycle with weights of 1. */
export function ring(nodeCount: number): NetworkParts {
  const coordinates = blankCoordinates(nodeCount, false);
  const links = new GraphBuilder();
  for (let node = 0; node < nodeCount; node++) {
    placeAround(coordinates, node, node / nodeCount, nodeCount / (2 * Math.PI));
    links.add(node, (node + 1) % nodeCount, 1);
  }
  return numberedGraph(links, coordinates);
}

/** Node 0 linked to every other, at random whole weights. */
export function star(nodeCount: number, random: Random): NetworkParts {
  const coordinates = blankCoordinates(nodeCount, false);
  const links = new GraphBuilder();
  placeAround(coordinates, 0, 0, 0);
  for (let node = 1; node < nodeCount; node++) {
    const weight = 1 + randomBelow(random, MAX_SPOKE_WEIGHT);
    placeAround(coordinates, node, node / (nodeCount - 1), weight);
    links.add(0, node, weight);
  }
  return numberedGraph(links, coordinates);
}
