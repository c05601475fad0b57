import { execFileSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { projectPath } from "../../support/environment.ts";
import { assertRefused, assertWarns, attributesOf, idsOf, read } from "./support.ts";
import { TOOL_SAMPLES } from "./tool-samples.ts";

const textOf = (name) => TOOL_SAMPLES[name][1];

for (const [name, [format, text, links]] of Object.entries(TOOL_SAMPLES)) {
  test(`reads ${name}`, () => {
    for (const spelling of [text, `\ufeff\n${text.replaceAll("\n", "\r\n")}`, text.trimEnd()]) {
      const network = read(spelling);
      assert.equal([network.format, attributesOf(network)], [format, links]);
    }
    assert.equal(attributesOf(read(text, { format })), links);
  });
}

test("what is left out is said", () => {
  for (const [name, warning] of [
    ["ONOS's links", /left out the links that are inactive: 1/],
    ["containerlab's file", /left out the links that lead out of the lab: 2/],
    ["Rocketfuel", /left out the links that lead to other networks: 1/],
    ["RFC 8345", /read only the network "core"/],
    ["ndnSIM", /gave 1 links without a delay that of the link above/],
  ])
    assertWarns(read(textOf(name)), warning);
});

test("names become labels", () => {
  for (const [name, label, id] of [
    ["Pajek", "New York", "1"],
    ["REPETITA", "q", "1"],
    ["Rocketfuel", "p.example", "1"],
    ["ONOS's configuration", "Oslo", "p"],
  ]) {
    const { names } = read(textOf(name));
    assert.is(names.idOf(names.resolve(label)), id);
  }
});

test("flags name the ends of links in JSON", () => {
  const text = '{"links": [{"here": "a", "there": "b", "cost": 2}]}';
  assertRefused(text, /"here", "there", "cost".*--from-column and --to-column/);
  assert.equal(attributesOf(read(text, { fromColumn: "here", toColumn: "there" })), ["a b 2 2 -"]);
});

test("a file that is cut short or at odds with itself is refused", () => {
  for (const [text, message] of [
    [textOf("SNDlib").split("  L2")[0], /section LINKS does not end/],
    [textOf("REPETITA").split("edge_1")[0], /declares 2 edges but has 1/],
    [textOf("REPETITA").replace("edge_1 1", "edge_1 7"), /line 9: .*no node has the id "7"/],
    [textOf("Matrix Market").replace("3 3 2", "3 3 3"), /declares 3 entries but has 2/],
    [textOf("Matrix Market").replace("3 3 2", "3 4 2"), /not square/],
    [textOf("Matrix Market").replace("real", "complex"), /only a general or symmetric/],
    [textOf("Pajek's matrix").replace("0 4 0\n", ""), /6 entries, not 3 by 3/],
    ["*Vertices 2\n*Edges\n1 3\n", /line 3: the node "3"/],
    ["*Vertices 99999999999\n", /limit of 16000000/],
    [textOf("DOT").replace("}\n  p --", "\n  p --"), /DOT is malformed: unexpected end/],
    ["graph {\n a -- b\n c -- ;\n}", /line 3: the DOT is malformed/],
    ["graph { a -- subgraph s { b c } }", /named subgraph/],
    [textOf("ndnSIM").replace("q r", "q s"), /no node has the id "s"/],
    [textOf("containerlab's file").replace("q:1/1", "s:1/1"), /no node has the id "s"/],
    [
      "topology:\n  nodes:\n{{- range $i := seq 1 3 }}\n    r{{ $i }}:\n{{- end }}\n",
      /line 3: the YAML is a template/,
    ],
    ["links: &all\n  - *all\n", /YAML is malformed/],
    ["links:\n  - [a, b\n", /YAML is malformed/],
    ["New York Oslo {}\n", /line 1: .*delimiter=/],
    [textOf("RFC 8345").replace('"inventory"', '"other", "link": [{}]'), /several networks, "other", "core"/],
    ['{"devices": 4, "clusters": 1}', /"links" or "edges".*not supported.*"devices", "clusters"/],
  ])
    assertRefused(text, message);
});

test("a format that is not supported is refused by its name", () => {
  for (const [name, text] of [
    ["GEXF", '<?xml version="1.0"?>\n<gexf xmlns="http://gexf.net/1.3"></gexf>'],
    ["HTML", "<!DOCTYPE html>\n<title>404</title>"],
    ["DL", "dl n=3\nformat = edgelist1\ndata:\n1 2\n2 3\n"],
    ["LEDA", "LEDA.GRAPH\nstring\nint\n-2\n2\n|{a}|\n|{b}|\n1\n1 2 0 |{1}|\n"],
    ["TLP", '(tlp "2.3"\n(nodes 0..2)\n(edge 0 0 1)\n)\n'],
    ["GDF", "nodedef>name VARCHAR\na\nb\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n"],
    ["Trivial Graph", "1 a\n2 b\n#\n1 2\n"],
    ["TNTP", "<NUMBER OF ZONES> 2\n<END OF METADATA>\n1 2 100 ;\n"],
    ["NED", "network N {\n  submodules:\n    a: Node;\n}\n"],
    ["ns-2", "set ns [new Simulator]\n$ns duplex-link $a $b 1Mb 10ms DropTail\n"],
    ["Python", "from mininet.topo import Topo\n"],
    ["Mermaid", "graph TD\n  a --> b\n"],
    ["INI", "[nodes]\na: _\nb: _\n[links]\na:b delay=5ms\n"],
    ["Markdown", "| from | to |\n| --- | --- |\n| a | b |\n"],
    ["JSON Lines", '{"source": 1, "target": 2}\n{"source": 2, "target": 3}\n'],
    ["YAML", "name: lab\nkind: Topology\nowner: us\n"],
    ["arrows", "a -> b\nb -> c\n"],
    ["adjacency list", "#make.py\n# GMT Mon Jan  5 10:00:00 2026\n# \n1 2 3\n2 3\n3\n"],
    ["adjacency list", "1 2 3 4\n2 1 3\n3 1 2 4\n4 1 3\n"],
    ["tuples", "(1, 2)\n(2, 3)\n"],
    ["KEY: VALUE", "Nodes: 3\n1 2\n2 3\n3 1\n"],
    ["LGL", "# a\nb 1\nc 2\n# b\nc 3\n"],
    ["Mininet", "s1-eth1<->s2-eth1 (OK OK)\n"],
    ["METIS", "4 4\n2 3\n1 3\n1 2 4\n3\n"],
    ["bipartite", "% bip unweighted\n1 1\n1 2\n"],
    ["xz", Buffer.from("fd377a585a000004", "hex")],
    ["Zstandard", Buffer.from("28b52ffd2405", "hex")],
  ])
    assertRefused(text, new RegExp(`${name}.*not supported`));
});

test("a damaged file gives a sound network or an InputError", () => {
  const random = seededRandom(5);
  const scraps = [
    '"',
    "'",
    ",",
    " ",
    "\n",
    "-",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    ":",
    "null",
    "0",
    "-1",
    "e999",
    "*",
    "",
  ];
  const samples = Object.values(TOOL_SAMPLES);
  let acceptedCount = 0;
  for (let round = 0; round < 4000; round++) {
    let [format, text] = samples[round % samples.length];
    for (let edits = 1 + randomBelow(random, 2); edits > 0; edits--) {
      const at = randomBelow(random, text.length);
      text =
        text.slice(0, at) +
        scraps[randomBelow(random, scraps.length)] +
        text.slice(at + randomBelow(random, 6));
    }
    try {
      const network = read(text, round % 3 === 0 ? { format } : {});
      assert.is(new Set(idsOf(network)).size, network.topology.nodeCount);
      const { arcWeight = [] } = network.topology;
      assert.ok(arcWeight.every((weight) => weight >= 0 && weight < Infinity));
      assert.ok(network.attributes?.capacity?.every((capacity) => capacity >= 0) ?? true);
      acceptedCount++;
    } catch (error) {
      assert.is(error.name, "InputError", `${JSON.stringify(text)}: ${error.stack}`);
    }
  }
  assert.ok(acceptedCount > 200 && acceptedCount < 3800, `${acceptedCount}`);
});

test("the libraries for YAML, DOT and bzip2 load only when a file needs them", () => {
  const script = `
    import { createRequire } from "node:module";
    import { readNetwork } from "steinerd";
    const loaded = () => ["yaml", "@ts-graphviz", "seek-bzip"].filter((name) =>
      Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes("node_modules/" + name)));
    for (const text of ["a b 1\\n", "graph { a -- b }\\n", "links:\\n- [a, b]\\n"]) console.log(readNetwork(text) && loaded().join());`;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", script], {
    cwd: projectPath("."),
    encoding: "utf8",
  });
  assert.is(output, "\n@ts-graphviz\nyaml,@ts-graphviz\n");
});

test.run();
