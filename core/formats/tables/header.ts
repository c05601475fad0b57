// Whether a row of a table is its header. A header must not become a link, nor a link be dropped as one.
import { isAttributeName } from "../links/attribute-names.ts";
import { endPairs, plainEnds } from "../links/end-names.ts";
import { isQuantity } from "../links/units.ts";
import { likelyWeight, nameKey, obviousWeight } from "../links/weight-names.ts";
import { type Delimiter, isNumeric } from "../text/row.ts";

/** The headings that mean each column, best first, as `nameKey` spells them. */
const HEADINGS = {
  id: ["id", "node", "nodeid"],
  label: ["name", "label", "title", "hostname", "city"],
  x: ["x"],
  y: ["y"],
  longitude: ["longitude", "lon", "lng", "long", "longitudedeg", "londeg"],
  latitude: ["latitude", "lat", "latitudedeg", "latdeg"],
};

const STATISTIC = "(?:avg|average|mean|median|min|max)";
const LATENCY = "(?:latency|delay|rtt|ping|roundtrip)";
/** Such as "avg", "rtt_min" or "Mean latency (ms)". */
const MEASUREMENT = new RegExp(
  `^(?:ms|(?:${STATISTIC}|(?:link|edge|${STATISTIC})?${LATENCY}${STATISTIC}?)(?:ms|us|s)?)$`,
);
const SPEED = /^(?:link)?(?:speed|bandwidth|capacity)/;

/** A wider header must have known words, since pairing headings up takes time. */
const MAX_GUESSED_WIDTH = 100;

type ColumnRole = keyof typeof HEADINGS;
type Fields = readonly string[];

/**
 * Why a row is taken for a header: its "words" are known ones, two of them pair up as a link's "ends", or only
 * its "place" above numbers speaks for it. The last two may as well be the nodes' names above a matrix.
 */
export type HeaderSign = "words" | "ends" | "place";

/** Whether a column with this heading holds measured latencies, which may be missing. */
export function isMeasurement(heading: string): boolean {
  return MEASUREMENT.test(nameKey(heading));
}

/** The column that is plainly the weight, or -1. Of measurements, a typical one is better than an extreme. */
export function findWeightColumn(header: Fields, orLikely = true): number {
  const choices = [/^(?!.*m(in|ax))/, /min/, /max/].map((kind) =>
    header.findIndex((heading) => isMeasurement(heading) && kind.test(nameKey(heading))),
  );
  return (
    [obviousWeight(header), ...choices, orLikely ? likelyWeight(header) : -1].find((column) => column >= 0) ??
    -1
  );
}

/** The column with this role, or -1. */
export function findColumn(header: Fields, role: ColumnRole): number {
  const keys = header.map(nameKey);
  return keys.indexOf(HEADINGS[role].find((heading) => keys.includes(heading)) ?? "\n");
}

export function hasColumns(header: Fields, ...roles: ColumnRole[]): boolean {
  return roles.every((role) => findColumn(header, role) >= 0);
}

export function hasAxis(header: Fields): boolean {
  return (["x", "y", "longitude", "latitude"] as const).some((role) => hasColumns(header, role));
}

export const hasPosition = (header: Fields): boolean =>
  hasColumns(header, "x", "y") || hasColumns(header, "longitude", "latitude");

function hasKnownWords(fields: Fields, next: Fields | undefined): boolean {
  if (plainEnds(fields) || hasColumns(fields, "longitude", "latitude")) return true;
  // Nodes are called x and y too, so alone these are a header only above numbers.
  if (hasColumns(fields, "x", "y")) return fields.length > 2 || (next?.every(isNumeric) ?? false);
  if (fields.some(isQuantity)) return false;
  // A header that lacks a column is still a header, and must not be read as a link.
  if ((hasColumns(fields, "id") || hasColumns(fields, "label")) && hasAxis(fields)) return true;
  if (fields.length > 2 && SPEED.test(nameKey(fields[2]))) return true;
  const weight = findWeightColumn(fields, false);
  return weight === 1
    ? plainEnds([fields[0], "to"]) !== null || plainEnds(["from", fields[0]]) !== null
    : weight >= 2;
}

/** "node1" and "node7" are of one kind, as are "a" and "c". */
const kindOf = (name: string): string =>
  isNumeric(name) ? "\n" : name.replace(/((?<!\d)\d+|(?<!\p{L})\p{L})$/u, "");

/** Whether the rows below show that the first two fields are nodes. */
function namesNodes(fields: Fields, below: readonly Fields[]): boolean {
  const ends = fields.slice(0, 2);
  const ids = below.filter((row) => row.join() !== fields.join()).flatMap((row) => row.slice(0, 2));
  if (ends.some((end) => ids.includes(end))) return true;
  const isNotation = /^(u,v|i,j)$/i.test(ends.join());
  return (
    !isNotation && ends.every((end) => kindOf(end) !== end && ids.some((id) => kindOf(id) === kindOf(end)))
  );
}

function standsAboveNumbers(fields: Fields, below: readonly Fields[], delimiter: Delimiter): boolean {
  if (!below.every((row) => row.length === fields.length)) return false;
  const holdsNumbers = (column: number): boolean => below.every((row) => isQuantity(row[column]));
  if (holdsNumbers(0) && holdsNumbers(1) && fields.length === 2) return true;
  if (fields.some((field, column) => findWeightColumn([field]) === 0 && holdsNumbers(column))) return true;
  // Between blanks, any title of so many words would pass.
  return delimiter !== " " && fields.some((_, column) => column > 1 && holdsNumbers(column));
}

export function headerSign(
  fields: Fields,
  below: readonly Fields[],
  delimiter: Delimiter,
): HeaderSign | null {
  if (fields.length === 3 && isQuantity(fields[2])) return null;
  const hasNumber = fields.some(isQuantity);
  if (hasKnownWords(fields, below[0]))
    return (fields.length === 2 || hasNumber) && !hasPosition(fields) && namesNodes(fields, below)
      ? null
      : "words";
  const width = below[0]?.length ?? 0;
  if (
    hasNumber ||
    width < 2 ||
    width > fields.length ||
    width > MAX_GUESSED_WIDTH ||
    below[0].join() === fields.join()
  )
    return null;
  const hasAttribute = fields.slice(2).some(isAttributeName);
  if (!hasAttribute && namesNodes(fields, below)) return null;
  if (endPairs(fields).length > 0) return "ends";
  return standsAboveNumbers(fields, below, delimiter) || (hasAttribute && delimiter !== " ") ? "place" : null;
}
