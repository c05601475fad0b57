import { ExactSum } from "../graph/exact-sum.ts";
import type { NodeLink } from "../graph/topology.ts";

/** The net change of a tree's links. Only a link whose weight changed is in both lists. */
export interface LinkChanges {
  added: NodeLink[];
  removed: NodeLink[];
}

const STRIDE = 4;
const LEAST_COMPACTION_LENGTH = 1024 * STRIDE;
/** The hash slots of every small journal, so that a usual update allocates none. */
const sharedSlots = new Int32Array(4096);

/** Records links as they come and go, and keeps their exact total weight. */
export class LinkJournal {
  private readonly total = new ExactSum();
  /** Four numbers an entry: lower node, higher node, weight, and +1 for added or -1 for removed. */
  private entries: number[] = [];
  private compactionLength = LEAST_COMPACTION_LENGTH;

  get cost(): number {
    return this.total.value;
  }

  record(from: number, to: number, weight: number, sign: 1 | -1): void {
    this.total.add(sign * weight);
    this.entries.push(Math.min(from, to), Math.max(from, to), weight, sign);
    if (this.entries.length < this.compactionLength) return;
    // Keeps the journal in proportion to the tree when nobody takes the changes.
    this.cancelOpposites();
    this.compactionLength = Math.max(LEAST_COMPACTION_LENGTH, 2 * this.entries.length);
  }

  take(): LinkChanges {
    this.cancelOpposites();
    const { entries } = this;
    const changes: LinkChanges = { added: [], removed: [] };
    for (let at = 0; at < entries.length; at += STRIDE) {
      const list = entries[at + 3] > 0 ? changes.added : changes.removed;
      list.push([entries[at] | 0, entries[at + 1] | 0, entries[at + 2]]);
    }
    this.forget();
    return changes;
  }

  /** Drops the changes so far, and keeps the cost. */
  forget(): void {
    this.entries = [];
    this.compactionLength = LEAST_COMPACTION_LENGTH;
  }

  private cancelOpposites(): void {
    const { entries } = this;
    const bits = 33 - Math.clz32(entries.length / STRIDE);
    const size = 1 << bits;
    const slots = size <= sharedSlots.length ? sharedSlots.fill(0, 0, size) : new Int32Array(size);
    for (let at = 0; at < entries.length; at += STRIDE) {
      const [low, high, weight] = [entries[at], entries[at + 1], entries[at + 2]];
      let slot = Math.imul(Math.imul(low, 0x85ebca6b) + high, 0x9e3779b1) >>> (32 - bits);
      let first = slots[slot] - 1;
      while (
        first >= 0 &&
        (entries[first] !== low || entries[first + 1] !== high || entries[first + 2] !== weight)
      ) {
        slot = (slot + 1) & (size - 1);
        first = slots[slot] - 1;
      }
      if (first < 0) slots[slot] = at + 1;
      else {
        entries[first + 3] += entries[at + 3];
        entries[at + 3] = 0;
      }
    }
    let kept = 0;
    for (let at = 0; at < entries.length; at += STRIDE) {
      if (entries[at + 3] === 0) continue;
      for (let field = 0; field < STRIDE; field++) entries[kept++] = entries[at + field];
    }
    entries.length = kept;
  }
}
