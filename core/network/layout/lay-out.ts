import type { Graph } from "../../graph/topology.ts";
import type { Coordinates, Network } from "../network.ts";
import { computePositions } from "./computed.ts";
import { drawnGraph, linkPairs } from "./drawn-links.ts";
import { placeMissing } from "./place-missing.ts";
import { boundsOf, type Positions, scaleTo, separate } from "./positions.ts";
import { project } from "./project.ts";

/** The length of a layout's longer side. Whole numbers up to it are short as text and fine enough to zoom into. */
export const LAYOUT_SIDE = 1_000_000;

/** With fewer of its nodes placed than this, a file's coordinates say too little about a graph's shape. */
const LEAST_PLACED_SHARE = 0.25;
/** How far apart nodes at one place are drawn, as a share of the distance between evenly spread nodes. */
const SEPARATION_SHARE = 0.1;

/** A drawing of a network. Every node has a position in whole numbers from 0 to LAYOUT_SIDE, y downward. */
export interface Layout extends Positions {
  /** Flat pairs of nodes. None for points, and only the lightest of a dense network. */
  readonly links: Int32Array;
  /** Whether the positions are a Mercator projection, with north at the top. */
  readonly geographic: boolean;
  /** Whether the positions come from the links, and not from the file's coordinates. */
  readonly isComputed: boolean;
}

/** The same network always gives the same drawing. Without coordinates, this takes up to a few seconds. */
export function layOut(network: Pick<Network, "topology" | "coordinates" | "isMatrix">): Layout {
  const { topology } = network;
  if (topology.kind === "points") {
    const { x, y, geometry } = topology;
    const places = network.coordinates ?? { geographic: geometry === "sphere" || geometry === "GEO", x, y };
    return finish(project(places), null, places.geographic);
  }
  const graph = drawnGraph(topology, network.isMatrix === true);
  const { coordinates } = network;
  if (coordinates && showsShape(coordinates))
    return finish(project(coordinates), graph, coordinates.geographic);
  return { ...finish(computePositions(graph), graph, false), isComputed: true };
}

function showsShape({ x, y }: Coordinates): boolean {
  const placedCount = x.reduce((count, value) => count + Number(Number.isFinite(value)), 0);
  const { width, height } = boundsOf({ x, y });
  return placedCount >= LEAST_PLACED_SHARE * x.length && width + height > 0;
}

function finish(positions: Positions, graph: Graph | null, geographic: boolean): Layout {
  const evenSpacing = LAYOUT_SIDE / Math.sqrt(positions.x.length);
  scaleTo(positions, LAYOUT_SIDE);
  placeMissing(positions, graph, evenSpacing / 3);
  separate(positions, Math.max(1, evenSpacing / 1000), SEPARATION_SHARE * evenSpacing);
  scaleTo(positions, LAYOUT_SIDE);
  return {
    x: positions.x.map(Math.round),
    y: positions.y.map(Math.round),
    links: graph ? linkPairs(graph) : new Int32Array(),
    geographic,
    isComputed: false,
  };
}
