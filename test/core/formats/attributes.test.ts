import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { networkFingerprint } from "../../../core/network/fingerprint.ts";
import { gmlOf } from "./map-samples.ts";
import { assertRefused, assertWarns, attributesOf, linksOf, read } from "./support.ts";

const HEADER = "from,to,weight,delay,capacity,tags\n";
const one = (heading, value, options) =>
  attributesOf(read(`from\tto\tweight\t${heading}\na\tb\t9\t${value}\n`, options))[0].slice(6);
const gml = (...links) =>
  gmlOf(
    ["", "", ""],
    links.map((rest, at) => [at, at + 1, rest]),
  );

test("a link without attributes has its weight as its delay, no limit and no tags", () => {
  assert.equal(attributesOf(read("a b 5\n")), ["a b 5 5 -"]);
  assert.equal(attributesOf(read(`${HEADER}a,b,1,7,10,red blue\nb,c,2,,,\n`)), [
    "a b 1 7 10 blue red",
    "b c 2 2 -",
  ]);
  assert.equal(attributesOf(read("from to weight tags\na b 1\nb c 2 red blue\n")), [
    "a b 1 1 -",
    "b c 2 2 - blue red",
  ]);
});

test("attributes are no part of a network's fingerprint", () => {
  assert.is(networkFingerprint(read(`${HEADER}a,b,1,7,10,red\n`)), networkFingerprint(read("a b 1\n")));
});

test("delays come in milliseconds, whatever the name and the unit", () => {
  for (const [heading, value, ms] of [
    ["delay", "250 us", 0.25],
    ["delay", "250\u00b5s", 0.25],
    ["Latency", "1.1 s", 1100],
    ["latency", "2e6ns", 2],
    ["delay", "3 milliseconds", 3],
    ["delay (us)", "250", 0.25],
    ["Delay [s]", "0.002", 2],
    ["delay_us", "250", 0.25],
    ["delayus", "250", 0.25],
    ["latencyMs", "4", 4],
    ["latency_in_ns", "4000000", 4],
    ["delay_us", "2 ms", 2],
    ["one_way_delay", "4", 4],
    ["delay_min", "4", 4],
    ["delays", "4", 4],
    ["rtt", "4", 9],
  ])
    assert.is(one(heading, value), `${ms} -`, `${heading} ${value}`);
});

test("capacities come in Mbit/s, whatever the name and the unit", () => {
  for (const [heading, value, capacity] of [
    ["capacity", "10G", 10000],
    ["bandwidth", "100M", 100],
    ["bw", "2.5 Gbps", 2500],
    ["bw", "10GbE", 10000],
    ["speed", "1 Gbit", 1000],
    ["speed", "512 kbit/s", 0.512],
    ["rate", "10MBps", 80],
    ["rate", "10 MBPS", 10],
    ["rate", "1 GB/s", 8000],
    ["rate", "1 Mibit", 1.048576],
    ["rate", "1 gigabit", 1000],
    ["rate", "64000bps", 0.064],
    ["LinkSpeedRaw", "155000000.0", 155],
    ["Capacity (Gbit/s)", "40", 40000],
    ["bw_kbps", "2000", 2],
    ["bandwidth_gbit_s", "1", 1000],
    ["Gbps", "3", 3000],
    ["capacity", "unlimited", "-"],
  ])
    assert.is(one(heading, value), `9 ${capacity}`, `${heading} ${value}`);
});

test("tags come under their usual names, or the one that a flag gives", () => {
  for (const heading of ["affinity", "Admin Group", "colour", "srlg"])
    assert.is(one(heading, "['b', 'a']"), "9 - a b");
  assert.is(one("medium", "satellite", { tags: "medium" }), "9 - satellite");
  assert.is(one("lag_us", "500", { delay: "lag_us" }), "0.5 -");
  assertRefused("from,to,medium\na,b,x\n", /no "kind" for --tags; the choices are "medium"/, {
    tags: "kind",
  });
  assertRefused("p sp 2 1\na 1 2 3\n", /no named attributes; leave out --delay/, { delay: "x" });
  assert.equal(attributesOf(read("a b 1 7 10\n", { delay: "column4", capacity: "column5" })), ["a b 1 7 10"]);
});

test("an assumed unit is said, and a stated one is not", () => {
  const assumed = read(`${HEADER}a,b,1,7,10,red\n`);
  assertWarns(assumed, /^assumed ms for "delay"/);
  assertWarns(assumed, /^assumed Mbit\/s for "capacity"/);
  const stated = read("from,to,weight,delay_us,bw\na,b,1,7,10G\n");
  assert.equal(stated.warnings, []);
  assert.match(stated.reading, 'delay "delay_us" (us); capacity "bw" (Gbit/s)');
});

test("a bad value is an error with its line if a flag named the column, and absent otherwise", () => {
  for (const bad of ["-3", "-3 ms", "slow", "10 Gbps", "1e999"]) {
    const text = `from,to,weight,delay\na,b,1,2\nb,c,5,${bad}\n`;
    assert.equal(attributesOf(read(text)), ["a b 1 2 -", "b c 5 5 -"]);
    assertWarns(read(text), /took the delay as absent on 1 of the links, first in map\.txt, line 3/);
    assertRefused(text, /line 3: the delay/, { delay: "delay" });
  }
  assertRefused(gml("bw 1", 'bw "10 GB"'), /line \d+: on the link from "1" to "2", the capacity "10 GB"/, {
    capacity: "bw",
  });
});

test("a capacity whose marks may group thousands is not guessed", () => {
  for (const text of ["from;to;cost;bw\na;b;1,5;100.000\n", 'from,to,cost,bw\na,b,1.5,"100,000"\n']) {
    assert.equal(attributesOf(read(text)), ["a b 1.5 1.5 -"]);
    assertWarns(read(text), /may mark decimals or thousands/);
  }
});

test("a unit in a value converts a weight, and one in a heading does not", () => {
  for (const text of [
    "from,to,delay\na,b,250 us\nb,c,1.5ms\n",
    "from to delay\na b 250 us\nb c 1.5 ms\n",
    "a b 250 us\nb c 0.0015 s\n",
    "a b 250us\nb c 1500us\n",
    "from;to;weight\na;b;250 us\nb;c;1,5 ms\n",
    "from,to,delay (us)\na,b,250\nb,c,1.5 ms\n",
    "from,to,delay,unit\na,b,250,us\nb,c,1.5,ms\n",
    "from,to,length\na,b,250 m\nb,c,1.5 km\n",
  ])
    assert.equal(linksOf(read(text)), ["a b 0.25", "b c 1.5"], text);
  assert.equal(attributesOf(read("from,to,delay (us)\na,b,250\n")), ["a b 250 0.25 -"]);
  assert.equal(attributesOf(read("from to delay (us)\na b 250\n")), ["a b 250 0.25 -"]);
  assert.equal(linksOf(read("a b 250 m\nb c 1500 m\n")), ["a b 250", "b c 1500"]);
  assertWarns(read("a,b,2\nb,c,1 s\n"), /assumed ms for 1 of the weights/);
  assertRefused("a,b,2 km\nb,c,1 s\n", /line 2: .*is a time, and an earlier one is a length/);
  assertRefused("a,b,2 furlongs\n", /line 1: the weight "2 furlongs"/);
});

test("maps have attributes too, and a bare number still goes before one with a unit", () => {
  const both = read(gml('metric 3 latency "2 ms" LinkSpeed "1" LinkSpeedUnits "G" tags "a" tags "b"'));
  assert.equal(attributesOf(both), ["0 1 3 2 1000 a b"]);
  assert.equal(attributesOf(read(gml('latency "500 us"'))), ["0 1 0.5 0.5 -"]);
  const stated = gml("weight 1 delay 5 capacity 2").replace(
    "graph [",
    'graph [ delay_unit "us" capacity_unit "Gbps"',
  );
  assert.equal(attributesOf(read(stated)), ["0 1 1 0.005 2000"]);
  assertWarns(read(gml("dist 3 value 7")), /took "dist" as the weight; passed over "value"/);
  assert.equal(linksOf(read(gml("igp_metric 3"))), ["0 1 3"]);
  assert.equal(linksOf(read(gml('weight "0x1.8p+1"'))), ["0 1 3"]);
});

test("a row and its reverse are one link, and the lightest parallel links a bundle", () => {
  const rows = (...lines) => read(`${HEADER}${lines.join("\n")}\n`);
  const lopsided = rows("a,b,1,2,100,x", "b,a,4,3,40,y");
  assert.equal(attributesOf(lopsided), ["a b 1 3 40 x y"]);
  for (const what of ["lower direction", "larger delay", "smaller capacity", "all the tags"])
    assertWarns(lopsided, new RegExp(`${what} of .* two directions differ: 1`));
  assert.equal(attributesOf(rows("a,b,1,7,10,red", "a,b,1,9,15,blue", "a,b,3,99,99,slow")), [
    "a b 1 9 25 blue red",
  ]);
  const cables = rows("a,b,1,1,10,", "a,b,1,1,100,", "b,a,1,1,100,", "b,a,1,1,10,");
  assert.equal(attributesOf(cables), ["a b 1 1 110"]);
  assert.not.match(cables.warnings.join(), "differ");
  assert.equal(attributesOf(rows("a,b,1,1,10,", "a,b,1,1,,")), ["a b 1 1 -"]);
});

test("cables listed one way or both, in any order, give what adding them up by hand gives", () => {
  const random = seededRandom(13);
  const pick = (count) => 1 + randomBelow(random, count);
  for (let round = 0; round < 300; round++) {
    const cables = Array.from({ length: pick(8) }, () => {
      const from = pick(3);
      return {
        ends: [from, from + pick(2)],
        weight: pick(2),
        delay: pick(9),
        capacity: pick(4),
        tag: `t${pick(3)}`,
      };
    });
    const lines = [];
    for (const { ends, weight, delay, capacity, tag } of cables) {
      for (const pair of random() < 0.5 ? [ends] : [ends, ends.toReversed()])
        lines.splice(
          randomBelow(random, lines.length + 1),
          0,
          [...pair, weight, delay, capacity, tag].join(),
        );
    }
    const expected = [...new Set(cables.map(({ ends }) => ends.join(" ")))].sort().map((name) => {
      const all = cables.filter(({ ends }) => ends.join(" ") === name);
      const least = all.filter(({ weight }) => all.every((other) => weight <= other.weight));
      const capacity = least.reduce((sum, cable) => sum + cable.capacity, 0);
      const tags = [...new Set(least.map(({ tag }) => tag))].sort();
      return [name, least[0].weight, Math.max(...least.map(({ delay }) => delay)), capacity, ...tags].join(
        " ",
      );
    });
    assert.equal(attributesOf(read(`${HEADER}${lines.join("\n")}\n`)), expected, lines.join("\n"));
  }
});

test.run();
