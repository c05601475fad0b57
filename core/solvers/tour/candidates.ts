import { addEdge, edgesOf, noEdges } from "../../graph/edge-list.ts";
import { buildGraph } from "../../graph/graph.ts";
import type { Metric } from "../../graph/metric.ts";
import type { Graph } from "../../graph/topology.ts";
import type { Pseudospanner } from "../../index/hierarchy/pseudospanner.ts";
import { nearestLists } from "./nearest-lists.ts";
import type { Price } from "./prices.ts";

/** The legs that the search may add. A stop's are from first[stop] up to first[stop + 1], cheapest first. */
export interface Candidates {
  readonly first: Int32Array;
  readonly stop: Int32Array;
  readonly price: Float64Array;
}

const POOLED_NEAREST_COUNT = 8;
/** This many of a stop's cheapest legs are candidates, whichever way they lead. */
const NEAREST_COUNT = 5;
const MAX_CANDIDATE_COUNT = 10;
const MAX_SLIDE_STEPS = 32;
const STOPS_PER_CHECK = 32;

/**
 * In a cluster, all of a stop's nearest lie in the same cluster, and a search over them alone could never
 * change how clusters are linked. So the pseudospanner's long edges are added where they lead in a new
 * direction, with their ends slid to where the clusters face each other. Null when told to stop.
 */
export function findCandidates(
  spanner: Pseudospanner,
  metric: Metric,
  price: Price,
  mustStop: () => boolean,
): Candidates | null {
  const stopCount = spanner.nodes.length;
  const nearest = nearestLists(spanner, metric, POOLED_NEAREST_COUNT);
  const pool = noEdges();
  const offer = (from: number, to: number): void => addEdge(pool, from, to, price(from, to));

  /** Walks from a stop over nearest lists for as long as that leads closer to the target. */
  const slide = (start: number, target: number): number => {
    let best = start;
    let least = price(target, start);
    for (let step = 0, at = -1; at !== best && step < MAX_SLIDE_STEPS; step++) {
      at = best;
      for (let entry = nearest.first[at]; entry < nearest.first[at + 1]; entry++) {
        const other = nearest.position[entry];
        if (other === target) return at;
        const left = price(target, other);
        if (left < least) {
          least = left;
          best = other;
        }
      }
    }
    return best;
  };

  const { from, to } = edgesOf(spanner.graph);
  for (let edge = 0; edge < from.length; edge++) {
    if (edge % STOPS_PER_CHECK === 0 && mustStop()) return null;
    const facing = slide(from[edge], to[edge]);
    offer(from[edge], to[edge]);
    if (facing !== from[edge]) offer(facing, to[edge]);
    const faced = slide(to[edge], facing);
    if (faced !== to[edge]) offer(facing, faced);
  }
  for (let stop = 0; stop < stopCount; stop++) {
    if (stop % STOPS_PER_CHECK === 0 && mustStop()) return null;
    for (let at = nearest.first[stop]; at < nearest.first[stop + 1]; at++) offer(stop, nearest.position[at]);
  }
  return chooseSpread(buildGraph(stopCount, pool), price, mustStop);
}

/** Keeps each stop's cheapest legs, and beyond them those whose end is no closer to an end already kept. */
function chooseSpread(pool: Graph, price: Price, mustStop: () => boolean): Candidates | null {
  const { nodeCount, firstArc, arcHead, arcWeight } = pool;
  const first = new Int32Array(nodeCount + 1);
  const kept: number[] = [];
  const keptPrice: number[] = [];
  for (let stop = 0; stop < nodeCount; stop++) {
    if (stop % STOPS_PER_CHECK === 0 && mustStop()) return null;
    const arcs: number[] = [];
    for (let arc = firstArc[stop]; arc < firstArc[stop + 1]; arc++) arcs.push(arc);
    arcs.sort((one, other) => arcWeight[one] - arcWeight[other]);
    for (const arc of arcs) {
      const count = kept.length - first[stop];
      if (count === MAX_CANDIDATE_COUNT) break;
      let isCovered = false;
      for (let at = first[stop]; count >= NEAREST_COUNT && at < kept.length && !isCovered; at++) {
        isCovered = price(arcHead[arc], kept[at]) < arcWeight[arc];
      }
      if (isCovered) continue;
      kept.push(arcHead[arc]);
      keptPrice.push(arcWeight[arc]);
    }
    first[stop + 1] = kept.length;
  }
  return { first, stop: Int32Array.from(kept), price: Float64Array.from(keptPrice) };
}
