/** Work that pauses now and then, so that a daemon can serve others meanwhile. */
export type Pausing<Result = void> = Generator<undefined, Result, void>;

/** How many cheap items (a lookup, a map entry) to handle between two pauses. */
export const ITEMS_PER_PAUSE = 512;

export function withoutPauses<Result>(work: Pausing<Result>): Result {
  for (let step = work.next(); ; step = work.next()) if (step.done) return step.value;
}

/** Visits each item, with pauses between. */
export function* eachOf<Item>(items: Iterable<Item>, visit: (item: Item) => unknown): Pausing {
  let handled = 0;
  for (const item of items) {
    visit(item);
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
}
