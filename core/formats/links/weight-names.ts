import { quote } from "../../network/quote.ts";

/** What `--weight` calls the rule that every link counts 1. */
export const HOPS = "hops";
const MAX_LISTED_NAMES = 20;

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
const ROUTING_METRIC = /^(link|te)?(igp|ospf|isis|te|default|routing|admin)(metric|cost|weight)$/;

/** "Latency (ms)" and "latency" are one name. */
export function nameKey(name: string): string {
  return name.toLowerCase().replace(/[([][^([]*$|[\s_-]/g, "");
}

/** Of a nested attribute, such as "data.weight". */
export const lastPart = (name: string): string => name.replace(/^[^([]*\.(?=[^.]*\p{L})/u, "");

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

/** For a file without an obvious weight: a routing protocol's metric, a nested one, or a short name. -1 if there is none. */
export function likelyWeight(names: readonly string[]): number {
  const parts = names.map(lastPart);
  const metric = parts.findIndex((part) => ROUTING_METRIC.test(nameKey(part)));
  const short = parts.findIndex((part) => /^(w|wt|len)$/.test(nameKey(part)));
  return [metric, obviousWeight(parts), short].find((position) => position >= 0) ?? -1;
}

/** The position of the name that a flag means, or -1. An exact spelling wins. */
export function namedWeight(names: readonly string[], wanted: string): number {
  if (names.includes(wanted)) return names.indexOf(wanted);
  const position = names.map(nameKey).indexOf(nameKey(wanted));
  return position >= 0 ? position : names.map((name) => nameKey(lastPart(name))).indexOf(nameKey(wanted));
}

export function listNames(names: readonly string[]): string {
  const more = names.length - MAX_LISTED_NAMES;
  return names.slice(0, MAX_LISTED_NAMES).map(quote).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** The warning for links that carry numbers which were not used. `used` is as in 'took "cost" as the weight'. */
export function passedOver(used: string, unused: readonly string[]): string {
  const choice =
    used === HOPS
      ? "no column is plainly the weight, so every link counts 1"
      : `took ${quote(used)} as the weight`;
  return `${choice}; passed over ${listNames(unused)}, which --weight may name`;
}
