import type { Graph } from "../../graph/topology.ts";
import type { Row } from "../text/row.ts";

/** A complete graph of this size takes 300 MB. */
export const MAX_MATRIX_NODE_COUNT = 5000;

/** Which entries of each row a layout lists: before, on and after the diagonal. */
export interface Layout {
  readonly before: boolean;
  readonly diagonal: boolean;
  readonly after: boolean;
}

const UPPER = { before: false, diagonal: false, after: true };
const LOWER = { before: true, diagonal: false, after: false };

/** A triangle is symmetric, so its columns are the rows of the opposite one. */
export const LAYOUTS: ReadonlyMap<string, Layout> = new Map([
  ["FULL_MATRIX", { before: true, diagonal: true, after: true }],
  ["UPPER_ROW", UPPER],
  ["LOWER_ROW", LOWER],
  ["UPPER_DIAG_ROW", { ...UPPER, diagonal: true }],
  ["LOWER_DIAG_ROW", { ...LOWER, diagonal: true }],
  ["UPPER_COL", LOWER],
  ["LOWER_COL", UPPER],
  ["UPPER_DIAG_COL", { ...LOWER, diagonal: true }],
  ["LOWER_DIAG_COL", { ...UPPER, diagonal: true }],
]);

export function entryCount({ before, diagonal, after }: Layout, nodeCount: number): number {
  const triangle = (nodeCount * (nodeCount - 1)) / 2;
  return (Number(before) + Number(after)) * triangle + Number(diagonal) * nodeCount;
}

/** Takes the numbers of an EDGE_WEIGHT_SECTION, wherever its lines break, straight into a complete graph. */
export class MatrixSection {
  readonly name = "EDGE_WEIGHT_SECTION";
  readonly unit = "weights";
  readonly expectedCount: number;
  count = 0;
  private readonly arcWeight: Float64Array;
  /** The place of the last entry. */
  private from = 0;
  private to: number;
  private nonZeroDiagonalCount = 0;
  private readonly asymmetric = { count: 0, first: "" };

  constructor(
    private readonly layout: Layout,
    private readonly nodeCount: number,
  ) {
    this.expectedCount = entryCount(layout, nodeCount);
    this.arcWeight = new Float64Array(nodeCount * (nodeCount - 1));
    this.to = this.firstColumn() - 1;
  }

  readRow(row: Row, firstColumn: number): void {
    for (let column = firstColumn; column < row.count; column++) {
      // Spreadsheets leave the other triangle's cells empty. A lost entry shows in the count.
      if (row.field(column) === "" || this.count++ >= this.expectedCount) continue;
      this.advance();
      if (this.from !== this.to) this.setWeight(row.weight(column));
      else if (row.number(column, "weight") !== 0) this.nonZeroDiagonalCount++;
    }
  }

  build(warnings: string[]): Graph {
    const { nodeCount, arcWeight, asymmetric, nonZeroDiagonalCount } = this;
    if (nonZeroDiagonalCount > 0) {
      warnings.push(`ignored the diagonal, which is not zero for ${nonZeroDiagonalCount} of the nodes`);
    }
    if (asymmetric.count > 0) {
      warnings.push(
        `took the mean of the two directions, which differ for ${asymmetric.count} of the pairs, first ${asymmetric.first}`,
      );
    }
    const firstArc = new Int32Array(nodeCount + 1).map((_, node) => node * (nodeCount - 1));
    const arcHead = new Int32Array(arcWeight.length);
    for (let from = 0; from < nodeCount; from++) {
      for (let to = 0; to < nodeCount; to++) if (to !== from) arcHead[this.arc(from, to)] = to;
    }
    return { kind: "graph", nodeCount, firstArc, arcHead, arcWeight };
  }

  private setWeight(entry: number): void {
    const { from, to, arcWeight, asymmetric } = this;
    const arc = this.arc(from, to);
    const differs = this.layout.after && to < from && arcWeight[arc] !== entry;
    if (differs && asymmetric.count++ === 0) asymmetric.first = `between "${to + 1}" and "${from + 1}"`;
    arcWeight[arc] = differs ? (arcWeight[arc] + entry) / 2 : entry;
    arcWeight[this.arc(to, from)] = arcWeight[arc];
  }

  private advance(): void {
    this.to++;
    while (this.to >= this.endColumn()) {
      this.from++;
      this.to = this.firstColumn();
    }
  }

  private firstColumn(): number {
    return this.layout.before ? 0 : this.from + (this.layout.diagonal ? 0 : 1);
  }

  private endColumn(): number {
    return this.layout.after ? this.nodeCount : this.from + (this.layout.diagonal ? 1 : 0);
  }

  private arc(from: number, to: number): number {
    return from * (this.nodeCount - 1) + (to < from ? to : to - 1);
  }
}
