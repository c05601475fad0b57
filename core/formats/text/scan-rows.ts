import { CsvError, type Options, parse } from "csv-parse/sync";
import { type Delimiter, isBlank, Row } from "./row.ts";
import type { Source } from "./source.ts";

const HASH = 35;
/** What else starts a comment, as in KONECT's files or in C. An id may be percent-encoded, as "%20" is. */
const OTHER_COMMENT = /%(?![\dC-F][\dA-F])|\/[/*]|(?:\*+|--)[ \t]+\p{L}[^\d\n]*$|[;!][ \t]+\p{L}[^;\n]*$/muy;
const OTHER_COMMENT_LINES = new RegExp(`^[ \\t]*(?:${OTHER_COMMENT.source}).*`, "gmu");
const OTHER_MARKS = new Set(Array.from("%/;!*-", (mark) => mark.charCodeAt(0)));
/** Before a space only the usual errors count, so that a comment such as "#NOTE! in ms" stays one. */
const SPREADSHEET_ERROR =
  /#(?:N\/A|NAME\?|(?:REF|DIV\/0|VALUE|NUM|NULL|SPILL|CALC|ERROR)!)(?![^\s,;|])|#(?:[A-Z/0]+[!?]|#{2,})(?=[,;\t|])/y;

function splitAtBlanks(row: Row, text: string, start: number, end: number): void {
  let at = start;
  while (true) {
    while (at < end && isBlank(text.charCodeAt(at))) at++;
    if (at === end) return;
    const fieldStart = at;
    while (at < end && !isBlank(text.charCodeAt(at))) at++;
    if (at === fieldStart + 1 && text.charCodeAt(fieldStart) === HASH) return;
    row.add(fieldStart, at);
  }
}

function splitAtDelimiter(row: Row, text: string, start: number, end: number, delimiter: number): void {
  for (let at = start; at <= end; at++) {
    let first = at;
    while (at < end && text.charCodeAt(at) !== delimiter) at++;
    let last = at;
    while (first < last && isBlank(text.charCodeAt(first))) first++;
    while (first < last && isBlank(text.charCodeAt(last - 1))) last--;
    row.add(first, last);
  }
  row.dropEmptyTail();
}

/** For a line from `start` whose text begins at `first`. A spreadsheet's error there must not pass for a comment. */
export function isComment(source: Source, start: number, first: number, line: number): boolean {
  const code = source.text.charCodeAt(first);
  if (code !== HASH) {
    if (code > 59 || !OTHER_MARKS.has(code)) return false;
    OTHER_COMMENT.lastIndex = first;
    return OTHER_COMMENT.test(source.text);
  }
  SPREADSHEET_ERROR.lastIndex = first;
  const error = SPREADSHEET_ERROR.exec(source.text);
  if (!error) return true;
  // After a tab it is a later field, which the reader judges.
  if (source.text.slice(start, first).includes("\t")) return false;
  throw source.error(`the row starts with the spreadsheet error ${error[0]}; correct or remove it`, line);
}

/** Visits rows until `visit` returns true. Blank lines and comments are skipped; quotes mean nothing. */
export function scanRows(source: Source, delimiter: Delimiter, visit: (row: Row) => unknown): void {
  const { text } = source;
  const row = new Row(source, delimiter);
  for (let start = 0, line = 1; start < text.length; line++) {
    const lineEnd = text.indexOf("\n", start);
    const end = lineEnd < 0 ? text.length : lineEnd;
    let first = start;
    while (first < end && isBlank(text.charCodeAt(first))) first++;
    if (!isComment(source, start, first, line)) {
      row.begin(text, line);
      if (delimiter === " ") splitAtBlanks(row, text, first, end);
      else splitAtDelimiter(row, text, start, end, delimiter.charCodeAt(0));
      if (row.count > 0 && visit(row) === true) return;
    }
    start = end + 1;
  }
}

function csvOptions(delimiter: Delimiter): Options {
  return {
    delimiter: delimiter === " " ? [" ", "\t"] : delimiter,
    comment: "#",
    comment_no_infix: true,
    relax_column_count: true,
    relax_quotes: true,
    trim: delimiter !== " " && delimiter !== "\t",
  };
}

/** Fills a row from a record of the CSV parser, as the scan without quotes would have. */
function fillRow(row: Row, record: readonly string[], delimiter: Delimiter, line: number): void {
  const fields = record.map((field) => field.trim());
  row.begin(fields.join(""), line);
  let at = 0;
  for (const field of fields) {
    if (delimiter === " " && (field === "#" || (at === 0 && field.startsWith("#")))) break;
    if (delimiter !== " " || field !== "") row.add(at, at + field.length);
    at += field.length;
  }
  row.dropEmptyTail();
}

/** Splits a row of `scanRows` again, minding its quotes. It stays as it is if they do not close on its line. */
export function resplitQuoted(row: Row, delimiter: Delimiter): void {
  const line = row.fields().join(delimiter) + delimiter.repeat(row.writtenCount - row.count);
  if (!line.includes('"')) return;
  try {
    fillRow(row, parse(line, csvOptions(delimiter))[0] ?? [], delimiter, row.line);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
}

/** Visits the rows from `firstLine` on, with CSV's quoting. A file without quotes takes the faster scan. */
export function scanTable(
  source: Source,
  delimiter: Delimiter,
  firstLine: number,
  visit: (row: Row) => void,
): void {
  const quotedField = delimiter === " " ? /^(?:[^#\n][^\n]*?[ \t]|)"/m : /"/;
  if (!quotedField.test(source.text)) {
    scanRows(source, delimiter, (row) => row.line >= firstLine && visit(row));
    return;
  }
  // The CSV parser would drop a row that starts with a spreadsheet's error, and this scan refuses it.
  if (source.text.includes("#")) scanRows(source, delimiter, () => false);
  const row = new Row(source, delimiter);
  let start = 0;
  for (let line = 1; line < firstLine; line++)
    start = source.text.indexOf("\n", start) + 1 || source.text.length;
  let lastLine = firstLine - 1;
  try {
    parse(source.text.slice(start).replace(OTHER_COMMENT_LINES, "#"), {
      ...csvOptions(delimiter),
      on_record: (record: string[], { lines }) => {
        lastLine = firstLine - 1 + lines;
        fillRow(row, record, delimiter, lastLine);
        if (row.count > 0) visit(row);
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw source.error("a quoted field is not closed, or text follows its closing quote", lastLine + 1);
  }
}
