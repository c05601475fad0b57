import { NodeNames } from "../../network/node-names.ts";
import { type Format, MAX_NODE_COUNT, type NetworkParts } from "../format.ts";
import { GraphBuilder } from "../graph-builder.ts";
import { checkCount, warnOfOpenEnd } from "../text/declared-count.ts";
import { findOpening, skipTitle } from "../text/opening.ts";
import { scanRows } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";

/** The Network Repository writes a single %. */
const OPENING = /^[ \t]*%%?MatrixMarket\b.*/im;

function read(source: Source): NetworkParts {
  const { start, line: first } = skipTitle(source, OPENING, '"%%MatrixMarket"');
  const [, object, layout, field, symmetry] = (OPENING.exec(source.text.slice(start))?.[0] ?? "")
    .trim()
    .toLowerCase()
    .split(/\s+/);
  const isDense = layout === "array";
  if (
    object !== "matrix" ||
    !(isDense || layout === "coordinate") ||
    field === "complex" ||
    !/^(general|symmetric)$/.test(symmetry)
  ) {
    throw source.error(
      "of Matrix Market, only a general or symmetric matrix of real numbers or a pattern is supported",
      first,
    );
  }
  const links = new GraphBuilder();
  let [size, declaredCount, sizeLine, count] = [0, 0, 0, 0];
  // An array runs down each column, and a symmetric one starts at the diagonal.
  let [row, column] = [0, 0];
  scanRows(source, " ", (fields) => {
    if (fields.line < first) return;
    if (sizeLine === 0) {
      fields.expect(isDense ? 2 : 3, isDense ? "ROWS COLUMNS" : "ROWS COLUMNS ENTRIES");
      [size, sizeLine] = [fields.integer(0, "row count", 1, MAX_NODE_COUNT), fields.line];
      if (fields.number(1, "column count") !== size)
        throw fields.error("the matrix is not square, so it is no network");
      declaredCount = !isDense
        ? fields.number(2, "entry count")
        : symmetry === "general"
          ? size ** 2
          : (size * (size + 1)) / 2;
    } else if (isDense) {
      fields.expect(1, "VALUE");
      const weight = fields.weight(0);
      if (weight > 0 && count < declaredCount) links.add(row, column, weight);
      count++;
      if (++row === size) [row, column] = [symmetry === "general" ? 0 : column + 1, column + 1];
    } else {
      fields.expect(field === "pattern" ? 2 : 3, field === "pattern" ? "ROW COLUMN" : "ROW COLUMN VALUE");
      const [from, to] = [0, 1].map((at) => fields.integer(at, "node", 1, size) - 1);
      links.add(from, to, field === "pattern" ? 1 : fields.weight(2));
      count++;
    }
  });
  if (sizeLine === 0) throw source.error("the line of sizes is missing");
  checkCount(source, "entries", declaredCount, count, sizeLine);
  warnOfOpenEnd(source);
  if (field === "pattern") source.warnings.push("the file has no weights, so every link counts 1");
  source.reading.push(
    `${layout}, ${symmetry}`,
    field === "pattern" ? "weight hops" : `weight the entries${isDense ? ", where 0 is no link" : ""}`,
  );
  const names = new NodeNames({ first: 1, count: size });
  return { topology: links.build(names, source.warnings), names, coordinates: null };
}

/** An adjacency matrix, as SciPy's `mmwrite` writes it. */
export const matrixMarket: Format = {
  name: "mtx",
  names: "nothing",
  matches: (source) => findOpening(source, OPENING) >= 0,
  read,
};
