import { test } from "uvu";
import * as assert from "uvu/assert";
import { IdSlots } from "../../../core/formats/id-slots.ts";
import { MapBuilder } from "../../../core/formats/maps/map-builder.ts";
import { Source } from "../../../core/formats/text/source.ts";
import { assertRefused, read } from "./support.ts";

const refusal = (message) => (error) => error.name === "InputError" && message.test(error.message);
const newBuilder = () => new MapBuilder(new Source(Buffer.from("graph []"), "map.gml"), {});

test("a declared node count over the limit is refused", () => {
  const limit = /16000001.*16000000/;
  assertRefused("p sp 16000001 1\na 1 2 5\n", limit, { format: "dimacs" });
  assertRefused("SECTION Graph\nNodes 16000001\nEdges 1\nE 1 2 5\nEND\nEOF\n", limit, { format: "stp" });
  assertRefused(
    "TYPE: TSP\nDIMENSION: 16000001\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n",
    limit,
  );
});

// Real maps of these sizes take gigabytes, so the next tests start the builder's counts near the limit.
test("a map's node after the 16 millionth is refused, whether declared or only linked", () => {
  for (const mention of [
    (map) => map.addNode("extra", [], 1),
    (map) => map.addLink("last", "extra", [], 1),
  ]) {
    const builder = newBuilder();
    builder.ids.count = 15_999_999;
    builder.addLink("last", "last", [], 1);
    assert.throws(() => mention(builder), refusal(/limit of 16000000 nodes/));
  }
});

test("so is a link list's or a point list's", () => {
  const { slotOf } = IdSlots.prototype;
  IdSlots.prototype.slotOf = function (id) {
    this.count ||= 15_999_998;
    return slotOf.call(this, id);
  };
  try {
    for (const text of ["a b 1\nb c 1\n", "1 2 1\n2 3 1\n", "id,x,y\na,0,0\nb,0,1\nc,0,2\n"])
      assertRefused(text, /limit of 16000000 nodes/);
  } finally {
    IdSlots.prototype.slotOf = slotOf;
  }
});

test("YAML and DOT past their limit are refused before they are parsed", () => {
  for (const opening of ["links:\n- [a, b]\n", "graph {\n"])
    assertRefused(`${opening}${"#".repeat(10_000_000)}`, /limit of 10000000 characters/);
});

test("a map's link after the 16 millionth is refused", () => {
  const builder = newBuilder();
  builder.linkLines.length = 15_999_999;
  builder.addLink("a", "b", [], 1);
  assert.throws(() => builder.addLink("b", "c", [], 2), refusal(/limit of 16000000 links/));
});

test("JSON with too many values is refused before it is parsed", () => {
  // Parsing would call this malformed.
  const json = `{"nodes": [${",".repeat(30_000_000)}]}`;
  assert.throws(() => read(json), refusal(/limit of 30000000 values/));
});

test("too many attributes are refused, on one node and over all links", () => {
  const repeated = (count, spell) => Array.from({ length: count }, (_, at) => spell(at)).join("");
  const gml = `graph [ node [ id 1 ${repeated(1001, (at) => `a${at} 1 `)}] ]`;
  assertRefused(gml, /node or link has more than the limit of 1000 attributes/);
  const json = `{"nodes": [{"id": 1${repeated(1001, (at) => `, "a${at}": 1`)}}], "links": []}`;
  assertRefused(json, /node has more than the limit of 1000 attributes/);
  const links = repeated(1001, (at) => `edge [ source 1 target 2 a${at} 1 ] `);
  assertRefused(`graph [ node [ id 1 ] node [ id 2 ] ${links}]`, /limit of 1000 different attributes/);
});

test.run();
