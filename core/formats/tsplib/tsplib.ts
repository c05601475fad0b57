import { NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import type { Format, NetworkParts } from "../format.ts";
import { checkCount, warnOfOpenEnd } from "../text/declared-count.ts";
import type { Delimiter, Row } from "../text/row.ts";
import { scanRows } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";
import { isHeaderKeyword, TsplibHeader } from "./tsplib-header.ts";
import { entryCount, MAX_MATRIX_NODE_COUNT, MatrixSection } from "./tsplib-matrix.ts";
import { geoPositions, PositionSection } from "./tsplib-positions.ts";

const SNIFFED_LENGTH = 65_536;
const SIGNATURE =
  /^[ \t"]*(EDGE_WEIGHT_TYPE\b|(NODE_COORD|EDGE_WEIGHT|EDGE_DATA|TOUR)_SECTION\b|TYPE[ \t]*:[ \t]*A?TSP\b)/im;
/** JSON, XML and GML that were converted from TSPLIB may keep its keywords as attributes. */
const NESTED_FORMAT = /^\s*[{<]|(?:^|\n)[ \t]*graph\s{0,100}\[/i;
const FIRST_DATA_LINE = /_SECTION[^\n]{0,1000}\n[\s,;|]{0,10000}([-+.\d][^\n#]{0,200})/i;
const KEYWORD_LINE = /^([a-z]\w*) ?([:=])? ?(.*)$/is;
const NUMBER_START = /^[-+.,\d\u2212]/;
/** Sections that say how to solve a problem on the network, and nothing of the network. */
const SKIPPED_SECTIONS = [
  "DEMAND_SECTION",
  "DEPOT_SECTION",
  "FIXED_EDGES_SECTION",
  "FIXED_EDGES",
  "TOUR_SECTION",
];

/** Blanks, unless the file has been through a spreadsheet. */
function delimiterOf({ text }: Source): Delimiter {
  const line = FIRST_DATA_LINE.exec(text.slice(0, SNIFFED_LENGTH))?.[1].trim() ?? "";
  if (line.includes(";")) return ";";
  if (line.includes("|")) return "|";
  const hasBlankBetweenNumbers = /\d\s+[-+\d\u2212]/.test(line);
  return line.includes(",") && !hasBlankBetweenNumbers ? "," : " ";
}

function isHeaderLine(line: string): boolean {
  const [, word = "", colon] = KEYWORD_LINE.exec(line.trim()) ?? [];
  return colon === ":" && isHeaderKeyword(word.toUpperCase());
}

function matches({ text }: Source): boolean {
  const start = text.slice(0, SNIFFED_LENGTH);
  if (NESTED_FORMAT.test(start)) return false;
  if (SIGNATURE.test(start)) return true;
  // Cut inside its first lines, a file would otherwise pass for a list of links, such as from "NAME:" to "a280".
  const lines = start.trim().split("\n");
  return isHeaderLine(lines[0]) && lines.slice(1, -1).every(isHeaderLine);
}

class TsplibReader {
  private readonly header: TsplibHeader;
  private matrix: MatrixSection | null = null;
  private positions: PositionSection | null = null;
  private display: PositionSection | null = null;
  private section: MatrixSection | PositionSection | "header" | "skipped" = "header";
  private readonly openedSections = new Set<string>();
  private sectionLine = 0;
  private hasKeyword = false;
  private hasIgnoredLine = false;
  private ended = false;

  constructor(private readonly source: Source) {
    this.header = new TsplibHeader(source);
  }

  read(): NetworkParts {
    const { source, header } = this;
    scanRows(source, delimiterOf(source), (row) => {
      if (!this.ended) return this.readRow(row);
      source.warnings.push(`ignored the text after EOF, from line ${row.line}`);
      return true;
    });
    this.closeSection();
    const parts = this.build();
    if (this.ended) return parts;
    if (header.promisesDisplayData && !this.display && !this.positions) {
      throw source.error("the file ends before its DISPLAY_DATA_SECTION; it may be truncated");
    }
    warnOfOpenEnd(source);
    return parts;
  }

  private build(): NetworkParts {
    const { source, header, matrix, positions, display } = this;
    const geometry = header.weightType();
    const nodeCount = header.nodeCount();
    const names = new NodeNames({ first: 1, count: nodeCount });
    const weight = { used: geometry, offered: [] };
    const missing = (section: string): Error =>
      source.error(`${geometry} needs ${section}, and there is none; the file may be truncated`);
    if (geometry === "EXPLICIT") {
      if (!matrix) throw missing("an EDGE_WEIGHT_SECTION");
      const coordinates = (display ?? positions)?.coordinates ?? null;
      return { topology: matrix.build(source.warnings), names, coordinates, weight, isMatrix: true };
    }
    if (!positions) throw missing("a NODE_COORD_SECTION");
    const points = geometry === "GEO" ? geoPositions(positions.coordinates) : positions.coordinates;
    if (geometry === "GEO" && !points.geographic) {
      source.warnings.push(
        "some GEO coordinates are no latitude and longitude; TSPLIB's formula prices them all the same",
      );
    }
    const topology = { kind: "points", nodeCount, geometry, x: points.x, y: points.y } as const;
    return { topology, names, coordinates: display?.coordinates ?? points, weight };
  }

  private readRow(row: Row): void {
    const { section } = this;
    let firstColumn = 0;
    while (firstColumn < row.count && row.field(firstColumn) === "") firstColumn++;
    if (!this.hasKeyword || !NUMBER_START.test(row.field(firstColumn))) this.readText(row);
    else if (section === "header")
      throw row.error("a line such as NODE_COORD_SECTION must come before the numbers");
    else if (section !== "skipped") section.readRow(row, firstColumn);
  }

  private readText(row: Row): void {
    // Spreadsheets quote a line with a comma, and pad short ones.
    const text = row.fields().join(" ").replaceAll('"', "").replace(/\s+/g, " ").trim();
    const [, word = "", colon, value = ""] = KEYWORD_LINE.exec(text) ?? [];
    const keyword = word.toUpperCase();
    if (keyword === "EOF") {
      this.ended = true;
    } else if (keyword.endsWith("_SECTION") || SKIPPED_SECTIONS.includes(keyword)) {
      if (value !== "") throw row.error(`the data of ${quote(keyword)} must start on the next line`);
      this.openSection(keyword, row);
    } else if (isHeaderKeyword(keyword) && (colon || !value.includes(" "))) {
      this.hasKeyword = true;
      this.header.set(keyword, value, row.line);
    } else if (this.section !== "header") {
      throw row.error(`expected numbers, a section or EOF but found ${quote(text)}`);
    } else if (!this.hasIgnoredLine) {
      this.hasIgnoredLine = true;
      this.source.warnings.push(
        `ignored lines without a TSPLIB keyword, first ${quote(text)} on line ${row.line}`,
      );
    }
  }

  private openSection(name: string, row: Row): void {
    this.closeSection();
    if (this.openedSections.has(name)) throw row.error(`this is a second ${name}`);
    this.openedSections.add(name);
    this.sectionLine = row.line;
    if (name === "NODE_COORD_SECTION") {
      this.positions = this.openPositions(name, row);
      this.section = this.positions;
    } else if (name === "DISPLAY_DATA_SECTION") {
      this.display = this.openPositions(name, row);
      this.section = this.display;
    } else if (name === "EDGE_WEIGHT_SECTION") {
      this.matrix = this.openMatrix(row);
      this.section = this.matrix;
    } else if (SKIPPED_SECTIONS.includes(name)) {
      this.source.warnings.push(`ignored the ${name}`);
      this.section = "skipped";
    } else {
      throw row.error(`the section ${quote(name)} is not supported; remove it to read the rest`);
    }
  }

  private openPositions(name: string, row: Row): PositionSection {
    // An unsupported type, such as EUC_3D, is the cause to name, rather than the shape of its rows.
    this.header.weightType();
    const nodeCount = this.header.nodeCount();
    this.checkRoomFor(nodeCount, "nodes", row);
    return new PositionSection(name, nodeCount);
  }

  private openMatrix(row: Row): MatrixSection {
    const type = this.header.weightType();
    if (type !== "EXPLICIT") {
      throw row.error(`an EDGE_WEIGHT_SECTION needs the EDGE_WEIGHT_TYPE EXPLICIT, not ${type}`);
    }
    const nodeCount = this.header.nodeCount();
    if (nodeCount > MAX_MATRIX_NODE_COUNT) {
      throw row.error(`the matrix has ${nodeCount} nodes, and the limit is ${MAX_MATRIX_NODE_COUNT}`);
    }
    const layout = this.header.layout();
    this.checkRoomFor(entryCount(layout, nodeCount), "weights", row);
    return new MatrixSection(layout, nodeCount);
  }

  /** Keeps memory in proportion to the file, whatever its DIMENSION claims. */
  private checkRoomFor(count: number, unit: string, row: Row): void {
    if (count <= this.source.text.length) return;
    throw row.error(`the file declares ${count} ${unit} but is too short for them; it may be truncated`);
  }

  private closeSection(): void {
    const { section } = this;
    if (typeof section === "string") return;
    const what = `${section.unit} in its ${section.name}`;
    checkCount(this.source, what, section.expectedCount, section.count, this.sectionLine);
  }
}

/** Gerhard Reinelt's format for travelling salesman problems: points, or a matrix. */
export const tsplib: Format = {
  name: "tsplib",
  names: "nothing",
  matches,
  read: (source) => new TsplibReader(source).read(),
};
