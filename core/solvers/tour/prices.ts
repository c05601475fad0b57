import type { Metric } from "../../graph/metric.ts";
import type { NetworkIndex } from "../../index/network-index.ts";

/** What the leg between two nodes, or two stops, costs. The same in both directions. */
export type Price = (from: number, to: number) => number;

const CACHE_SLOTS_PER_STOP = 128;
const MAX_CACHE_BITS = 22;

export function legPrice(metric: Metric, isMatrix: boolean): Price {
  if (!isMatrix) return (from, to) => metric.distance(from, to);
  return (from, to) => {
    const entry = metric.linkWeight(from, to);
    return entry === Infinity ? metric.distance(from, to) : entry;
  };
}

/** Prices by position in `nodes`. The search asks for the same legs again and again, so dear ones are kept. */
export function cachedPrice({ topology }: NetworkIndex, nodes: Int32Array, nodePrice: Price): Price {
  const isCheap = topology.kind === "points" && topology.geometry !== "sphere" && topology.geometry !== "GEO";
  if (isCheap) return (from, to) => nodePrice(nodes[from], nodes[to]);

  const bits = Math.min(MAX_CACHE_BITS, Math.ceil(Math.log2(nodes.length * CACHE_SLOTS_PER_STOP)));
  // A slot is a pair's key and its price. An empty one reads as stop 0 to itself, at no cost.
  const slots = new Float64Array(2 << bits);
  return (from, to) => {
    const low = Math.min(from, to);
    const high = Math.max(from, to);
    const key = low * nodes.length + high;
    const slot = 2 * (Math.imul(Math.imul(low, 0x85ebca6b) ^ high, 0x9e3779b1) >>> (32 - bits));
    if (slots[slot] !== key) {
      slots[slot] = key;
      slots[slot + 1] = nodePrice(nodes[from], nodes[to]);
    }
    return slots[slot + 1];
  };
}
