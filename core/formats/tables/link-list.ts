import { quote } from "../../network/quote.ts";
import type { Format, NetworkParts } from "../format.ts";
import { GraphBuilder } from "../graph-builder.ts";
import { IdSlots } from "../id-slots.ts";
import { isNumeric, type Row } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import { isMissingMark, Measurements, measurementIn } from "./measurements.ts";
import { readNodeComments } from "./node-comments.ts";
import {
  findColumn,
  findWeightColumn,
  forEachRow,
  hasAxis,
  hasColumns,
  isMeasurement,
  sniffTable,
  type Table,
} from "./table.ts";
import { HOPS, namedWeight } from "./weight-names.ts";

const MIN_ROWS_TO_SUSPECT_POINTS = 3;

function endColumns({ source, header, headerLine }: Table): number[] {
  if (hasColumns(header, "from", "to")) return [findColumn(header, "from"), findColumn(header, "to")];
  const isPoints = hasAxis(header);
  if (header.length === 0 || (header.length > 2 && !isPoints && findWeightColumn(header.slice(0, 2)) < 0))
    return [0, 1];
  throw source.error(
    'the header needs the columns "from" and "to" for links, or "x" and "y" for points',
    headerLine,
  );
}

/** The columns that could be the weight, by the name that `--weight` knows them by. */
function offeredColumns({ header, sample }: Table, ends: readonly number[]): Map<string, number> {
  const headings = header.length > 0 ? header : (sample[0] ?? []).map((_, column) => `column${column + 1}`);
  const offered = new Map<string, number>();
  for (const [column, heading] of headings.entries()) {
    if (!ends.includes(column) && heading !== "" && !offered.has(heading)) offered.set(heading, column);
  }
  return offered;
}

/** The name of the weight: one of `columns`, or else HOPS. */
function chooseWeight(table: Table, columns: readonly string[], wanted: string | undefined): string {
  const { source, header, headerLine } = table;
  const listed = columns.map(quote).join(", ");
  if (wanted !== undefined) {
    const choices = [...columns, HOPS];
    const named = namedWeight(choices, wanted);
    if (named >= 0) return choices[named];
    const fault = header.length > 0 ? "there is no column" : "there is no header, and so no column";
    throw source.error(
      `${fault} ${quote(wanted)}; the choices are ${choices.map(quote).join(", ")}`,
      headerLine || undefined,
    );
  }
  const obvious: string | undefined = columns[header.length > 0 ? findWeightColumn(columns) : 0];
  if (obvious !== undefined && columns.length > 1)
    source.warnings.push(`took ${quote(obvious)} as the weight, of ${listed}`);
  if (obvious !== undefined) return obvious;
  if (columns.length > 0) {
    source.warnings.push(
      `no column is plainly the weight, so every link counts 1; --weight may name ${listed}`,
    );
  } else if (table.sample.length > 0) {
    source.warnings.push("the file has no weights, so every link counts 1");
  }
  return HOPS;
}

function linkWeight(row: Row, column: number): number {
  const field = row.field(column);
  if (isNumeric(field)) return row.weight(column);
  if (findWeightColumn([field]) === 0) {
    throw row.error('this is a header, but there are links above it; remove it, or start a title with "#"');
  }
  if (!isMissingMark(field)) return row.weight(column);
  const fault = field === "" ? "is missing" : `${quote(field)} is not a number`;
  throw row.error(`the weight ${fault}; if these are measurements with gaps, give --format pairs`);
}

function read(source: Source, weightName: string | undefined, isKnownMeasured: boolean): NetworkParts {
  const table = sniffTable(source);
  const ends = endColumns(table);
  const offered = offeredColumns(table, ends);
  const used = chooseWeight(table, [...offered.keys()], weightName);
  const column = offered.get(used) ?? -1;
  const isMeasured = column >= 0 && (isKnownMeasured || isMeasurement(used));
  const ids = new IdSlots();
  const links = isMeasured ? new Measurements() : new GraphBuilder();
  const weightIn = isMeasured ? measurementIn : linkWeight;
  forEachRow(table, (row) => {
    if (row.count < 2) {
      throw row.error(
        `expected "FROM TO WEIGHT" but found only ${quote(row.field(0))}; start a title or note with "#"`,
      );
    }
    links.add(
      ids.slotOf(row.id(ends[0])),
      ids.slotOf(row.id(ends[1])),
      column < 0 ? 1 : weightIn(row, column),
    );
  });
  const coordinatesOf = readNodeComments(source, ids);
  if (ids.count === 0) throw source.error("the file has no links");

  const { names, nodeBySlot } = ids.finish();
  links.renumber(nodeBySlot);
  return {
    topology: links.build(names, source.warnings),
    names,
    coordinates: coordinatesOf(nodeBySlot),
    weight: { used, offered: [...new Set([...offered.keys(), HOPS])] },
  };
}

/** Without a header, `id,x,y` has the shape of `from,to,weight`, but its second column holds no ids. */
function mayBePoints({ header, sample }: Table): boolean {
  if (header.length > 0 || sample.length < MIN_ROWS_TO_SUSPECT_POINTS) return false;
  if (!sample.every((fields) => fields.length >= 3 && isNumeric(fields[1]))) return false;
  const firsts = new Set(sample.map(([first]) => first));
  const hasWholeIds = sample.every(([first, second]) => /^\d+$/.test(first) && /^\d+$/.test(second));
  const sharedCount = sample.filter((fields) => firsts.has(fields[1])).length;
  return firsts.size === sample.length && !hasWholeIds && sharedCount < sample.length / 2;
}

/** A table of `from to weight`, or of `from to`. */
export const linkList: Format = {
  name: "links",
  hasNamedWeights: true,
  matches: (source) => source.text.startsWith("#steinerd ") || !mayBePoints(sniffTable(source)),
  read: (source, weightName) => read(source, weightName, false),
};

/** A link list whose weights are measurements, whatever their heading. Only `--format` can say that. */
export const measuredPairs: Format = {
  name: "pairs",
  hasNamedWeights: true,
  matches: () => false,
  read: (source, weightName) => read(source, weightName, true),
};
