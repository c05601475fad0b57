/** Counters with sums over a prefix, both in logarithmic time (a Fenwick tree). */
export class PrefixSums {
  private readonly sums: number[];

  constructor(length: number) {
    this.sums = new Array<number>(length + 1).fill(0);
  }

  add(position: number, amount: number): void {
    for (let at = position + 1; at < this.sums.length; at += at & -at) this.sums[at] += amount;
  }

  /** The total of the counters before `end`. */
  sumBefore(end: number): number {
    let total = 0;
    for (let at = Math.min(end, this.sums.length - 1); at > 0; at -= at & -at) total += this.sums[at];
    return total;
  }
}
