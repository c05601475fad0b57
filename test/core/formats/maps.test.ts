import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { unpack } from "../../../core/formats/text/packed.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { gmlOf, MAP_LINKS, MAPS } from "./map-samples.ts";
import { assertRefused, idsOf, linksOf, read, SAMPLES } from "./support.ts";

const SPELLINGS = {
  clean: (text) => text,
  "byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16LE": (text) => iconv.encode(text, "utf-16le", { addBOM: true }),
  "UTF-16BE without a mark": (text) => iconv.encode(text, "utf-16be"),
  "Windows-1252": (text) => iconv.encode(text, "windows-1252"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "blank rows": (text) => `\n \n${text.replaceAll("\n", "\n\n \t\n")}`,
  title: (text) => `Our backbone, 2024 edition\n\n${text}`,
  "upper case": (text) =>
    text.replace(
      /\b(graph|graphml|nodes?|edges?|links|id|source|target|dist|label|name|topology)\b/gi,
      (word) => word.toUpperCase(),
    ),
  "decimal commas": (text) =>
    text.startsWith("{") ? text.replace("1.5", '"1,5"') : text.replace(/(?<!version="1)\.(?=\d)/g, ","),
  gzip: (text) => gzipSync(text),
  "gzipped UTF-16": (text) => gzipSync(iconv.encode(text, "utf-16le", { addBOM: true })),
};

for (const [format, text] of Object.entries(MAPS)) {
  test(`${format} gives one network however it is saved`, () => {
    for (const [spelling, respell] of Object.entries(SPELLINGS)) {
      const network = read(respell(text), { fileName: spelling });
      assert.equal(
        [network.format, idsOf(network), linksOf(network)],
        [format, ["0", "1", "2", "3"], MAP_LINKS],
        spelling,
      );
      if (text.includes("Zürich")) {
        assert.equal(
          ["Zürich", "Köln", "A & B"].map((label) => network.names.resolve(label)),
          [0, 1, 2],
          spelling,
        );
      }
      assert.is(
        network.warnings.some((line) => line.includes("skipped the text")),
        spelling === "title",
        spelling,
      );
    }
  });

  test(`${format} is never half read`, () => {
    for (let length = text.indexOf("\n") + 1; length < text.trimEnd().length; length++) {
      const cut = text.slice(0, length);
      // With no end mark, a cut in the last number can only be warned of.
      if (format === "inet" && cut.endsWith("2\t2")) assert.match(read(cut).warnings.join(), /cut short/);
      else assertRefused(cut, /map\.txt/, length > 30 ? {} : { format });
    }
  });

  test(`damaged ${format} gives a sound network or a clear refusal`, () => {
    const random = seededRandom(4);
    const pieces = [
      ...'[]{}<>"&#\n -0,:/\\',
      "NaN",
      "1e999",
      "null",
      "__proto__",
      "node [",
      "<node>",
      "99999999999",
    ];
    const outcomes = { read: 0, refused: 0 };
    for (let round = 0; round < 1500; round++) {
      let damaged = text;
      for (let edit = randomBelow(random, 3); edit >= 0; edit--) {
        const at = randomBelow(random, damaged.length);
        const piece = random() < 0.3 ? "" : pieces[randomBelow(random, pieces.length)];
        damaged = damaged.slice(0, at) + piece + damaged.slice(at + randomBelow(random, 4));
      }
      let network: unknown;
      try {
        network = read(damaged, { format });
      } catch (error) {
        assert.is(error.name, "InputError", `${damaged}\n${error.stack}`);
        outcomes.refused++;
        continue;
      }
      outcomes.read++;
      assert.is(new Set(idsOf(network)).size, network.topology.nodeCount, damaged);
      assert.ok(
        network.topology.arcWeight.every((weight) => weight >= 0 && weight < Infinity),
        damaged,
      );
    }
    assert.ok(outcomes.read > 20 && outcomes.refused > 20, JSON.stringify(outcomes));
  });
}

test("gzip works for every format, and in several members", () => {
  for (const text of Object.values(SAMPLES)) assert.equal(read(gzipSync(text)), read(text));
  assert.equal(linksOf(read(Buffer.concat([gzipSync("a b 1\n"), gzipSync("b c 2\n")]))), ["a b 1", "b c 2"]);
});

test("truncated, corrupt and oversized gzip is refused", () => {
  const packed = gzipSync(SAMPLES.links);
  for (let length = 2; length < packed.length; length++) {
    assertRefused(packed.subarray(0, length), /truncated/);
    assertRefused(Buffer.concat([packed, packed.subarray(0, length)]), /truncated/);
  }
  for (let at = 10; at < packed.length; at++) {
    assertRefused(
      packed.map((byte, index) => (index === at ? byte ^ 1 : byte)),
      /corrupt/,
    );
  }
  const large = gzipSync(Buffer.alloc(300_000, "a"));
  const within = (bytes, limit) => unpack(bytes, (cause) => new Error(cause), limit);
  assert.is(within(large, 300_000).length, 300_000);
  assert.throws(() => within(large, 100_000), /limit of 100000 bytes/);
  assert.throws(() => within(Buffer.concat([large, packed]), 100_000), /limit of 100000 bytes/);
});

test("deep nesting, entities and endless accents are refused", () => {
  assertRefused(`graph [ ${"a [ ".repeat(100_000)}`, /nested deeper than the limit of 100/);
  assertRefused(`<graphml>${"<a>".repeat(100_000)}`, /nested deeper than the limit of 100/);
  assertRefused(`{"nodes": ${"[".repeat(100_000)}`, /nested deeper than the limit of 100/);
  assertRefused(
    '<!DOCTYPE g [<!ENTITY a "b">]><graphml><graph><node id="&a;"/></graph></graphml>',
    /not expanded/,
  );
  assertRefused(`a${"\u0301\u0323".repeat(1000)} b 1\n`, /limit of 200 accents/);
});

test("faults in a map are named", () => {
  assertRefused(gmlOf([""], [[0, 7]]), /line 3: on the link from "0" to "7", no node has the id "7"/);
  assertRefused("graph [ node [ id 1 ] node [ id 1 ] ]", /two nodes have the id "1"/);
  assertRefused(MAPS.gml + MAPS.gml, /second graph/);
  assertRefused(
    MAPS.json.replace("1.5", "-2"),
    /map.txt: on the link from "0" to "1", the weight -2 is negative/,
  );
  assertRefused('{"type": "FeatureCollection"}', /no list "nodes"/);
  assertRefused('{"nodes": [{"id": 12345678901234567890}], "edges": []}', /write ids as strings/);
  assertRefused("<graphml><graph><hyperedge/></graph></graphml>", /hyperedge/);
});

test("the dialects of other writers open", () => {
  const rows = '{"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": 0, "target": 1, "load": NaN}]}';
  assert.equal(linksOf(read(rows)), ["a b 1"]);
  const tuples =
    '{"nodes": [{"id": [0, 0]}, {"id": [0, 1]}], "edges": [{"source": [0, 0], "target": [0, 1]}]}';
  assert.equal(linksOf(read(tuples)), ["[0,0] [0,1] 1"]);
  const withDefault = MAPS.graphml
    .replace('"dist"/>', '"dist"><default>7</default></key>')
    .replace('<data key="d1">20</data>', "");
  assert.equal(linksOf(read(withDefault)), ["0 1 1.5", "1 2 7"]);
  const latin2 = iconv.encode(MAPS.graphml.replace("utf-8", "ISO-8859-2").replace("Köln", "Plzeň"), "latin2");
  assert.is(read(latin2).names.labelOf(1), "Plzeň");
  assert.equal(linksOf(read(MAPS.brite.replace("100\n", "100\0\n"))), MAP_LINKS);
  assert.equal(linksOf(read(MAPS.brite, { weight: "Delay" })), ["0 1 0.25", "1 2 0.75"]);
  assert.equal(linksOf(read(MAPS.inet.replace(/[ \t]/g, ";").replace(".", ","))), MAP_LINKS);
  assert.equal(read(`Creator "yFiles" ${MAPS.gml}`).warnings, read(MAPS.gml).warnings);
});

test.run();
