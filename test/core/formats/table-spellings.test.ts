import iconv from "iconv-lite";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { idsOf, read, SAMPLES } from "./support.ts";

const TABLES = {
  links: "from,to,weight\nZürich,Köln,1.5\nKöln,Malmö,20\n",
  pairs: "source,destination,min,avg\nZürich,Köln,1.25,1.5\nKöln,Zürich,1,2.5\nKöln,Malmö,NA,NA\n",
  points: "id,x,y\nZürich,1.5,-2\nKöln,3,4e2\n",
  places: "id,name,latitude,longitude\n1,Zürich,47.37,8.54\n2,Köln,50.94,6.96\n",
  "labelled matrix": ",Zürich,Köln,Malmö\nZürich,0,1.5,7\nKöln,2,0,NA\nMalmö,7.25,3,0\n",
  "matrix with a header row": "Zürich,Köln,Malmö\n0,1.5,7\n2,0,4\n7.25,3,0\n",
  "bare matrix": "0,1.5,7,2\n2,0,0,3\n7.25,3,0,4\n2,3,4,0\n",
  pmed: "3,4,1\n1,2,3.5\n2,3,4\n2,1,9\n1,3,8\n",
};

const ENCODINGS = {
  "UTF-16": (text) => iconv.encode(text, "utf16le", { addBOM: true }),
  "UTF-16 without a mark": (text) => iconv.encode(text, "utf16be"),
  "a byte-order mark": (text) => `\ufeff${text}`,
  "Windows-1252": (text) => iconv.encode(text, "windows-1252"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "blank rows": (text) => `\n${text.replaceAll("\n", "\n \n")}`,
  "no final line end": (text) => text.trimEnd(),
};

const TITLES = [
  "Survey",
  "Our map",
  "Backbone as measured",
  "Measured link latency",
  "Latency from site to site",
  "Results, as of March 2024",
];

const DIALECTS = {
  commas: (text) => text,
  tabs: (text) => text.replaceAll(",", "\t"),
  blanks: (text) => text.replaceAll(",", "  "),
  "semicolons with decimal commas": (text) => text.replaceAll(",", ";").replaceAll(".", ","),
  "tabs with decimal commas": (text) => text.replaceAll(",", "\t").replaceAll(".", ","),
  quotes: (text) => text.replace(/[^,\n]+/g, '"$&"'),
  padding: (text) => text.replaceAll("\n", ",,\n,,,\n"),
  capitals: (text) =>
    text.replace(/^(from|source|id),.*/, (header) => header.toUpperCase()).replaceAll("NA,", "na,"),
};

function assertSame(content, clean, what) {
  let network;
  try {
    network = read(content);
  } catch (error) {
    assert.unreachable(`${what}: ${error.message}`);
  }
  assert.equal([network.topology, idsOf(network)], [clean.topology, idsOf(clean)], what);
}

for (const [name, text] of Object.entries(TABLES)) {
  test(`${name}: every spelling gives the same network`, () => {
    const clean = read(text);
    for (const [dialect, respell] of Object.entries(DIALECTS)) {
      for (const [encoding, encode] of Object.entries(ENCODINGS)) {
        assertSame(encode(respell(text)), clean, `${dialect}, ${encoding}`);
      }
      for (const title of TITLES)
        assertSame(`${title}\n\n${respell(text)}`, clean, `${dialect}, under "${title}"`);
    }
  });
}

for (const name of ["dimacs", "stp"]) {
  test(`${name}: every spelling gives the same network`, () => {
    const text = SAMPLES[name];
    for (const [encoding, encode] of Object.entries(ENCODINGS))
      assertSame(encode(text), read(text), encoding);
    for (const title of TITLES) assertSame(`${title}\n${text}`, read(text), title);
    assertSame(text.toUpperCase().replaceAll(" ", "\t"), read(text), "capitals and tabs");
  });
}

test("a damaged table gives a sound network or an InputError", () => {
  const random = seededRandom(4);
  const scraps = ['"', ",", ";", "\t", " ", "\n", "-", "#", "0", "-1", "NA", "e9", "9999", "x", ",,", ""];
  const samples = Object.values(TABLES);
  const formats = [undefined, undefined, "matrix", "pmed", "pairs", "points"];
  let acceptedCount = 0;
  for (let round = 0; round < 2000; round++) {
    let text = samples[round % samples.length];
    for (let edits = 1 + randomBelow(random, 3); edits > 0; edits--) {
      const at = randomBelow(random, text.length);
      text =
        text.slice(0, at) +
        scraps[randomBelow(random, scraps.length)] +
        text.slice(at + randomBelow(random, 4));
    }
    try {
      const network = read(text, { format: formats[randomBelow(random, formats.length)] });
      const { topology, isMatrix } = network;
      assert.is(new Set(idsOf(network)).size, topology.nodeCount);
      if (topology.kind === "points") assert.ok([...topology.x, ...topology.y].every(Number.isFinite));
      else
        assert.ok(
          topology.arcWeight.every((weight) => (isMatrix ? weight > 0 : weight >= 0) && weight < Infinity),
        );
      acceptedCount++;
    } catch (error) {
      assert.is(error.name, "InputError", `${JSON.stringify(text)}: ${error.stack}`);
    }
  }
  assert.ok(acceptedCount > 100 && acceptedCount < 1900);
});

test.run();
