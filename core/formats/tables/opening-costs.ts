import type { NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import { nameKey } from "../links/weight-names.ts";
import { type Delimiter, isNumeric, type Row } from "../text/row.ts";
import { Source } from "../text/source.ts";
import { findColumn } from "./header.ts";
import { DELIMITERS, forEachRow, sampleRows, type Table, tableOf } from "./table.ts";

const COST_HEADING = /^(?:opening|open|fixed|setup|facility)?(?:cost|price)s?(?:eur|usd|gbp)?$/;

/** Each node's opening cost, from a table of `node,cost`. Infinity for a node that is not listed. */
export function readOpeningCosts(bytes: Uint8Array, fileName: string, names: NodeNames): Float64Array {
  const costByNode = new Float64Array(names.count).fill(Infinity);
  forEachCost(new Source(bytes, fileName), (id, cost, row) => {
    const node = row.node(id, names);
    if (costByNode[node] !== Infinity && costByNode[node] !== cost) {
      throw row.error(`the node ${quote(id)} has another cost on an earlier line`);
    }
    costByNode[node] = cost;
  });
  return costByNode;
}

/** The rows of the same table, for a caller that does not have the network. */
export function readFacilities(bytes: Uint8Array, fileName: string): { node: string; cost: number }[] {
  const facilities: { node: string; cost: number }[] = [];
  forEachCost(new Source(bytes, fileName), (node, cost) => facilities.push({ node, cost }));
  return facilities;
}

function forEachCost(source: Source, visit: (id: string, cost: number, row: Row) => void): void {
  const table = DELIMITERS.map((delimiter) => tableWith(source, delimiter)).reduce((best, next) =>
    fitness(next) > fitness(best) ? next : best,
  );
  if (table.sample.length === 0) throw source.error('the file has no rows of "node,cost"');
  const columns = columnsOf(table.header) ?? { node: 0, cost: 1 };
  forEachRow(table, (row) => {
    if (table.header.length === 0) row.expect(2, "node,cost");
    const cost = row.number(columns.cost, "cost");
    if (cost < 0) throw row.error(`the cost ${row.field(columns.cost)} is negative; costs must be 0 or more`);
    visit(row.id(columns.node), cost, row);
  });
}

/** Null unless these fields are a header. Beside a cost, a lone other column is the node by any heading. */
function columnsOf(fields: readonly string[]): { node: number; cost: number } | null {
  const cost = fields.findIndex((field) => COST_HEADING.test(nameKey(field)));
  if (cost < 0 || fields.some(isNumeric)) return null;
  const choices = [
    findColumn(fields, "id"),
    findColumn(fields, "label"),
    fields.length === 2 ? 1 - cost : -1,
  ];
  const node = choices.find((column) => column >= 0);
  return node === undefined ? null : { node, cost };
}

function tableWith(source: Source, delimiter: Delimiter): Table {
  const sampled = sampleRows(source, delimiter);
  const rows = sampled.map(({ fields }) => fields);
  // A title can read like a header, so the last one counts. Nothing that could be data is skipped.
  let at = -1;
  for (let place = 0; place < rows.length && !isCostRow(rows[place]); place++) {
    if (columnsOf(rows[place])) at = place;
  }
  return tableOf(source, delimiter, sampled, at);
}

function isCostRow(fields: readonly string[]): boolean {
  return fields.length === 2 && isNumeric(fields[1]);
}

function fitness({ header, sample }: Table): number {
  const columns = columnsOf(header);
  const fitting = sample.filter((fields) => (columns ? isNumeric(fields[columns.cost]) : isCostRow(fields)));
  return fitting.length + (columns ? 1 : 0);
}
