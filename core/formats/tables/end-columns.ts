// Which two columns of a table hold the links' ends.
import { quote } from "../../network/quote.ts";
import type { Choices } from "../format.ts";
import { isAttributeName, isUnitName } from "../links/attribute-names.ts";
import { endKey, endPairs, isEndName, isPartOfAnEnd, plainEnds } from "../links/end-names.ts";
import { listNames, namedWeight } from "../links/weight-names.ts";
import { isNumeric } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import { findWeightColumn, hasAxis } from "./header.ts";
import type { Table } from "./table.ts";

export type Ends = readonly [from: number, to: number];

const FLAGS = "--from-column and --to-column";
/** These number or name the link itself. pandas leaves its index without a heading. */
const LINK_ID =
  /^(|unnamed0?|((link|edge|arc|circuit|cable|line|row)(id|no|num|number|name|index)?)|id|no|index|idx|key|name|label)$/;

export const isLinkId = (heading: string): boolean => LINK_ID.test(endKey(heading));

/** The number of a column that a flag gives as "3" or "column3", from 0, or -1. */
export const columnNumber = (name: string): number =>
  Number(/^(?:column)?([1-9]\d{0,5})$/i.exec(name)?.[1] ?? 0) - 1;

/** The ends that flags name, or else that names plainly pair up as. Null when no two do. */
export function namedEnds(
  source: Source,
  names: readonly string[],
  choices: Choices,
  line?: number,
): Ends | null {
  const refuse = (cause: string): Error =>
    source.error(`${cause}; the links have ${listNames(names)}; name the ends with ${FLAGS}`, line);
  if (choices.fromColumn !== undefined && choices.toColumn !== undefined) {
    const [from, to] = [choices.fromColumn, choices.toColumn].map((name) => {
      const position = namedWeight(names, name) >= 0 ? namedWeight(names, name) : columnNumber(name);
      if (position < 0 || position >= names.length) throw refuse(`there is no column ${quote(name)}`);
      return position;
    });
    if (from === to) throw refuse("the two ends need two columns");
    return [from, to];
  }
  const pairs = endPairs(names);
  const best = pairs.find(({ from, to }) => from + to === 1) ?? pairs[0];
  if (!best) return null;
  const spell = ({ from, to }: typeof best): string => `${quote(names[from])} and ${quote(names[to])}`;
  const rival = pairs.find((pair) => pair !== best && pair.rank <= best.rank);
  if (rival && best.from + best.to !== 1)
    throw refuse(`the ends could be ${spell(best)}, or ${spell(rival)}`);
  if (rival)
    source.warnings.push(`took ${spell(best)} as the ends, not ${spell(rival)}; ${FLAGS} say otherwise`);
  return [best.from, best.to];
}

/** `headings` stand in for a header that is missing. */
export function endColumns(table: Table, headings: readonly string[], choices: Choices): Ends {
  const { source, header, headerLine } = table;
  const isFlagged = choices.fromColumn !== undefined;
  if (header.length === 0 && !isFlagged) return [0, 1];
  const named = namedEnds(source, headings, choices, headerLine || undefined);
  const guessed = isFlagged || (hasAxis(header) && !named) ? null : guessEnds(table, choices);
  // Behind FROM TO WEIGHT, a pair such as "start" and "end" may be about something else.
  const opensWithUnknown = guessed?.[1] === 1 && !isPartOfAnEnd(header[0]) && !isLinkId(header[0]);
  const isInDoubt = named && opensWithUnknown && Math.min(...named) > 2 && !plainEnds(header);
  if (named && !isInDoubt) return named;
  const ends = named && sharedCount(table, 0, 1) <= sharedCount(table, ...named) ? named : guessed;
  if (!ends) {
    throw source.error(
      `the header needs the columns "from" and "to" for links, or "x" and "y" for points, but has ${listNames(header)}; ` +
        `name a link's ends with ${FLAGS}`,
      headerLine,
    );
  }
  const [from, to] = ends.map((column) => quote(header[column]));
  source.warnings.push(`took ${from} and ${to} as the links' ends; ${FLAGS} say otherwise`);
  return ends;
}

const valuesOf = ({ sample }: Table, column: number): Set<string> =>
  new Set(sample.map((fields) => fields[column]));

/** The ends of links have nodes in common. */
function sharedCount(table: Table, one: number, other: number): number {
  const others = valuesOf(table, other);
  return [...valuesOf(table, one)].filter((value) => others.has(value)).length;
}

/** Two neighbours whose headings mean nothing else, if neither another heading nor the rows speak against them. */
function guessEnds(table: Table, choices: Choices): Ends | null {
  const { header } = table;
  const chosen = Object.values(choices).map((name) => namedWeight(header, String(name)));
  const open = [...header.keys()].filter((column) => {
    const heading = header[column];
    const isKnown = findWeightColumn([heading]) === 0 || isAttributeName(heading) || isUnitName(heading);
    return heading !== "" && !isKnown && !chosen.includes(column);
  });
  const withIds = open.filter((column) => !isPartOfAnEnd(header[column]));
  const unknown = withIds.filter((column) => !isLinkId(header[column]));
  // Ids and ports are the ends only if nothing else can be.
  const [from, to, ...others] = [unknown, withIds, open].find(([one, next]) => next === one + 1) ?? [];
  const holdsFractions = (column: number): boolean =>
    [...valuesOf(table, column)].some((value) => isNumeric(value) && /[.,]\d*[1-9]/.test(value));
  if (to === undefined || holdsFractions(from) || holdsFractions(to)) return null;
  if (isPartOfAnEnd(header[from]) !== isPartOfAnEnd(header[to])) return null;
  const own = sharedCount(table, from, to);
  const isRival = (column: number): boolean => {
    const most = Math.max(sharedCount(table, from, column), sharedCount(table, to, column));
    // Right beside them, it is ruled out only if they share nodes and it shares none.
    if (column === to + 1) return most > 0 || own === 0;
    return isEndName(header[column]) || (most > own && !valuesAreNumbers(table, column));
  };
  return others.length === 0 || (to === 1 && !others.some(isRival)) ? [from, to] : null;
}

const valuesAreNumbers = (table: Table, column: number): boolean =>
  [...valuesOf(table, column)].every(isNumeric);
