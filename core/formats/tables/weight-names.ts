/** What `--weight` calls the rule that every link counts 1. */
export const HOPS = "hops";

/** The attributes that plainly hold a link's weight, best first. A speed or capacity is never one. */
const OBVIOUS_WEIGHTS = [
  "weight",
  "cost",
  "length",
  "distance",
  "dist",
  "latency",
  "delay",
  "rtt",
  "metric",
  "avg",
];

/** A unit after the name, as in "length_km" or "latencyMs". */
const UNIT_SUFFIX = /(km|mi|miles|m|ms|us|s)$/;

/** "Latency (ms)" and "latency" are one name. */
export function nameKey(name: string): string {
  return name.toLowerCase().replace(/[([][^([]*$|[\s_-]/g, "");
}

/** The position of the name that is most plainly a weight, or -1. */
export function obviousWeight(names: readonly string[]): number {
  const keys = names.map(nameKey);
  for (const spellings of [
    keys,
    keys.map((key) => key.replace(/^(link|edge)/, "").replace(UNIT_SUFFIX, "")),
  ]) {
    const best = OBVIOUS_WEIGHTS.find((weight) => spellings.includes(weight));
    if (best !== undefined) return spellings.indexOf(best);
  }
  return -1;
}

/** The position of the name that `--weight` means, or -1. An exact spelling wins. */
export function namedWeight(names: readonly string[], wanted: string): number {
  return names.includes(wanted) ? names.indexOf(wanted) : names.map(nameKey).indexOf(nameKey(wanted));
}
