/** A source of numbers in [0, 1). */
export type Random = () => number;

/** A small seeded generator (mulberry32), so that every run can be replayed from its seed. */
export function seededRandom(seed: number): Random {
  let state = seed >>> 0;
  return () => {
    state = (state + 0x6d2b79f5) >>> 0;
    let bits = Math.imul(state ^ (state >>> 15), state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
}

export function randomBelow(random: Random, bound: number): number {
  return Math.floor(random() * bound);
}

export function shuffle<List extends { length: number; [index: number]: unknown }>(
  list: List,
  random: Random,
): List {
  for (let last = list.length - 1; last > 0; last--) {
    const other = randomBelow(random, last + 1);
    const moved = list[last];
    list[last] = list[other];
    list[other] = moved;
  }
  return list;
}
