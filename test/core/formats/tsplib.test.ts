import iconv from "iconv-lite";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { tsplib } from "../../../core/formats/tsplib/tsplib.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { createPointMetric } from "../../../core/index/distances/point-metric.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { networkFingerprint } from "../../../core/network/fingerprint.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { assertSteinerTree } from "../../support/steiner-trees.ts";
import { assertRefused, idsOf, linksOf, positionsOf, read } from "./support.ts";

const POINTS =
  "NAME : tiny\nCOMMENT : Zürich, Köln\nCOMMENT : 3 towns\nTYPE : TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\n" +
  "NODE_COORD_SECTION\n1 0.5 0\n2 3.5 4\n3 -1.25 2e1\nEOF\n";

const matrix = (layout, numbers, nodeCount = 4) =>
  `TYPE: TSP\nDIMENSION: ${nodeCount}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: ${layout}\n` +
  `EDGE_WEIGHT_SECTION\n${numbers}\nEOF\n`;

const DRAWN_MATRIX = `COMMENT: Zürich\nDISPLAY_DATA_TYPE: TWOD_DISPLAY\n${matrix(
  "UPPER_ROW",
  "1.5 2\n30\nDISPLAY_DATA_SECTION\n1 0 0\n3 5 6\n2 1.5 2",
  3,
)}`;

test("points keep their type, and have ids from 1", () => {
  const network = read(POINTS);
  assert.equal([network.format, network.weight.used, network.warnings], ["tsplib", "EUC_2D", []]);
  assert.equal(positionsOf(network), ["1 0.5 0", "2 3.5 4", "3 -1.25 20"]);
  for (const type of ["EUC_2D", "CEIL_2D", "ATT", "GEO", "MAN_2D", "MAX_2D"]) {
    assert.is(read(POINTS.replace("EUC_2D", type)).topology.geometry, type);
  }
});

test("GEO has the latitude first, in degrees and minutes", () => {
  const text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 10.30 -20.45\n2 -0.30 -20.45\n";
  const { coordinates, topology } = read(text);
  assert.ok(coordinates.geographic);
  assert.equal(
    [...coordinates.x, ...coordinates.y].map((degrees) => +degrees.toFixed(9)),
    [-20.75, -20.75, 10.5, -0.5],
  );
  // Eleven degrees of a meridian are 1224.56 km.
  assert.is(createPointMetric(topology).distance(0, 1), 1225);
  assert.match(read(text.replace("10.30", "100")).warnings[0], "no latitude and longitude");
});

test("every layout gives the same matrix, wherever its lines break", () => {
  for (const [layout, numbers] of Object.entries({
    FULL_MATRIX: "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
    UPPER_ROW: "1 2 3 4 5 6",
    LOWER_COL: "1 2 3 4 5 6",
    LOWER_ROW: "1 2 4 3 5 6",
    UPPER_COL: "1 2 4 3 5 6",
    UPPER_DIAG_ROW: "0 1 2 3 0 4 5 0 6 0",
    LOWER_DIAG_COL: "0 1 2 3 0 4 5 0 6 0",
    LOWER_DIAG_ROW: "0 1 0 2 4 0 3 5 6 0",
    UPPER_DIAG_COL: "0 1 0 2 4 0 3 5 6 0",
  })) {
    for (const gap of [" ", "\n"]) {
      const network = read(matrix(layout, numbers.replaceAll(" ", gap)));
      assert.equal(linksOf(network), ["1 2 1", "1 3 2", "1 4 3", "2 3 4", "2 4 5", "3 4 6"], layout);
      assert.equal([network.isMatrix, network.coordinates, network.warnings], [true, null, []]);
    }
  }
  assert.is(linksOf(read(matrix("UPPER_COL", "1 2 3 4 5 6")))[3], "2 3 3");
  assert.equal(idsOf(read(matrix("UPPER_ROW", "", 1))), ["1"]);
});

test("a zero is a link, two directions give their mean, and the diagonal is ignored", () => {
  const network = read(matrix("FULL_MATRIX", "9999 0 4\n0 9999 7\n5 7 -1", 3).replace("TSP", "ATSP"));
  assert.equal(linksOf(network), ["1 2 0", "1 3 4.5", "2 3 7"]);
  assert.match(network.warnings[0], /diagonal.* 3 /);
  assert.match(network.warnings[1], /mean.* 1 .*"1" and "3"/);
});

test("display data places a matrix, and sections of other problems are skipped aloud", () => {
  assert.equal(positionsOf(read(DRAWN_MATRIX)), ["1 0 0", "2 1.5 2", "3 5 6"]);
  const routing = POINTS.replace("TSP", "CVRP\nCAPACITY : 9").replace(
    "EOF",
    "DEMAND_SECTION\n1 0\nDEPOT_SECTION\n1\n-1\nEOF",
  );
  assert.equal(read(routing).warnings, ["ignored the DEMAND_SECTION", "ignored the DEPOT_SECTION"]);
  assert.match(read(POINTS + POINTS).warnings[0], "after EOF");
});

const inNumberRows = (text, change) => text.replace(/^\d.*$/gm, change);
const SPELLINGS = {
  "no space before the colon": (text) => text.replaceAll(" : ", ": "),
  "no spaces at the colon": (text) => text.replace(/ ?: /g, ":"),
  "a colon after the section": (text) => text.replaceAll("_SECTION", "_SECTION :"),
  "no EOF": (text) => text.replace("EOF\n", ""),
  "lower case": (text) => text.toLowerCase(),
  "UTF-16": (text) => iconv.encode(text, "utf-16le", { addBOM: true }),
  "UTF-16BE without a mark": (text) => iconv.encode(text, "utf-16be"),
  "a byte-order mark": (text) => `\ufeff${text}`,
  "Windows-1252": (text) => iconv.encode(text, "windows-1252"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "blank rows and indents": (text) => text.replaceAll("\n", " \n\n\t "),
  "a title": (text) => `Name of the map\n2024 edition\n\n${text}`,
  tabs: (text) => text.replaceAll(" ", "\t"),
  commas: (text) => inNumberRows(text, (row) => row.replaceAll(" ", ",")),
  "decimal commas": (text) => inNumberRows(text, (row) => row.replaceAll(".", ",")),
  "semicolons with decimal commas": (text) =>
    text.replaceAll(" ", ";").replaceAll(".", ",").replaceAll("\n", ";;\n"),
};

test("every spelling gives the same network", () => {
  for (const text of [POINTS, DRAWN_MATRIX]) {
    const clean = read(text);
    for (const [name, respell] of Object.entries(SPELLINGS)) {
      const network = read(respell(text));
      assert.is(networkFingerprint(network), networkFingerprint(clean), name);
      assert.equal(network.coordinates, clean.coordinates, name);
    }
  }
});

test("a file cut anywhere is refused, or whole, or warns that its last number may be short", () => {
  for (const text of [POINTS, DRAWN_MATRIX]) {
    const lastNumberAt = text.lastIndexOf(" ") + 1;
    for (let length = 1; length <= lastNumberAt; length++) assertRefused(text.slice(0, length), /map\.txt/);
    assert.match(read(text.slice(0, lastNumberAt + 1)).warnings[0], "cut short");
  }
});

test("a graph that only keeps TSPLIB's keywords as attributes is not taken for it", () => {
  assert.ok(tsplib.matches({ text: POINTS }));
  assert.not(tsplib.matches({ text: '{"graph": {\n"edge_weight_type": "GEO"}}' }));
  assert.not(tsplib.matches({ text: 'Creator "x"\ngraph [\n  edge_weight_type "GEO"\n]' }));
});

test("faults are refused by name", () => {
  for (const [from, to, message] of [
    ["TSP", "HCP", /line 4: the TYPE "HCP" is not supported/],
    ["EUC_2D", "EUC_3D", /line 6: the EDGE_WEIGHT_TYPE "EUC_3D"/],
    ["EUC_2D", "EXPLICIT", /needs an EDGE_WEIGHT_SECTION/],
    ["DIMENSION : 3\n", "", /no DIMENSION/],
    ["DIMENSION : 3", "DIMENSION : 3\nDIMENSION : 4", /"4" here but "3" on line 5/],
    ["DIMENSION : 3", "DIMENSION : 1.000", /not a whole number/],
    ["DIMENSION : 3", "DIMENSION : 4", /declares 4 nodes.* has 3; it may be truncated/],
    ["DIMENSION : 3", "DIMENSION : 15000000", /too short/],
    ["2 3.5 4", "1 3.5 4", /line 9: .*node 1 twice/],
    ["2 3.5 4", "0 3.5 4", /from 1 to 3/],
    ["2 3.5 4", "2 3.5 4 5", /NODE X Y/],
    ["2 3.5 4", "2 3.5 NaN", /"NaN" is not a number/],
    ["EOF", "EDGE_DATA_SECTION", /"EDGE_DATA_SECTION" is not supported/],
    ["EOF", "NODE_COORD_SECTION", /second/],
    ["EOF", "EDGE_WEIGHT_SECTION", /EXPLICIT, not EUC_2D/],
  ]) {
    assertRefused(POINTS.replace(from, to), message);
  }
  assertRefused(matrix("UPPER_ROW", "1 2 3 4 5"), /declares 6 weights.* has 5/);
  assertRefused(matrix("UPPER_ROW", "1 2 3 4 5 6 7"), /declares 6 weights.* has 7/);
  assertRefused(matrix("UPPER_ROW", "1 2 3 4 5 -6"), /negative/);
  assertRefused(matrix("FUNCTION", "1"), /EDGE_WEIGHT_FORMAT "FUNCTION"/);
  assertRefused(matrix("UPPER_ROW", "1", 5001), /limit is 5000/);
});

test("a mutated file is refused clearly, or serves a group", () => {
  const random = seededRandom(1);
  const samples = [POINTS, POINTS.replace("EUC_2D", "GEO"), POINTS.replace("EUC_2D", "ATT"), DRAWN_MATRIX];
  const pieces = [
    ...'0123456789 \n-.,;:#"',
    "",
    "",
    "e99",
    "e-320",
    "EOF\n",
    "DIMENSION: 2\n",
    "DEPOT_SECTION\n",
  ];
  let openedCount = 0;
  for (let round = 0; round < 4000; round++) {
    let text = samples[round % samples.length];
    for (let edits = 1 + randomBelow(random, 3); edits > 0; edits--) {
      const at = randomBelow(random, text.length);
      text =
        text.slice(0, at) +
        pieces[randomBelow(random, pieces.length)] +
        text.slice(at + randomBelow(random, 3));
    }
    let network = null;
    try {
      network = read(text, { format: "tsplib" });
    } catch (error) {
      assert.is(error.name, "InputError", `${JSON.stringify(text)} gave ${error.stack}`);
      continue;
    }
    const index = buildIndex(network.topology);
    const tree = new DynamicTree(index);
    const members = [...Array(network.names.count).keys()];
    for (const node of members) tree.join(node);
    assertSteinerTree(index, members, tree.links(), tree.cost);
    openedCount++;
  }
  assert.ok(openedCount > 100 && openedCount < 3000, `${openedCount} opened`);
});

test.run();
