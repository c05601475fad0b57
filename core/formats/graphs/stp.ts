import { blankCoordinates } from "../../network/coordinates.ts";
import type { Coordinates } from "../../network/network.ts";
import { NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import { type Format, MAX_NODE_COUNT, type NetworkParts } from "../format.ts";
import { GraphBuilder } from "../graph-builder.ts";
import { checkCount } from "../text/declared-count.ts";
import type { Row } from "../text/row.ts";
import { scanRows } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";

const SNIFFED_LENGTH = 65_536;
const OPENING = /^[ \t]*(33D32945[ \t]+STP[ \t]+File|SECTION[ \t]+(Graph|Comments?)[ \t]*$)/im;

class StpReader {
  private readonly links = new GraphBuilder();
  private coordinates: Coordinates | null = null;
  private nodeCount = 0;
  private declared = { count: 0, line: 0 };
  private hasArcs = false;
  /** Empty between sections. */
  private section = "";
  private ended = false;

  constructor(private readonly source: Source) {}

  read(): NetworkParts {
    const { source, links, declared } = this;
    let lastLine = 1;
    scanRows(source, " ", (row) => {
      lastLine = row.line;
      this.readRow(row);
      return this.ended;
    });
    if (!this.ended) throw source.error('the file ends without "EOF"; it may be truncated', lastLine);
    if (this.nodeCount === 0) throw source.error('there is no "SECTION Graph" with a "Nodes" line');
    if (declared.line === 0) throw source.error('"SECTION Graph" has no "Edges" line');
    checkCount(source, "links", declared.count, links.count, declared.line);
    if (this.hasArcs) source.warnings.push("read directed arcs as undirected links");
    const names = new NodeNames({ first: 1, count: this.nodeCount });
    return { topology: links.build(names, source.warnings), names, coordinates: this.coordinates };
  }

  private readRow(row: Row): void {
    const keyword = row.field(0).toLowerCase();
    if (keyword === "section") this.section = row.field(1).toLowerCase();
    else if (keyword === "end") this.section = "";
    else if (keyword === "eof") this.ended = true;
    else if (this.section === "graph") this.readGraphRow(keyword, row);
    else if (this.section === "coordinates" && keyword.startsWith("dd")) this.readPosition(row);
  }

  private readGraphRow(keyword: string, row: Row): void {
    if (keyword === "e" || keyword === "a") {
      row.expect(4, `${keyword.toUpperCase()} FROM TO WEIGHT`);
      this.links.add(this.node(row, 1), this.node(row, 2), row.weight(3));
      this.hasArcs ||= keyword === "a";
    } else if (keyword === "nodes" && this.nodeCount === 0) {
      row.expect(2, "Nodes COUNT");
      this.nodeCount = row.integer(1, "node count", 1, MAX_NODE_COUNT);
    } else if (keyword === "edges" || keyword === "arcs") {
      row.expect(2, "Edges COUNT");
      this.declared.count += row.integer(1, "link count", 0, Number.MAX_SAFE_INTEGER);
      this.declared.line = row.line;
    } else {
      throw row.error(`expected "E FROM TO WEIGHT" or "END" but found ${quote(row.fields().join(" "))}`);
    }
  }

  private readPosition(row: Row): void {
    const node = this.node(row, 1);
    this.coordinates ??= blankCoordinates(this.nodeCount, false);
    this.coordinates.x[node] = row.number(2, "x coordinate");
    this.coordinates.y[node] = row.number(3, "y coordinate");
  }

  private node(row: Row, column: number): number {
    if (this.nodeCount === 0) throw row.error('a "Nodes" line must come before this one');
    return row.integer(column, "node", 1, this.nodeCount) - 1;
  }
}

/** The format of SteinLib and PACE 2018. */
export const stp: Format = {
  name: "stp",
  names: "nothing",
  matches: ({ text }) => OPENING.test(text.slice(0, SNIFFED_LENGTH)),
  read: (source) => new StpReader(source).read(),
};
