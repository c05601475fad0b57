import { NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import { type Format, MAX_NODE_COUNT, type NetworkParts } from "../format.ts";
import { GraphBuilder } from "../graph-builder.ts";
import { checkCount, warnOfOpenEnd } from "../text/declared-count.ts";
import type { Row } from "../text/row.ts";
import { scanRows } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";

const GRAPH_PROBLEM = "p sp NODES ARCS";
const SNIFFED_LENGTH = 65_536;
const PROBLEM_LINE = /^[ \t]*p[ \t]+sp[ \t]+\d+[ \t]+\d+[ \t]*$/im;

/** The first line that is not a comment, in lower case with single spaces. */
function firstStatement(source: Source): string {
  let statement = "";
  scanRows(source, " ", (row) => {
    if (row.field(0).toLowerCase() !== "c") statement = row.fields().join(" ").toLowerCase();
    return statement !== "";
  });
  return statement;
}

export function isDimacsCoordinates(source: Source): boolean {
  return firstStatement(source).startsWith("p aux sp co");
}

/** Visits the problem line, which returns how many data lines follow, and then each of those. */
function scanDimacs(
  source: Source,
  { problem, tag, what }: { problem: string; tag: string; what: string },
  visitProblem: (row: Row) => number,
  visitData: (row: Row) => void,
): void {
  let problemLine = 0;
  let declared = 0;
  let found = 0;
  let hasTitle = false;
  scanRows(source, " ", (row) => {
    const kind = row.field(0).toLowerCase();
    if (kind === tag && problemLine > 0) {
      visitData(row);
      found++;
    } else if (kind === "p" && problemLine === 0) {
      row.expect(problem.split(" ").length, problem);
      declared = visitProblem(row);
      problemLine = row.line;
    } else if (kind !== "c" && kind !== tag && problemLine === 0) {
      hasTitle = true;
    } else if (kind !== "c") {
      const expected = problemLine > 0 ? `a line that starts with "${tag}" or "c"` : `"${problem}"`;
      throw row.error(`expected ${expected} but found ${quote(row.fields().join(" "))}`);
    }
  });
  if (problemLine === 0) throw source.error(`the line "${problem}" is missing`);
  checkCount(source, what, declared, found, problemLine);
  if (hasTitle) source.warnings.push(`skipped the text above line ${problemLine}`);
  warnOfOpenEnd(source);
}

/** Visits each "v ID X Y" line of a `.co` file that must describe `nodeCount` nodes. */
export function scanDimacsCoordinates(source: Source, nodeCount: number, visit: (row: Row) => void): void {
  scanDimacs(
    source,
    { problem: "p aux sp co NODES", tag: "v", what: "nodes" },
    (row) => {
      const declared = row.integer(4, "node count", 1, MAX_NODE_COUNT);
      if (declared === nodeCount) return declared;
      throw row.error(`these are coordinates for ${declared} nodes, but the network has ${nodeCount}`);
    },
    (row) => {
      row.expect(4, "v ID X Y");
      visit(row);
    },
  );
}

function read(source: Source): NetworkParts {
  if (isDimacsCoordinates(source)) {
    throw source.error(
      "the file has only coordinates; give it as --coordinates, and its .gr file as the network",
    );
  }
  const links = new GraphBuilder();
  let nodeCount = 0;
  scanDimacs(
    source,
    { problem: GRAPH_PROBLEM, tag: "a", what: "arcs" },
    (row) => {
      if (row.field(1).toLowerCase() !== "sp") {
        throw row.error(`expected "${GRAPH_PROBLEM}", but the problem is ${quote(row.field(1))}`);
      }
      nodeCount = row.integer(2, "node count", 1, MAX_NODE_COUNT);
      return row.integer(3, "arc count", 0, Number.MAX_SAFE_INTEGER);
    },
    (row) => {
      row.expect(4, "a FROM TO WEIGHT");
      links.add(
        row.integer(1, "node", 1, nodeCount) - 1,
        row.integer(2, "node", 1, nodeCount) - 1,
        row.weight(3),
      );
    },
  );
  const names = new NodeNames({ first: 1, count: nodeCount });
  return { topology: links.build(names, source.warnings), names, coordinates: null };
}

/** The shortest-path format of the 9th DIMACS challenge. */
export const dimacs: Format = {
  name: "dimacs",
  names: "nothing",
  matches: (source) =>
    /^(p [a-z]+ \S+ \S|a \d+ \d+ \S+$)/.test(firstStatement(source)) ||
    PROBLEM_LINE.test(source.text.slice(0, SNIFFED_LENGTH)),
  read,
};
