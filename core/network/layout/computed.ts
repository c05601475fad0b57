import { forceCollide, forceLink, forceManyBody, forceSimulation } from "d3-force";
import { addEdge, noEdges } from "../../graph/edge-list.ts";
import { buildGraph, componentsOf, forEachLink } from "../../graph/graph.ts";
import { groupBy, typicalWeight } from "../../graph/lists.ts";
import type { Graph } from "../../graph/topology.ts";
import { blankCoordinates } from "../coordinates.ts";
import { pivotMds } from "./pivot-mds.ts";
import { boundsOf, type Positions, separate } from "./positions.ts";

/** The length of a link of median weight. d3-force's default strengths suit it. */
const LINK_LENGTH = 30;
const MAX_PIVOTS = 40;
const LEAST_PIVOTS = 8;
const MAX_TICKS = 300;
const LEAST_TICKS = 10;
// Work is bounded by counting steps, not by the clock, so that every daemon draws the same map.
const PIVOT_BUDGET_NODES = 4_000_000;
const TICK_BUDGET_NODES = 200_000;
/** Of the rows into which components are packed. */
const ASPECT_RATIO = 1.6;

/** Lays out each component by itself, largest first, and packs them in rows. */
export function computePositions(graph: Graph): Positions {
  const workSize = graph.nodeCount + graph.arcHead.length / 16;
  const pivotCount = Math.max(LEAST_PIVOTS, Math.min(MAX_PIVOTS, Math.floor(PIVOT_BUDGET_NODES / workSize)));
  const tickCount = Math.min(MAX_TICKS, Math.floor(TICK_BUDGET_NODES / workSize));
  const drawings = splitComponents(withDrawnLengths(graph)).map(({ nodes, component }) => {
    const positions = sketch(component, pivotCount);
    if (tickCount >= LEAST_TICKS && nodes.length > 2) relax(positions, component, tickCount);
    return { nodes, positions, bounds: boundsOf(positions) };
  });

  const gap = 1.5 * LINK_LENGTH;
  const area = drawings.reduce((sum, { bounds }) => sum + (bounds.width + gap) * (bounds.height + gap), 0);
  const rowWidth = Math.sqrt(area * ASPECT_RATIO);
  const packed = blankCoordinates(graph.nodeCount, false);
  let [left, top, rowHeight] = [0, 0, 0];
  for (const { nodes, positions, bounds } of drawings) {
    if (left > 0 && left + bounds.width > rowWidth) [left, top, rowHeight] = [0, top + rowHeight + gap, 0];
    nodes.forEach((node, at) => {
      packed.x[node] = left + positions.x[at] - bounds.left;
      packed.y[node] = top + positions.y[at] - bounds.top;
    });
    left += bounds.width + gap;
    rowHeight = Math.max(rowHeight, bounds.height);
  }
  return packed;
}

/** Heavier links are longer, but weights that span many orders of magnitude would leave clumps and voids. */
function withDrawnLengths(graph: Graph): Graph {
  const median = typicalWeight(graph.arcWeight);
  const lengthOf = (weight: number): number =>
    LINK_LENGTH * Math.max(0.4, Math.min(6, (weight / median) ** 0.7));
  return { ...graph, arcWeight: graph.arcWeight.map(lengthOf) };
}

/** Node i of a component is `nodes[i]` of the graph. */
function splitComponents(graph: Graph): { nodes: number[]; component: Graph }[] {
  const componentOf = componentsOf(graph);
  const parts = [...groupBy(componentOf.keys(), (node) => componentOf[node]).values()];
  const links = parts.map(noEdges);
  const [partOf, rank] = [0, 1].map(() => new Int32Array(graph.nodeCount));
  for (const [part, nodes] of parts.entries()) {
    for (const [at, node] of nodes.entries()) [partOf[node], rank[node]] = [part, at];
  }
  forEachLink(graph, (from, to, weight) => addEdge(links[partOf[from]], rank[from], rank[to], weight));
  return parts
    .map((nodes, part) => ({ nodes, component: buildGraph(nodes.length, links[part]) }))
    .sort((first, second) => second.nodes.length - first.nodes.length);
}

/** The overall shape, scaled so that links have their lengths on average. */
function sketch(component: Graph, pivotCount: number): Positions {
  const { nodeCount, firstArc, arcHead, arcWeight } = component;
  if (nodeCount <= 2) {
    return { x: Float64Array.of(0, LINK_LENGTH).slice(0, nodeCount), y: new Float64Array(nodeCount) };
  }
  // The many small components of a large network must not each pay for a full set of pivots.
  const { x, y } = pivotMds(component, Math.min(pivotCount, 2 + Math.ceil(Math.sqrt(nodeCount) * 2)));
  let [wanted, drawn] = [0, 0];
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      wanted += arcWeight[arc];
      drawn += Math.hypot(x[node] - x[arcHead[arc]], y[node] - y[arcHead[arc]]);
    }
  }
  const scale = wanted / (drawn || 1);
  const positions = { x: x.map((value) => value * scale), y: y.map((value) => value * scale) };
  separate(positions, LINK_LENGTH / 10, LINK_LENGTH / 3);
  return positions;
}

/** Opens up the clumps that the sketch leaves. d3-force draws its random numbers from a fixed seed. */
function relax({ x, y }: Positions, graph: Graph, tickCount: number): void {
  const bodies = Array.from(x, (_, node) => ({ x: x[node], y: y[node] }));
  const springs: { source: number; target: number; length: number }[] = [];
  forEachLink(graph, (source, target, length) => springs.push({ source, target, length }));
  forceSimulation(bodies)
    .stop()
    .alphaDecay(1 - 0.005 ** (1 / tickCount))
    .force(
      "links",
      forceLink(springs).distance(({ length }) => length),
    )
    .force("repulsion", forceManyBody().distanceMax(10 * LINK_LENGTH))
    .force("room", forceCollide(LINK_LENGTH / 4))
    .tick(tickCount);
  bodies.forEach((body, node) => {
    x[node] = body.x;
    y[node] = body.y;
  });
}
