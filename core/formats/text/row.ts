import type { NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import { type InputError, SteinerError } from "../../protocol/errors.ts";
import type { Source } from "./source.ts";

/** Squares and sums of numbers up to this stay finite. */
const MAX_MAGNITUDE = 1e100;
const NUMBER = /^[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?$/i;
const THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** What parts the fields of a row. A space stands for any run of blanks. */
export type Delimiter = " " | "\t" | "," | ";" | "|";

export function isBlank(code: number): boolean {
  return code <= 32 || code === 0xa0;
}

export function isNumeric(field: string | undefined): boolean {
  return field !== undefined && NUMBER.test(field);
}

/** The fields of one line, as spans of text. One row is reused for a whole file, so reading allocates little. */
export class Row {
  line = 0;
  count = 0;
  /** The count before empty fields were dropped from the end. */
  writtenCount = 0;
  private text = "";
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private decimalMark = "";

  constructor(
    private readonly source: Source,
    private readonly delimiter: Delimiter,
  ) {}

  begin(text: string, line: number): void {
    this.text = text;
    this.line = line;
    this.count = 0;
  }

  add(start: number, end: number): void {
    this.starts[this.count] = start;
    this.ends[this.count++] = end;
    this.writtenCount = this.count;
  }

  /** Spreadsheets pad short rows with empty fields. */
  dropEmptyTail(): void {
    while (this.count > 0 && this.starts[this.count - 1] === this.ends[this.count - 1]) this.count--;
  }

  /** Makes one field of those from `first` to `last`, with blanks between. */
  join(first: number, last: number): void {
    const fields = this.fields();
    fields.splice(first, last - first + 1, fields.slice(first, last + 1).join(" "));
    this.begin(fields.join(""), this.line);
    let at = 0;
    for (const field of fields) {
      this.add(at, at + field.length);
      at += field.length;
    }
  }

  /** Empty when the row is too short. */
  field(column: number): string {
    return column < this.count ? this.text.slice(this.starts[column], this.ends[column]) : "";
  }

  fields(limit = this.count): string[] {
    return Array.from({ length: Math.min(limit, this.count) }, (_, column) => this.field(column));
  }

  error(cause: string): InputError {
    return this.source.error(cause, this.line);
  }

  /** Refuses a row that does not have the fields of `shape`, such as "a FROM TO WEIGHT". */
  expect(count: number, shape: string): void {
    if (this.count !== count)
      throw this.error(`expected "${shape}" but found ${quote(this.fields().join(" "))}`);
  }

  id(column: number): string {
    const id = this.field(column);
    if (id === "") throw this.error(`the node id in column ${column + 1} is missing`);
    return id;
  }

  /** The node that a name on this row means. */
  node(name: string, names: NodeNames): number {
    try {
      return names.resolve(name);
    } catch (error) {
      throw error instanceof SteinerError ? this.error(error.message) : error;
    }
  }

  number(column: number, what: string): number {
    const value = column < this.count ? this.shortDecimal(column) : Number.NaN;
    return Number.isNaN(value) ? this.anyNumber(this.field(column), what) : value;
  }

  weight(column: number, what = "weight"): number {
    const weight = this.number(column, what);
    if (weight < 0)
      throw this.error(`the ${what} ${this.field(column)} is negative; weights must be 0 or more`);
    return weight;
  }

  integer(column: number, what: string, least: number, most: number): number {
    const value = this.number(column, what);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw this.error(
      `the ${what} ${quote(this.field(column))} is not a whole number from ${least} to ${most}`,
    );
  }

  /** The common case, or NaN. Up to 15 digits and their power of ten are exact, so one division rounds right. */
  private shortDecimal(column: number): number {
    const { text } = this;
    const end = this.ends[column];
    const negative = text.charCodeAt(this.starts[column]) === 45;
    const start = this.starts[column] + (negative ? 1 : 0);
    if (end <= start || end - start > 15) return Number.NaN;
    let value = 0;
    let point = -1;
    for (let at = start; at < end; at++) {
      const code = text.charCodeAt(at);
      if (code >= 48 && code <= 57) value = 10 * value + (code - 48);
      else if (code === 46 && point < 0 && at > start && this.decimalMark === ".") point = at;
      else return Number.NaN;
    }
    if (point >= 0) value /= POWERS_OF_TEN[end - 1 - point];
    return negative ? 0 - value : value;
  }

  private anyNumber(field: string, what: string): number {
    if (field === "") throw this.error(`the ${what} is missing`);
    const plain = field.replace("\u2212", "-");
    if (!NUMBER.test(plain)) throw this.error(`the ${what} ${quote(field)} is not a number`);
    const mark = plain.includes(",") ? "," : plain.includes(".") ? "." : "";
    if (mark === "," && this.delimiter !== ";" && this.decimalMark !== "," && THOUSANDS.test(plain)) {
      throw this.error(
        `the comma in the ${what} ${quote(field)} may mark decimals or thousands; write a decimal point, or no comma`,
      );
    }
    this.decimalMark ||= mark;
    if (mark !== "" && mark !== this.decimalMark) {
      throw this.error(
        `the ${what} ${quote(field)} has "${mark}" where earlier numbers have "${this.decimalMark}"; ` +
          "use one decimal mark and no thousands separators",
      );
    }
    const value = Number(mark === "," ? plain.replace(",", ".") : plain);
    if (Math.abs(value) > MAX_MAGNITUDE)
      throw this.error(`the ${what} ${quote(field)} is beyond ${MAX_MAGNITUDE}`);
    return value + 0;
  }
}
