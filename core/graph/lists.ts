/** Adds an item to the list under a key. */
export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

export function groupBy<Key, Item>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const lists = new Map<Key, Item[]>();
  for (const item of items) append(lists, keyOf(item), item);
  return lists;
}

/** A copy with another length: cut short, or filled up with zeros. */
export function resized<List extends Uint8Array | Int32Array | Float32Array | Float64Array>(
  list: List,
  length: number,
): List {
  const copy = new (list.constructor as new (length: number) => List)(length);
  copy.set(list.length > length ? list.subarray(0, length) : list);
  return copy;
}

/** How many of the first places are `isBefore`, which none is after one that is not. A binary search. */
export function countBefore(length: number, isBefore: (place: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The first, if several are equal. */
export function placeOfLargest(values: ArrayLike<number>): number {
  let best = 0;
  for (let at = 1; at < values.length; at++) if (values[at] > values[best]) best = at;
  return best;
}

/** The median of the weights above 0, if there are any. NaN is no weight. */
export function typicalWeight(weights: Float64Array, fallback = 1): number {
  const sorted = weights.filter((weight) => weight > 0).sort();
  return sorted[sorted.length >> 1] ?? fallback;
}

/**
 * Hoare's selection among the places from `start` up to `end`: afterwards no key before the middle is greater
 * than the one there, and none after it is less. Each item moves with its key. Returns the middle.
 */
export function splitAtMedian(
  keys: Float64Array,
  items: Int32Array,
  start: number,
  end: number,
  choosePivot: (low: number, high: number) => number,
): number {
  const middle = (start + end) >> 1;
  for (let low = start, high = end - 1; low < high; ) {
    const pivot = keys[choosePivot(low, high)];
    let left = low;
    let right = high;
    while (left <= right) {
      while (keys[left] < pivot) left++;
      while (keys[right] > pivot) right--;
      if (left > right) break;
      const key = keys[left];
      const item = items[left];
      keys[left] = keys[right];
      items[left++] = items[right];
      keys[right] = key;
      items[right--] = item;
    }
    if (right < middle) low = left;
    if (middle < left) high = right;
  }
  return middle;
}
