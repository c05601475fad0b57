import { findArc } from "../../graph/graph.ts";
import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { GraphBuilder } from "../graph-builder.ts";
import { IdSlots } from "../id-slots.ts";
import { attributeRank, unitNameFor } from "../links/attribute-names.ts";
import { AttributeReader } from "../links/attribute-reader.ts";
import { isPartOfAnEnd, isPortName } from "../links/end-names.ts";
import { isQuantity } from "../links/units.ts";
import { HOPS, listNames, namedWeight, nameKey, passedOver } from "../links/weight-names.ts";
import { WeightUnits } from "../links/weight-units.ts";
import { isNumeric, type Row } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import { refuseByShape } from "../unsupported.ts";
import { columnNumber, type Ends, endColumns, isLinkId } from "./end-columns.ts";
import { commentedHeader, warnOfDoubtfulRow, withoutCounts } from "./first-row.ts";
import { findWeightColumn, isMeasurement } from "./header.ts";
import { isMissingMark, Measurements } from "./measurements.ts";
import { readNodeComments } from "./node-comments.ts";
import { forEachRow, sniffTable, type Table } from "./table.ts";
import { asWhole, checkWholeIds, warnOfStrayId } from "./whole-ids.ts";

const MIN_ROWS_TO_SUSPECT_POINTS = 3;
const DELIMITER_NAMES = { " ": "blanks", "\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars" };

/** What each column of a link list is for. */
class Columns {
  /** The header, one in a comment, or else "column1" and so on. */
  readonly headings: readonly string[];
  readonly ends: Ends;
  /** The others, by the name that flags know them by. */
  readonly offered = new Map<string, number>();
  /** One of `offered`, or else HOPS. */
  readonly weight: string;
  readonly choices: Choices;

  constructor(
    private readonly table: Table,
    choices: Choices,
  ) {
    const { header, sample } = table;
    const written = header.length > 0 ? header : commentedHeader(table);
    this.headings =
      written.length > 0 ? written : (sample[0] ?? []).map((_, column) => `column${column + 1}`);
    this.ends = endColumns({ ...table, header: written }, this.headings, choices);
    for (const [column, heading] of this.headings.entries()) {
      if (!this.ends.includes(column) && heading !== "" && !this.offered.has(heading))
        this.offered.set(heading, column);
    }
    // "column4" names a column whatever its heading.
    const spell = (name: string | undefined): string | undefined =>
      name === undefined || namedWeight(this.headings, name) >= 0
        ? name
        : (this.headings[columnNumber(name)] ?? name);
    const { weight, delay, capacity, tags } = choices;
    this.choices = {
      weight: spell(weight),
      delay: spell(delay),
      capacity: spell(capacity),
      tags: spell(tags),
    };
    this.weight = this.chooseWeight([...this.offered.keys()]);
  }

  /** Says so if the links have no weight, or numbers that were not used. */
  warnOfChoice(usedNames: readonly string[]): void {
    const { source, sample } = this.table;
    if (this.choices.weight !== undefined || sample.length === 0) return;
    const numeric = [...this.offered]
      .filter(([name, column]) => name !== this.weight && sample.some((fields) => isQuantity(fields[column])))
      .map(([name]) => name)
      .filter((name) => !isLinkId(name) && !isPortName(name));
    const unused = this.weight === HOPS ? numeric : numeric.filter((name) => !usedNames.includes(name));
    if (unused.length > 0) source.warnings.push(passedOver(this.weight, unused));
    else if (this.weight === HOPS) source.warnings.push("the file has no weights, so every link counts 1");
  }

  private chooseWeight(names: readonly string[]): string {
    const { source, header, headerLine } = this.table;
    const { weight: wanted, delay: _, ...others } = this.choices;
    if (wanted !== undefined) {
      const all = [...names, HOPS];
      const named = namedWeight(all, wanted);
      if (named >= 0) return all[named];
      const fault = header.length > 0 ? "there is no column" : "there is no header, and so no column";
      throw source.error(
        `${fault} ${quote(wanted)}; the choices are ${listNames(all)}`,
        headerLine || undefined,
      );
    }
    const obvious: string | undefined = names[findWeightColumn(names)];
    if (header.length > 0 || (obvious && nameKey(obvious) === "weight")) return obvious ?? HOPS;
    // Without a header the weight follows the ends, unless a comment or a flag says that something else does.
    const next = names.find((name) => (this.offered.get(name) ?? 0) > Math.max(...this.ends));
    const isOther = (name: string): boolean =>
      Object.values(others).includes(name) ||
      (findWeightColumn([name]) < 0 &&
        (isPartOfAnEnd(name) || attributeRank(name, "capacity") >= 0 || attributeRank(name, "tags") >= 0));
    return next === undefined || isOther(next) ? (obvious ?? HOPS) : next;
  }
}

function refuseAsWeight(row: Row, field: string, { header, firstLine }: Table): Error {
  if (findWeightColumn([field]) === 0)
    return row.error('this is a header, but there are links above it; remove it, or start a title with "#"');
  const mayBeHeader = header.length === 0 && row.line === firstLine;
  const ifHeader = `; if ${listNames(row.fields())} are headings, name the ends with --from-column and --to-column`;
  if (!isMissingMark(field))
    return row.error(`the weight ${quote(field)} is not a number${mayBeHeader ? ifHeader : ""}`);
  const fault = field === "" ? "is missing" : `${quote(field)} is not a number`;
  return row.error(`the weight ${fault}; if these are measurements with gaps, give --format pairs`);
}

function read(source: Source, given: Choices, isKnownMeasured: boolean): NetworkParts {
  const named = [given.fromColumn, given.toColumn].filter(
    (name) => name !== undefined && columnNumber(name) < 0,
  );
  const table = withoutCounts(sniffTable(source, named.map(String)));
  const { header, delimiter } = table;
  const columns = new Columns(table, given);
  const { headings, ends, offered, weight: used, choices } = columns;
  const column = offered.get(used) ?? -1;
  const unitColumn = offered.get(unitNameFor(used, headings) ?? "") ?? -1;
  // A column that is declared to be the delay holds real links.
  const isDeclared = namedWeight([used], choices.delay ?? "\n") === 0;
  const isMeasured =
    column >= 0 && (isKnownMeasured || (header.length > 0 && isMeasurement(used) && !isDeclared));
  const advice = isKnownMeasured
    ? "leave out --format pairs"
    : `give --delay ${quote(used)}, or call the column "weight"`;
  const links = isMeasured ? new Measurements(advice) : new GraphBuilder();
  const units = new WeightUnits(source, used, delimiter);
  const attributes = new AttributeReader(source, choices, [...offered.keys()], { delimiter });
  const ids = new IdSlots(source);
  const weightIn = (row: Row): number => {
    const field = row.field(column);
    if (isMeasured && isMissingMark(field)) return Number.NaN;
    if (unitColumn < 0 && isNumeric(field)) return row.weight(column);
    if (!isQuantity(field)) throw refuseAsWeight(row, field, table);
    return units.read(links.count, field, unitColumn < 0 ? "" : row.field(unitColumn), (cause) =>
      row.error(cause),
    );
  };
  let repeatedHeaderLine = 0;
  forEachRow(table, (row) => {
    if (row.count < 2) {
      throw row.error(
        `expected "FROM TO WEIGHT" but found only ${quote(row.field(0))}; start a title or note with "#", unless the file is in a format that is not supported`,
      );
    }
    const [from, to] = [row.id(ends[0]), row.id(ends[1])];
    if (from === header[ends[0]] && to === header[ends[1]] && row.fields().join() === header.join()) {
      repeatedHeaderLine ||= row.line;
      return;
    }
    links.add(ids.slotOf(from), ids.slotOf(to), column < 0 ? 1 : weightIn(row));
    if (!attributes.isIdle)
      attributes.readRow(
        (name) => row.field(offered.get(name) ?? Infinity),
        (cause) => row.error(cause),
      );
  });
  const coordinatesOf = readNodeComments(source, ids);
  if (ids.count === 0) throw source.error("the file has no links");

  columns.warnOfChoice(attributes.usedNames);
  if (repeatedHeaderLine > 0)
    source.warnings.push(`skipped the header where it repeats, first on line ${repeatedHeaderLine}`);
  let { names, nodeBySlot } = ids.finish();
  if (checkWholeIds(names, source.warnings, !source.text.startsWith("#steinerd ")))
    ({ names, nodeBySlot } = ids.finishAs(asWhole));
  warnOfStrayId(names, source.warnings);
  links.renumber(nodeBySlot);
  const [from, to] = ends.map((end) =>
    columnNumber(headings[end] ?? "1") < 0 ? quote(headings[end]) : `column ${end + 1}`,
  );
  source.reading.push(
    `${DELIMITER_NAMES[delimiter]} between fields`,
    `ends ${from} and ${to}`,
    `weight ${column < 0 ? HOPS : units.finish(links.weights)}`,
  );
  const parts = links.buildWith(attributes, names, source.warnings);
  const { firstArc } = parts.topology;
  const [first, second] = [nodeBySlot[0], nodeBySlot[1] ?? nodeBySlot[0]];
  const isAlone = [first, second].every((node) => firstArc[node + 1] - firstArc[node] === 1);
  warnOfDoubtfulRow(table, isAlone && links.count > 1 && findArc(parts.topology, first, second) >= 0);
  return {
    ...parts,
    names,
    coordinates: coordinatesOf(nodeBySlot),
    weight: { used, offered: [...new Set([...offered.keys(), HOPS])] },
  };
}

/** Without a header, `id,x,y` has the shape of `from,to,weight`, but its second column holds no ids. */
function mayBePoints(table: Table): boolean {
  const { header } = table;
  if (
    header.length > 0 ||
    table.sample.length < MIN_ROWS_TO_SUSPECT_POINTS ||
    commentedHeader(table).length > 0
  )
    return false;
  if (!table.sample.every((fields) => fields.length >= 3 && isNumeric(fields[1]))) return false;
  const firsts = new Set(table.sample.map(([first]) => asWhole(first)));
  const hasWholeIds = table.sample.every(([first, second]) => /^\d+$/.test(first) && /^\d+$/.test(second));
  const sharedCount = table.sample.filter((fields) => firsts.has(asWhole(fields[1]))).length;
  return firsts.size === table.sample.length && !hasWholeIds && sharedCount < table.sample.length / 2;
}

/** A table of `from to weight`, or of `from to`. */
export const linkList: Format = {
  name: "links",
  names: "ends",
  matches(source) {
    const table = sniffTable(source);
    if (table.header.length === 0) refuseByShape(source);
    return source.text.startsWith("#steinerd ") || !mayBePoints(table);
  },
  read: (source, choices) => read(source, choices, false),
};

/** A link list whose weights are measurements, whatever their heading. Only `--format` can say that. */
export const measuredPairs: Format = {
  name: "pairs",
  names: "ends",
  matches: () => false,
  read: (source, choices) => read(source, choices, true),
};
