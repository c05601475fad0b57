/**
 * A running sum without rounding drift (Shewchuk's expansions). Taking a huge term out again leaves the
 * small ones intact, and the value does not depend on the order of the terms.
 */
export class ExactSum {
  /** Numbers whose bits do not overlap, smallest first. Only the first `count` are in use. */
  private readonly parts: number[] = [];
  private count = 0;

  add(term: number): void {
    const { parts } = this;
    let carried = term;
    let kept = 0;
    for (let at = 0; at < this.count; at++) {
      const part = parts[at];
      const high = carried + part;
      const share = high - carried;
      const low = carried - (high - share) + (part - share);
      if (low !== 0) parts[kept++] = low;
      carried = high;
    }
    if (carried !== 0) parts[kept++] = carried;
    this.count = kept;
  }

  /** The nearest number to the true sum. */
  get value(): number {
    const { parts } = this;
    let at = this.count;
    let high = 0;
    let low = 0;
    while (at > 0 && low === 0) {
      const before = high;
      high += parts[--at];
      low = parts[at] - (high - before);
    }
    // A tie was rounded to even, but the parts further down may break it the other way.
    const tieBroken = at > 0 && low < 0 === parts[at - 1] < 0 && high + 2 * low - high === 2 * low;
    return tieBroken ? high + 2 * low : high;
  }
}
