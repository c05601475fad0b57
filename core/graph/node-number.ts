/** Typed arrays answer a bad index with undefined, so a caller's node number is checked on the way in. */
export function isNodeNumber(node: number, nodeCount: number): boolean {
  return Number.isInteger(node) && node >= 0 && node < nodeCount;
}
