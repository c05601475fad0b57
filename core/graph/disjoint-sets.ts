/** Union-find over the integers below `count`. */
export class DisjointSets {
  /** A root holds minus its set's size; any other item holds an item nearer the root. */
  private readonly up: Int32Array;

  constructor(count: number) {
    this.up = new Int32Array(count).fill(-1);
  }

  find(item: number): number {
    const { up } = this;
    let root = item;
    while (up[root] >= 0) {
      const parent = up[root];
      if (up[parent] >= 0) up[root] = up[parent];
      root = parent;
    }
    return root;
  }

  /** By item: what `find` gives. */
  roots(): Int32Array {
    return this.up.map((_, item) => this.find(item));
  }

  /** Returns false when the two were in one set already. */
  union(first: number, second: number): boolean {
    const { up } = this;
    let large = this.find(first);
    let small = this.find(second);
    if (large === small) return false;
    if (up[large] > up[small]) [large, small] = [small, large];
    up[large] += up[small];
    up[small] = large;
    return true;
  }
}
