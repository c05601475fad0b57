/** A level of the trie: bit b of `mask` says whether digit b is in use, and `slots` holds those in order. */
interface Branch<Value> {
  mask: number;
  readonly slots: (Branch<Value> | Value)[];
}

const DIGIT_BITS = 5;

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** How many digits below `digit` are in use. */
function slotOf(mask: number, digit: number): number {
  return countBits(mask & ~(-1 << digit));
}

/**
 * Values ordered by the depth-first ranks of the hierarchy, where every set is one range. A trie of bit
 * words: each operation takes log n / 5 steps, and memory follows the number of values.
 */
export class RankMap<Value extends { readonly rank: number }> {
  private readonly root: Branch<Value> = { mask: 0, slots: [] };
  private readonly topShift: number;

  constructor(rankCount: number) {
    this.topShift = DIGIT_BITS * Math.floor((31 - Math.clz32(rankCount | 1)) / DIGIT_BITS);
  }

  /** The rank must be free. */
  add(value: Value): void {
    let branch = this.root;
    for (let shift = this.topShift; shift >= 0; shift -= DIGIT_BITS) {
      const digit = (value.rank >>> shift) & 31;
      const slot = slotOf(branch.mask, digit);
      if ((branch.mask & (1 << digit)) === 0) {
        const { slots } = branch;
        for (let at = slots.length; at > slot; at--) slots[at] = slots[at - 1];
        slots[slot] = shift === 0 ? value : { mask: 0, slots: [] };
        branch.mask |= 1 << digit;
      }
      if (shift > 0) branch = branch.slots[slot] as Branch<Value>;
    }
  }

  /** The value must be present. */
  delete(value: Value): void {
    this.deleteBelow(this.root, this.topShift, value.rank);
  }

  /** The value of least rank from `rank` on. */
  atOrAfter(rank: number): Value | null {
    return this.firstBelow(this.root, this.topShift, rank);
  }

  /** The value of greatest rank up to `rank`. */
  atOrBefore(rank: number): Value | null {
    return rank < 0 ? null : this.lastBelow(this.root, this.topShift, rank);
  }

  private deleteBelow(branch: Branch<Value>, shift: number, rank: number): void {
    const digit = (rank >>> shift) & 31;
    const slot = slotOf(branch.mask, digit);
    const { slots } = branch;
    if (shift > 0) {
      const child = slots[slot] as Branch<Value>;
      this.deleteBelow(child, shift - DIGIT_BITS, rank);
      if (child.mask !== 0) return;
    }
    for (let at = slot + 1; at < slots.length; at++) slots[at - 1] = slots[at];
    slots.pop();
    branch.mask &= ~(1 << digit);
  }

  private firstBelow({ mask, slots }: Branch<Value>, shift: number, rank: number): Value | null {
    const digit = (rank >>> shift) & 31;
    let slot = slotOf(mask, digit);
    if (shift > 0 && mask & (1 << digit)) {
      const found = this.firstBelow(slots[slot++] as Branch<Value>, shift - DIGIT_BITS, rank);
      if (found !== null) return found;
    }
    if (slot === slots.length) return null;
    let entry = slots[slot];
    for (let rest = shift; rest > 0; rest -= DIGIT_BITS) entry = (entry as Branch<Value>).slots[0];
    return entry as Value;
  }

  private lastBelow({ mask, slots }: Branch<Value>, shift: number, rank: number): Value | null {
    const digit = (rank >>> shift) & 31;
    const slot = slotOf(mask, digit);
    if (mask & (1 << digit)) {
      if (shift === 0) return slots[slot] as Value;
      const found = this.lastBelow(slots[slot] as Branch<Value>, shift - DIGIT_BITS, rank);
      if (found !== null) return found;
    }
    if (slot === 0) return null;
    let entry = slots[slot - 1];
    for (let rest = shift; rest > 0; rest -= DIGIT_BITS) {
      const below = (entry as Branch<Value>).slots;
      entry = below[below.length - 1];
    }
    return entry as Value;
  }
}
