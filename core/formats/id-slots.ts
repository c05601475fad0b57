import { resized } from "../graph/lists.ts";
import { NodeNames, type NumberedIds, plainNumber } from "../network/node-names.ts";
import { MAX_NODE_COUNT } from "./format.ts";
import type { Source } from "./text/source.ts";

/** Numbers below this are looked up in an array, which is several times faster and smaller than a map. */
const MAX_DENSE_NUMBER = 1 << 24;

export function checkNodeCount(source: Source, count: number): void {
  if (count > MAX_NODE_COUNT)
    throw source.error(`the file has more than the limit of ${MAX_NODE_COUNT} nodes`);
}

/** Collects ids as a file mentions them. Each gets a slot, from 0 in order of first mention. */
export class IdSlots {
  count = 0;
  /** The slot of each small number, plus one; 0 for a number not seen. */
  private slotByNumber = new Int32Array(1024);
  private readonly slotByText = new Map<string, number>();

  constructor(private readonly source: Source) {}

  slotOf(id: string): number {
    const number = plainNumber(id);
    if (number >= 0 && number < MAX_DENSE_NUMBER) return this.slotOfNumber(number);
    const slot = this.slotByText.get(id);
    if (slot !== undefined) return slot;
    this.slotByText.set(id, this.count);
    return this.newSlot();
  }

  /** Like `finish`, but ids that `respell` makes equal become one node. */
  finishAs(respell: (id: string) => string): ReturnType<IdSlots["finish"]> {
    const { names, nodeBySlot } = this.finish();
    const merged = new IdSlots(this.source);
    const newSlots = nodeBySlot.map((node) => merged.slotOf(respell(names.idOf(node))));
    const finished = merged.finish();
    return { names: finished.names, nodeBySlot: newSlots.map((slot) => finished.nodeBySlot[slot]) };
  }

  /**
   * Numbers the nodes in the order of their ids, small numbers first. The order of a file's rows then has
   * no effect on the topology, and so none on any tree. `labelBySlot` may have gaps.
   */
  finish(labelBySlot: readonly (string | undefined)[] = []): { names: NodeNames; nodeBySlot: Int32Array } {
    const nodeBySlot = new Int32Array(this.count);
    const numbers = new Int32Array(this.count - this.slotByText.size);
    let node = 0;
    for (let number = 0; node < numbers.length; number++) {
      if (this.slotByNumber[number] === 0) continue;
      numbers[node] = number;
      nodeBySlot[this.slotByNumber[number] - 1] = node++;
    }
    const named = (ids: string[] | NumberedIds): ReturnType<IdSlots["finish"]> => {
      const labels = new Array<string>(labelBySlot.length > 0 ? this.count : 0);
      for (let slot = 0; slot < labels.length; slot++) labels[nodeBySlot[slot]] = labelBySlot[slot] ?? "";
      return { names: new NodeNames(ids, labels), nodeBySlot };
    };
    if (node === this.count && numbers[node - 1] - numbers[0] === node - 1) {
      return named({ first: numbers[0], count: node });
    }
    const ids = Array.from(numbers, String);
    for (const id of [...this.slotByText.keys()].sort()) nodeBySlot[this.slotOf(id)] = ids.push(id) - 1;
    return named(ids);
  }

  private slotOfNumber(number: number): number {
    if (number >= this.slotByNumber.length) {
      this.slotByNumber = resized(this.slotByNumber, Math.min(2 * number, MAX_DENSE_NUMBER));
    }
    this.slotByNumber[number] ||= this.newSlot() + 1;
    return this.slotByNumber[number] - 1;
  }

  private newSlot(): number {
    checkNodeCount(this.source, this.count + 1);
    return this.count++;
  }
}
