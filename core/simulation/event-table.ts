// A table of time, group, action and node, and perhaps holder.

import { nameKey } from "../formats/links/weight-names.ts";
import { DELIMITERS, forEachRow, sampleRows, type Table, tableOf } from "../formats/tables/table.ts";
import { isNumeric, type Row } from "../formats/text/row.ts";
import type { Source } from "../formats/text/source.ts";
import type { NodeNames } from "../network/node-names.ts";
import { quote } from "../network/quote.ts";
import { parseIsoTimeMs } from "./iso-time.ts";
import type { MemberEvent } from "./workload.ts";

const HEADINGS = {
  time: /^(?:t|time|timestamp|datetime|seconds)(?:s|sec|seconds|ms|us|ns)?$/,
  group: /^(?:group|groupid|groupname)$/,
  action: /^(?:action|event|op|operation)$/,
  node: /^(?:node|nodeid|member)$/,
  holder: /^holder$/,
};
type Columns = Record<keyof typeof HEADINGS, number>;
const PLAIN_COLUMNS: Columns = { time: 0, group: 1, action: 2, node: 3, holder: 4 };
const REQUIRED = ["time", "group", "action", "node"] as const;

const MS_PER_UNIT = new Map([
  ...["", "s", "sec", "seconds", "utc"].map((unit) => [unit, 1000] as const),
  ...["ms", "milliseconds"].map((unit) => [unit, 1] as const),
  ["us", 1e-3],
  ["ns", 1e-6],
  ["min", 60_000],
  ["h", 3_600_000],
]);

function columnsOf(header: readonly string[]): Columns {
  const find = (role: keyof Columns) => header.findIndex((field) => HEADINGS[role].test(nameKey(field)));
  return {
    time: find("time"),
    group: find("group"),
    action: find("action"),
    node: find("node"),
    holder: find("holder"),
  };
}

const isAction = (field: string): boolean => /^(?:join|leave)$/i.test(field);

/** One that lacks a column is still a header, so that the error can name the column. */
function isHeader(fields: readonly string[]): boolean {
  const columns = columnsOf(fields);
  return REQUIRED.filter((role) => columns[role] >= 0).length >= 3 && !fields.some(isAction);
}

/** Undefined unless the first rows hold a header or an event. */
export function findEventTable(source: Source): Table | undefined {
  for (const delimiter of DELIMITERS) {
    const sampled = sampleRows(source, delimiter);
    const rows = sampled.map(({ fields }) => fields);
    const firstEvent = rows.findIndex((fields) => fields.length >= 3 && fields.some(isAction));
    // A title can read like a header, so the last one counts.
    const at = (firstEvent < 0 ? rows : rows.slice(0, firstEvent)).findLastIndex(isHeader);
    if (at >= 0 || firstEvent >= 0) return tableOf(source, delimiter, sampled, at);
  }
  return undefined;
}

export function readEventTable(table: Table, names: NodeNames): MemberEvent[] {
  const { source, header, headerLine } = table;
  const columns = header.length > 0 ? columnsOf(header) : PLAIN_COLUMNS;
  const missing = REQUIRED.find((role) => columns[role] < 0);
  if (missing) throw source.error(`the header has no "${missing}" column`, headerLine);
  const readTimeMs = timeReader(table, columns.time);
  const events: MemberEvent[] = [];
  forEachRow(table, (row) => {
    if (header.length === 0) row.expect(4, "time,group,action,node");
    const timeMs = readTimeMs(row);
    const group = row.field(columns.group);
    if (group === "") throw row.error("the group is missing");
    const action = row.field(columns.action).toLowerCase();
    if (action !== "join" && action !== "leave") {
      throw row.error(`the action ${quote(row.field(columns.action))} is neither "join" nor "leave"`);
    }
    const holder = (columns.holder >= 0 && row.field(columns.holder)) || undefined;
    events.push({ timeMs, group, action, node: row.node(row.id(columns.node), names), holder });
  });
  return events;
}

/** Numbers are seconds unless the heading names a unit. Dates without a zone are UTC. */
function timeReader({ source, header, headerLine }: Table, column: number): (row: Row) => number {
  const heading = (header[column] ?? "").toLowerCase();
  const unit = (/[([]\s*([^)\]]*?)\s*[)\]]/.exec(heading) ?? /([mun]s)$/.exec(heading))?.[1] ?? "";
  const msPerUnit = MS_PER_UNIT.get(unit);
  if (msPerUnit === undefined) {
    throw source.error(`the time's unit ${quote(unit)} is not one of ns, us, ms, s, min and h`, headerLine);
  }
  let hasDates: boolean | undefined;
  return (row) => {
    const field = row.field(column);
    if (field === "") throw row.error("the time is missing");
    const dateMs = parseIsoTimeMs(field);
    const isDate = !Number.isNaN(dateMs);
    if (!isDate && !isNumeric(field)) {
      throw row.error(`the time ${quote(field)} is neither a number nor a date such as 2030-01-31T12:00:00Z`);
    }
    hasDates ??= isDate;
    if (hasDates !== isDate)
      throw row.error(`the time ${quote(field)} mixes dates and numbers; use one kind`);
    return isDate ? dateMs : row.number(column, "time") * msPerUnit;
  };
}
