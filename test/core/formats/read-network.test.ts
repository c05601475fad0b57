import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import iconv from "iconv-lite";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { dataPath } from "../../support/environment.ts";
import { assertRefused, idsOf, linksOf, positionsOf, read, SAMPLES } from "./support.ts";

const withCoordinates = (text) => ({ coordinates: { bytes: Buffer.from(text), fileName: "map.co" } });

test("formats are told by content, and can be named", () => {
  for (const [format, text] of Object.entries(SAMPLES)) {
    assert.is(read(text, { fileName: "map.gr" }).format, format);
    assert.equal(read(text, { format }), read(text));
  }
  assertRefused("a b 1\n", /no format "gexf"; the formats are .*stp/, { format: "gexf" });
  assertRefused(SAMPLES.stp, /no named weights/, { weight: "delay" });
});

test("encodings and line ends change nothing", () => {
  for (const text of Object.values(SAMPLES)) {
    const saved = [
      ...["\r\n", "\r", " \n\n"].map((lineEnd) => text.replaceAll("\n", lineEnd)),
      ...["utf8", "utf16le", "utf16be", "utf32le", "utf32be"].map((name) =>
        iconv.encode(text, name, { addBOM: true }),
      ),
      ...["utf16le", "utf16be"].map((name) => iconv.encode(text, name)),
    ];
    for (const content of saved) assert.equal(read(content), read(text));
  }
  const legacy = read(iconv.encode("Šibenik Köln 1\n", "windows-1252"));
  assert.equal(idsOf(legacy), ["Köln", "Šibenik"]);
  assert.match(legacy.warnings[0], "Windows-1252");
  assertRefused(
    [...Buffer.from("Köln a 1\nb"), 0xe9, ...Buffer.from(" a 1\n")],
    /line 2: this line is not UTF-8/,
  );
});

test("an accent is one node, composed or not", () => {
  const network = read("Ko\u0308ln a 1\nK\u00f6ln b 1\n");
  assert.equal(idsOf(network), ["K\u00f6ln", "a", "b"]);
  assert.is(network.names.find("Ko\u0308ln"), 0);
});

test("what is no network is named as such", () => {
  assertRefused(" \n", /empty/);
  assertRefused([0x1f, 0x8b, 8, 0], /gzipped/);
  assertRefused([0x50, 0x4b, 3, 4, 0, 0, 9, 9], /binary/);
  assertRefused("<!DOCTYPE html>\n<p>Not found</p>", /HTML/);
  assertRefused("p aux sp co 1\nv 1 0 0\n", /--coordinates/);
});

test("DIMACS keeps isolated nodes and takes a .co file", () => {
  const co = "c positions\np aux sp co 4\nv 1 0 -1\nv 3 4 5\nv 2 2 3\nv 4 6 7\n";
  const network = read(SAMPLES.dimacs, withCoordinates(co));
  assert.equal(linksOf(network), ["1 2 5", "2 3 17"]);
  assert.equal(positionsOf(network), ["1 0 -1", "2 2 3", "3 4 5", "4 6 7"]);
  assertRefused(SAMPLES.dimacs, /^map\.co, line 2: .*truncated/, withCoordinates(co.slice(0, -8)));
  assertRefused(SAMPLES.dimacs, /for 9 nodes, but the network has 4/, withCoordinates("p aux sp co 9\n"));
  assertRefused("p sp 2 1\na 1 3 1\n", /line 2: the node "3" is not a whole number from 1 to 2/);
  assertRefused("p sp 2000000000 0\n", /line 1: the node count/);
  assertRefused("a 1 2 3\n", /line 1: expected "p sp NODES ARCS"/);
});

test("any graph takes positions from a table", () => {
  const network = read("a b 1\n", withCoordinates("id,lat,lon\na,52,4\nq,1,1\n"));
  assert.equal(positionsOf(network), ["a 4 52", "b NaN NaN"]);
  assert.ok(network.coordinates.geographic);
  assert.is(network.warnings.length, 2);
});

test("STP is read in any letter case, with its coordinates", () => {
  for (const text of [SAMPLES.stp, SAMPLES.stp.toLowerCase(), SAMPLES.stp.toUpperCase()]) {
    assert.equal(linksOf(read(text)), ["1 2 5", "2 3 17"]);
    assert.equal(positionsOf(read(text)), ["1 0 0", "2 3 4", "3 -1 9"]);
  }
  assertRefused(SAMPLES.stp.replace("Edges 2", "Edges 3"), /line 8: the file declares 3 links but has 2/);
  assertRefused(SAMPLES.stp.replace("3 17", "3 -17"), /line 10: the weight -17 is negative/);
});

test("a file with counts is never half read", () => {
  for (let length = SAMPLES.stp.indexOf("SECTION"); length < SAMPLES.stp.length - 1; length++) {
    assertRefused(SAMPLES.stp.slice(0, length), /line \d+/);
  }
  for (let length = SAMPLES.dimacs.indexOf("a 1"); length < SAMPLES.dimacs.length - 2; length++) {
    assertRefused(SAMPLES.dimacs.slice(0, length), /line \d+/);
  }
  assert.match(read(SAMPLES.dimacs.slice(0, -2)).warnings[0], "cut short");
});

test("points", () => {
  const expected = ["a 1.5 -2", "b 3 4"];
  assert.equal(positionsOf(read("id,x,y\nb,3,4\na,1.5,-2\n")), expected);
  assert.equal(positionsOf(read("Y;X;Name;note\n-2;1,5;a;old\n4;3;b\n")), expected);
  assert.equal(positionsOf(read("city,x,y\na,1.5,-2\nb,3,4\n")), expected);
  assert.equal(positionsOf(read("x,y\n7,8\n5,6\n")), ["0 7 8", "1 5 6"]);
  assertRefused("id,x,y\na,1,2\na,3,4\n", /line 3: the id "a" is used/);
  assertRefused("id,x,y\na,1\n", /line 2: the y coordinate is missing/);
  assert.match(read("id,x,y\na,1,2\nTotal,1,2\n").warnings[0], '"Total" on line 3');
  assertRefused("id,x,y\n", /no points/);
});

test("points without a header are not mistaken for links", () => {
  for (const text of ["a,1,2\nb,3,4\nc,5,6\n", "1,0.5,2\n2,3,4\n3,5.5,6\n"]) {
    assertRefused(text, /points or links/);
    assert.is(read(text, { format: "points" }).topology.nodeCount, 3);
  }
});

test("numbers are rounded as JavaScript rounds them", () => {
  const random = seededRandom(1);
  const values = Array.from({ length: 5000 }, () =>
    ((random() - 0.5) * 10 ** randomBelow(random, 9)).toFixed(1 + randomBelow(random, 14)),
  );
  const { topology } = read(`x,y\n${values.map((value) => `${value},0\n`).join("")}`);
  assert.equal(
    [...topology.x],
    values.map((value) => Number(value) + 0),
  );
});

test("a damaged file gives a sound network or an InputError", () => {
  const random = seededRandom(2);
  const scraps = ['"', ",", ";", "\t", " ", "\n", "-", "#", "0", "e9", "\0", "%", "END", "p", ""];
  const samples = [...Object.values(SAMPLES), "#steinerd 1 plane\na b 1\n#node a%20b 1 2\n"];
  let acceptedCount = 0;
  for (let round = 0; round < 3000; round++) {
    let text = samples[round % samples.length];
    for (let edits = 1 + randomBelow(random, 3); edits > 0; edits--) {
      const at = randomBelow(random, text.length);
      text =
        text.slice(0, at) +
        scraps[randomBelow(random, scraps.length)] +
        text.slice(at + randomBelow(random, 3));
    }
    try {
      const network = read(text);
      const { topology } = network;
      assert.is(new Set(idsOf(network)).size, topology.nodeCount);
      if (topology.kind === "graph")
        assert.ok(topology.arcWeight.every((weight) => weight >= 0 && weight < Infinity));
      else assert.ok([...topology.x, ...topology.y].every(Number.isFinite));
      acceptedCount++;
    } catch (error) {
      assert.is(error.name, "InputError", `${JSON.stringify(text)}: ${error.stack}`);
    }
  }
  assert.ok(acceptedCount > 100 && acceptedCount < 2900);
});

test("real files", () => {
  const folder = dataPath();
  if (!folder) return;
  const open = (name, options = {}) => read(readFileSync(path.join(folder, name)), options);
  assert.is(open("rocketfuel/1239.latencies.intra").topology.nodeCount, 315);
  const amsterdam = open(
    "roads/amsterdam.gr",
    withCoordinates(readFileSync(path.join(folder, "roads/amsterdam.co"))),
  );
  assert.is(amsterdam.topology.nodeCount, 68213);
  assert.ok(amsterdam.coordinates.x.every(Number.isFinite));
  for (const name of readdirSync(path.join(folder, "pace")).filter((file) => file.endsWith(".gr"))) {
    assert.is(open(`pace/${name}`).format, "stp");
  }
});

test.run();
