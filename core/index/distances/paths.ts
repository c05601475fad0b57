export function noPathError(from: number, to: number): Error {
  return new RangeError(`there is no path between the nodes numbered ${from} and ${to}`);
}

/** Cuts the cycles out of a walk. A shortest walk can have them where links weigh next to nothing. */
export function withoutLoops(walk: number[]): number[] {
  const lastVisit = new Map<number, number>();
  for (let at = 0; at < walk.length; at++) lastVisit.set(walk[at], at);
  if (lastVisit.size === walk.length) return walk;
  const path: number[] = [];
  for (let at = 0; at < walk.length; at = (lastVisit.get(walk[at]) ?? at) + 1) path.push(walk[at]);
  return path;
}
