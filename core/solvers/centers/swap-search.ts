import { type Random, randomBelow, shuffle } from "../../graph/random.ts";
import type { Clients } from "./clients.ts";
import type { SwapPrices } from "./swap-prices.ts";

/** A gain is real when it exceeds this share of the cost for each centre. */
const REAL_GAIN_SHARE = 1e-9;
const MOST_SWAPS_PER_SHAKE = 4;
const MOST_SHAKES_PER_CLIENT = 12;

/** Swaps until a full pass finds no real gain, and says whether it got that far. */
export function descend(clients: Clients, prices: SwapPrices, random: Random, stepLimit: number): boolean {
  const order = shuffle([...clients.nodes.keys()], random);
  for (let hasGained = true; hasGained; ) {
    hasGained = false;
    const leastGain = (prices.recount() * REAL_GAIN_SHARE) / prices.centers.length;
    for (const candidate of order) {
      if (!clients.mayWork(stepLimit)) return false;
      if (prices.isCenter[candidate]) continue;
      const { slot, gain } = prices.price(candidate);
      if (gain <= leastGain) continue;
      prices.swap(candidate, slot);
      hasGained = true;
    }
  }
  return true;
}

/** Forces a few neighbouring swaps, descends among the clients that they moved, and takes it all back if worse. */
export function shake(clients: Clients, prices: SwapPrices, random: Random, stepLimit: number): void {
  const leastGain = (prices.recount() * REAL_GAIN_SHARE) / prices.centers.length;
  for (let left = MOST_SHAKES_PER_CLIENT * clients.count; left > 0 && clients.mayWork(stepLimit); left--) {
    const undo: [center: number, slot: number][] = [];
    const waiting = new Set<number>();
    let change = 0;
    const swap = (candidate: number, slot: number): void => {
      undo.push([prices.centers[slot], slot]);
      change += prices.swap(candidate, slot);
      for (const client of shuffle(prices.moved, random)) waiting.add(client);
    };

    let forced = randomBelow(random, clients.count);
    for (let swaps = 1 + randomBelow(random, MOST_SWAPS_PER_SHAKE); swaps > 0; swaps--) {
      if (prices.isCenter[forced]) break;
      swap(forced, prices.price(forced).slot);
      forced = prices.moved[0] ?? forced;
    }
    // The closed centres come last, or the descent would mostly retrace the shake.
    for (const [center] of undo) if (waiting.delete(center)) waiting.add(center);
    for (const candidate of waiting) {
      if (!clients.mayWork(stepLimit)) break;
      waiting.delete(candidate);
      if (prices.isCenter[candidate]) continue;
      const { slot, gain } = prices.price(candidate);
      if (gain <= leastGain) continue;
      swap(candidate, slot);
      // Back at the old cost, which is nearly always the old answer.
      if (Math.abs(change) <= leastGain) break;
    }
    if (change > 0) for (const [center, slot] of undo.reverse()) prices.swap(center, slot);
  }
}
