// A topology is plain data, so one that `readNetwork` did not make here may be a sound copy from another thread.

import { addEdge, type EdgeList, noEdges } from "../graph/edge-list.ts";
import { buildGraph, findArc } from "../graph/graph.ts";
import type { Geometry, Graph, PointSet, Topology } from "../graph/topology.ts";
import { ROUNDING_ALLOWANCE } from "../index/distances/point-metric.ts";
import {
  type Check,
  checkCount,
  checkList,
  checkNode,
  checkQuantity,
  type Fields,
  isObject,
  mustBe,
} from "./arguments.ts";

/** Above what any file may hold, and low enough that squares and sums stay finite. */
const MAX_MAGNITUDE = 1e150;

/** A checked copy, which later changes to the original cannot reach. */
export function checkTopology(value: unknown): Topology {
  if (!isObject(value) || (value.kind !== "graph" && value.kind !== "points")) {
    throw new TypeError(mustBe("topology", "the topology of a network from readNetwork", value));
  }
  const nodeCount = checkCount("topology.nodeCount", value.nodeCount);
  return value.kind === "graph" ? checkGraph(value, nodeCount) : checkPoints(value, nodeCount);
}

function checkPoints(points: Fields, nodeCount: number): PointSet {
  const { geometry } = points;
  if (typeof geometry !== "string" || !Object.hasOwn(ROUNDING_ALLOWANCE, geometry)) {
    const wanted = `one of ${Object.keys(ROUNDING_ALLOWANCE).join(", ")}`;
    throw new TypeError(mustBe("topology.geometry", wanted, geometry));
  }
  const axis = (field: string, most: number): Float64Array =>
    Float64Array.from(
      column(points, field, nodeCount, (name, item) => checkQuantity(name, item, -most, most)),
    );
  const [x, y] = [axis("x", MAX_MAGNITUDE), axis("y", geometry === "sphere" ? 90 : MAX_MAGNITUDE)];
  return { kind: "points", nodeCount, geometry: geometry as Geometry, x, y };
}

function checkGraph(graph: Fields, nodeCount: number): Graph {
  let least = 0;
  const firstArc = column(graph, "firstArc", nodeCount + 1, (name, item) => {
    least = checkCount(name, item, least);
    return least;
  });
  const arcCount = firstArc[nodeCount];
  const heads = column(graph, "arcHead", arcCount, (name, item) => checkNode(name, item, nodeCount));
  const weights = column(graph, "arcWeight", arcCount, (name, item) =>
    checkQuantity(name, item, 0, MAX_MAGNITUDE),
  );
  const [rising, falling] = [noEdges(), noEdges()];
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      addEdge(node < heads[arc] ? rising : falling, node, heads[arc], weights[arc]);
    }
  }
  const [one, other] = [rising, falling].map((arcs) => buildGraph(nodeCount, arcs));
  checkReverses(rising, other);
  checkReverses(falling, one);
  return one;
}

/** Of parallel arcs the lightest counts, so a reverse may be lighter. The opposite check then sees to the rest. */
function checkReverses({ from, to, weight }: EdgeList, reverses: Graph): void {
  for (let arc = 0; arc < from.length; arc++) {
    if (from[arc] === to[arc] || reverses.arcWeight[findArc(reverses, to[arc], from[arc])] <= weight[arc])
      continue;
    throw new RangeError(
      mustBe("each arc of topology", "one with an equal reverse", [from[arc], to[arc], weight[arc]]),
    );
  }
}

function column(topology: Fields, field: string, length: number, checkItem: Check<number>): number[] {
  const items = checkList(`topology.${field}`, topology[field], checkItem);
  if (items.length === length) return items;
  throw new RangeError(mustBe(`topology.${field}.length`, String(length), items.length));
}
