import { getHeapStatistics, setFlagsFromString } from "node:v8";

const LARGE_HEAP_BYTES = 192 * 2 ** 20;
const HEADROOM_PERCENT = 30;
const CALLS_PER_LOOK = 64;

let callCount = 0;
let isLimited = false;

/**
 * Call this often while groups work. V8 lets a heap grow to as much as four times its live size between
 * collections. That is cheap speed for a small heap, but would be most of the memory of many groups.
 */
export function limitHeapHeadroom(): void {
  if (isLimited || ++callCount % CALLS_PER_LOOK !== 0) return;
  isLimited = getHeapStatistics().used_heap_size > LARGE_HEAP_BYTES;
  if (isLimited) setFlagsFromString(`--heap-growing-percent=${HEADROOM_PERCENT}`);
}
