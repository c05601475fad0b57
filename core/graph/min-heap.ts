import { resized } from "./lists.ts";

/** A four-way heap of integer items by numeric priority. An item may be pushed more than once. */
export class MinHeap {
  size = 0;
  private items = new Int32Array(64);
  private priorities = new Float64Array(64);

  /** The least priority. The heap must not be empty. */
  get topPriority(): number {
    return this.priorities[0];
  }

  clear(): void {
    this.size = 0;
  }

  push(item: number, priority: number): void {
    if (this.size === this.items.length) this.grow();
    const { items, priorities } = this;
    let hole = this.size++;
    while (hole > 0) {
      const parent = (hole - 1) >> 2;
      if (priorities[parent] <= priority) break;
      items[hole] = items[parent];
      priorities[hole] = priorities[parent];
      hole = parent;
    }
    items[hole] = item;
    priorities[hole] = priority;
  }

  /** Removes and returns the item of least priority. The heap must not be empty. */
  pop(): number {
    const { items, priorities } = this;
    const top = items[0];
    const size = --this.size;
    const priority = priorities[size];
    let hole = 0;
    for (let first = 1; first < size; first = 4 * hole + 1) {
      const end = Math.min(first + 4, size);
      let least = first;
      let leastPriority = priorities[first];
      for (let child = first + 1; child < end; child++) {
        if (priorities[child] < leastPriority) {
          least = child;
          leastPriority = priorities[child];
        }
      }
      if (leastPriority >= priority) break;
      items[hole] = items[least];
      priorities[hole] = leastPriority;
      hole = least;
    }
    items[hole] = items[size];
    priorities[hole] = priority;
    return top;
  }

  private grow(): void {
    this.items = resized(this.items, 2 * this.size);
    this.priorities = resized(this.priorities, 2 * this.size);
  }
}
