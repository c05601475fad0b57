import { type Random, randomBelow, seededRandom } from "../../graph/random.ts";
import type { Candidates } from "./candidates.ts";
import { ChainSearch } from "./chain-search.ts";
import { Cycle } from "./cycle.ts";
import type { Price } from "./prices.ts";

/** Work is counted in legs weighed. The first descent ends far below this on all but contrived inputs. */
const MAX_WORK_PER_STOP = 20_000;
/** No kick begins after this much work, so the largest queries get fewer for each stop. */
const MAX_KICK_WORK = 80_000_000;
const MAX_KICKS_PER_STOP = 10;
const WORK_PER_CHECK = 2000;
const WALK_STEPS = 12;
const MAX_KICK_SPAN = 4000;
const MAX_SEGMENT_LENGTH = 30;
const LEAST_GAIN_SHARE = 1e-13;

/** Improves a tour of four or more stops until no move gains, then kicks it and keeps what is no worse. */
export function polishTour(
  order: Int32Array,
  candidates: Candidates,
  price: Price,
  cost: number,
  mustStop: () => boolean,
): Int32Array {
  const cycle = new Cycle(order);
  const search = new ChainSearch(cycle, candidates, price, LEAST_GAIN_SHARE * cost);
  const maxWork = MAX_WORK_PER_STOP * cycle.size;
  let nextCheck = 0;
  let isOver = false;
  const settle = (): number => {
    let gain = 0;
    while (!search.isSettled && !isOver) {
      gain += search.improveNext();
      if (search.work < nextCheck) continue;
      nextCheck = search.work + WORK_PER_CHECK;
      isOver = search.work > maxWork || mustStop();
    }
    return gain;
  };

  for (const stop of order) search.wake(stop);
  settle();
  const random = seededRandom(1);
  for (
    let kick = 0;
    kick < MAX_KICKS_PER_STOP * cycle.size && search.work < MAX_KICK_WORK && !isOver;
    kick++
  ) {
    cycle.commit();
    const loss = doubleBridge(cycle, chooseCuts(cycle, candidates, random), price, search);
    if (settle() < loss) cycle.rollBack(0);
  }
  return cycle.stopAt;
}

/**
 * Four rising slots, which may pass the array's end, after which to cut. Short random walks find stops that
 * are close in the network; where those are far apart in the tour, three short segments serve instead.
 */
function chooseCuts(cycle: Cycle, { first, stop: candidate }: Candidates, random: Random): number[] {
  const { size, slotOf } = cycle;
  const origin = randomBelow(random, size);
  const slots = [slotOf[origin]];
  for (let stop = origin, step = 1; slots.length < 4 && step <= 6 * WALK_STEPS; step++) {
    stop = candidate[first[stop] + randomBelow(random, first[stop + 1] - first[stop])];
    if (step % WALK_STEPS === 0 && !slots.includes(slotOf[stop])) slots.push(slotOf[stop]);
  }
  if (slots.length === 4) {
    slots.sort((one, other) => one - other);
    for (let turn = 0; turn < 4; turn++) {
      if (slots[3] - slots[0] <= Math.min(MAX_KICK_SPAN, 0.75 * size)) return slots;
      slots.push(slots[0] + size);
      slots.shift();
    }
  }
  const longest = Math.min(MAX_SEGMENT_LENGTH, Math.floor((size - 1) / 3));
  const cuts = [slotOf[origin]];
  for (let cut = 0; cut < 3; cut++) cuts.push(cuts[cut] + 1 + randomBelow(random, longest));
  return cuts;
}

/** Turns A B C D into A D C B, which no chain of moves undoes easily, and returns what that adds to the cost. */
function doubleBridge(cycle: Cycle, cuts: readonly number[], price: Price, search: ChainSearch): number {
  const before = cuts.map((slot) => cycle.stopAt[slot % cycle.size]);
  const after = before.map((stop) => cycle.beside(stop, 1));
  let loss = 0;
  for (let cut = 0; cut < 4; cut++) {
    loss += price(before[cut], after[(cut + 2) % 4]) - price(before[cut], after[cut]);
    search.wake(before[cut]);
    search.wake(after[cut]);
  }
  for (let cut = 0; cut < 3; cut++) cycle.reverse(cuts[cut] + 1, cuts[cut + 1] - cuts[cut]);
  cycle.reverse(cuts[0] + 1, cuts[3] - cuts[0]);
  return loss;
}
