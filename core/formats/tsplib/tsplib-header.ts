import type { TsplibGeometry } from "../../graph/topology.ts";
import { quote } from "../../network/quote.ts";
import { MAX_NODE_COUNT } from "../format.ts";
import type { Source } from "../text/source.ts";
import { LAYOUTS, type Layout } from "./tsplib-matrix.ts";

const GEOMETRIES: readonly TsplibGeometry[] = ["EUC_2D", "CEIL_2D", "ATT", "GEO", "MAN_2D", "MAX_2D"];
const PROBLEM_TYPES = ["TSP", "ATSP", "CVRP"];
/** The keywords that decide how the file is read. */
const DECISIVE = ["TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "DISPLAY_DATA_TYPE"];
const DESCRIPTIVE = ["NAME", "COMMENT", "CAPACITY", "NODE_COORD_TYPE", "EDGE_DATA_FORMAT"];

export function isHeaderKeyword(keyword: string): boolean {
  return DECISIVE.includes(keyword) || DESCRIPTIVE.includes(keyword);
}

/** The `KEYWORD : value` lines of a TSPLIB file. Each getter refuses a value that is missing or not supported. */
export class TsplibHeader {
  private readonly entries = new Map<string, { value: string; line: number }>();

  constructor(private readonly source: Source) {}

  set(keyword: string, text: string, line: number): void {
    if (!DECISIVE.includes(keyword)) return;
    // A remark may follow the value, as in "TYPE: TSP (M.~Hofmeister)".
    const value = (keyword === "DIMENSION" ? text : text.split(" ", 1)[0]).toUpperCase();
    const earlier = this.entries.get(keyword);
    if (earlier && earlier.value !== value) {
      const cause = `${keyword} is ${quote(value)} here but ${quote(earlier.value)} on line ${earlier.line}`;
      throw this.source.error(cause, line);
    }
    this.entries.set(keyword, { value, line });
    if (keyword === "TYPE" && !PROBLEM_TYPES.includes(value)) throw this.unsupported(keyword, PROBLEM_TYPES);
  }

  get promisesDisplayData(): boolean {
    return this.entries.get("DISPLAY_DATA_TYPE")?.value === "TWOD_DISPLAY";
  }

  nodeCount(): number {
    const { value, line } = this.required("DIMENSION");
    const count = /^\+?\d+([.,]0)?$/.test(value) ? Number.parseInt(value, 10) : 0;
    if (count >= 1 && count <= MAX_NODE_COUNT) return count;
    throw this.source.error(
      `the DIMENSION ${quote(value)} is not a whole number from 1 to ${MAX_NODE_COUNT}`,
      line,
    );
  }

  weightType(): TsplibGeometry | "EXPLICIT" {
    const { value } = this.required("EDGE_WEIGHT_TYPE");
    const type = value === "EXPLICIT" ? value : GEOMETRIES.find((geometry) => geometry === value);
    if (type) return type;
    throw this.unsupported("EDGE_WEIGHT_TYPE", [...GEOMETRIES, "EXPLICIT"]);
  }

  layout(): Layout {
    const layout = LAYOUTS.get(this.required("EDGE_WEIGHT_FORMAT").value);
    if (layout) return layout;
    throw this.unsupported("EDGE_WEIGHT_FORMAT", [...LAYOUTS.keys()]);
  }

  private required(keyword: string): { value: string; line: number } {
    const entry = this.entries.get(keyword);
    if (entry) return entry;
    throw this.source.error(
      `there is no ${keyword} line before the data; add one, unless the file is truncated`,
    );
  }

  private unsupported(keyword: string, supported: readonly string[]): Error {
    const { value, line } = this.required(keyword);
    return this.source.error(
      `the ${keyword} ${quote(value)} is not supported; use ${supported.join(", ")}`,
      line,
    );
  }
}
