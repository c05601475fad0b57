import { blankCoordinates } from "../../network/coordinates.ts";
import { quote } from "../../network/quote.ts";
import type { Format, NetworkParts } from "../format.ts";
import { checkNodeCount, IdSlots } from "../id-slots.ts";
import { endPairs, plainEnds } from "../links/end-names.ts";
import { isNumeric, type Row } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import { findColumn, hasColumns, hasPosition } from "./header.ts";
import { forEachRow, sniffTable, type Table } from "./table.ts";
import { asWhole, checkWholeIds } from "./whole-ids.ts";

/** Where a table keeps its points. `id` and `label` are -1 when rows have none. */
interface PointColumns {
  readonly id: number;
  readonly label: number;
  readonly x: number;
  readonly y: number;
  readonly geographic: boolean;
}

export function pointColumns({ source, header, headerLine, sample }: Table): PointColumns {
  if (header.length === 0) {
    const id = sample[0]?.length === 2 ? -1 : 0;
    return { id, label: -1, x: id + 1, y: id + 2, geographic: false };
  }
  const geographic = !hasColumns(header, "x", "y");
  const x = findColumn(header, geographic ? "longitude" : "x");
  const y = findColumn(header, geographic ? "latitude" : "y");
  if (x < 0 || y < 0)
    throw source.error('the header needs the columns "x" and "y", or "latitude" and "longitude"', headerLine);
  const label = findColumn(header, "label");
  const leading = header.findIndex((_, column) => column < Math.min(x, y));
  const choices = [findColumn(header, "id"), label, leading];
  return { id: choices.find((column) => column >= 0) ?? -1, label, x, y, geographic };
}

/** A row's x and y, or its longitude and latitude. */
export function positionIn(row: Row, { x, y, geographic }: PointColumns): [x: number, y: number] {
  if (!geographic) return [row.number(x, "x coordinate"), row.number(y, "y coordinate")];
  const longitude = row.number(x, "longitude");
  const latitude = row.number(y, "latitude");
  if (Math.abs(latitude) > 90)
    throw row.error(`the latitude ${latitude} is beyond 90; are the columns swapped?`);
  if (longitude < -180 || longitude > 360)
    throw row.error(`the longitude ${longitude} is not from -180 to 360`);
  return [longitude > 180 ? longitude - 360 : longitude, latitude];
}

function rowNumbers(source: Source, count: number): IdSlots {
  const ids = new IdSlots(source);
  while (ids.count < count) ids.slotOf(String(ids.count));
  return ids;
}

function read(source: Source): NetworkParts {
  const table = sniffTable(source);
  const { warnings } = source;
  const columns = pointColumns(table);
  if (table.header.some((heading) => heading.toLowerCase() === "z")) {
    warnings.push("ignored the column z: distances are measured in the plane");
  }
  if (table.header.length === 0 && columns.id < 0) {
    warnings.push('read two columns as x and y; for degrees, add the header "latitude,longitude"');
  }
  const labelsAreIds = columns.id >= 0 && columns.id === columns.label;
  let ids = columns.id < 0 ? null : new IdSlots(source);
  const labels: string[] = [];
  const xBySlot: number[] = [];
  const yBySlot: number[] = [];
  forEachRow(table, (row) => {
    const id = columns.id < 0 ? "" : labelsAreIds ? row.field(columns.id) : row.id(columns.id);
    if (ids && (id === "" || ids.slotOf(id) < xBySlot.length)) {
      if (!labelsAreIds) throw row.error(`the id ${quote(id)} is used by an earlier row`);
      warnings.push(
        `the name ${quote(id)} on line ${row.line} is empty or repeated, so ids are row numbers from 0`,
      );
      ids = null;
    }
    if (/^(grand )?total$/i.test(id))
      warnings.push(`read the row ${quote(id)} on line ${row.line} as a point`);
    if (columns.label >= 0) labels.push(row.field(columns.label));
    const [x, y] = positionIn(row, columns);
    checkNodeCount(source, xBySlot.push(x));
    yBySlot.push(y);
  });
  if (xBySlot.length === 0) throw source.error("the file has no points");

  const { names, nodeBySlot } = (ids ?? rowNumbers(source, xBySlot.length)).finish(
    ids && labelsAreIds ? [] : labels,
  );
  const coordinates = blankCoordinates(names.count, columns.geographic);
  const { x, y } = coordinates;
  for (let slot = 0; slot < names.count; slot++) {
    x[nodeBySlot[slot]] = xBySlot[slot];
    y[nodeBySlot[slot]] = yBySlot[slot];
  }
  checkWholeIds(names, warnings);
  const nameOf = (column: number): string =>
    table.header.length > 0 ? quote(table.header[column]) : `column ${column + 1}`;
  source.reading.push(
    ids ? `ids ${nameOf(columns.id)}` : "ids are row numbers from 0",
    `positions ${nameOf(columns.x)} and ${nameOf(columns.y)}`,
    `weight ${columns.geographic ? "great-circle (km)" : "the distance in the plane"}`,
  );
  const geometry = columns.geographic ? "sphere" : "plane";
  return { topology: { kind: "points", nodeCount: names.count, geometry, x, y }, names, coordinates };
}

/** Two columns of fractions are no ids of links, unless the same ones stand in both. */
function isBarePoints({ sample }: Table): boolean {
  if (!sample.every((fields) => fields.length === 2 && fields.every(isNumeric))) return false;
  const spellings = [0, 1].map(
    (column) => new Set(sample.map((fields) => fields[column].replace(/^\d+/, ""))),
  );
  // Only a column of ids that has been through pandas is all "1.0" beside one that is all "1".
  const isRespelled =
    spellings.every(({ size }) => size === 1) && sample[0].map(asWhole).every((id) => /^\d+$/.test(id));
  if (isRespelled && !spellings[1].has([...spellings[0]][0])) return false;
  const firsts = new Set(sample.map(([first]) => first));
  const fractions = sample.flat().filter((field) => /[.,]/.test(field));
  const shared = sample.filter(([, second]) => firsts.has(second));
  return fractions.length > 0 && shared.length < sample.length / 2;
}

/** A table of `id,x,y` or `id,latitude,longitude`. */
export const pointList: Format = {
  name: "points",
  names: "nothing",
  matches(source) {
    const table = sniffTable(source);
    const { header } = table;
    if (header.length === 0) return isBarePoints(table);
    // A list of links may go on with a position, but then its ends come first.
    const [ends] = endPairs(header);
    const isOfLinks = plainEnds(header) || (ends && ends.from + ends.to === 1 && !hasColumns(header, "id"));
    return hasPosition(header) && !isOfLinks;
  },
  read,
};
