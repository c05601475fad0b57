import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { assertRefused, assertWarns, idsOf, linksOf, read } from "./support.ts";

const ROWS = [
  [1, 2, 5],
  [2, 3, 6],
  [1, 3, 20],
  [3, 4, 7],
];
const LINKS = ["1 2 5", "1 3 20", "2 3 6", "3 4 7"];
const HOPS = ["1 2 1", "1 3 1", "2 3 1", "3 4 1"];

/** The two ends, and then headings that are neither an end nor the weight. */
const HEADINGS = [
  "src_dpid dst_dpid src_port dst_port",
  "srcSwitch dstSwitch srcPort dstPort",
  "from_node_id to_node_id link_id lanes",
  "StartDevice EndDevice StartPort EndPort VlanID",
  "u v key",
  "i j",
  "node_a node_b if_a if_b",
  "a_end z_end circuit_id",
  "A-Node Z-Node A-Port Z-Port",
  "local_device remote_device local_interface remote_interface",
  "hostname remote_hostname interface remote_interface",
  "router neighbor interface",
  "switch1 switch2 port1 port2",
  "init_node term_node b power",
  "source_airport destination_airport flights",
  "src_ip dst_ip src_port dst_port start_time end_time",
  "tail head id",
  "site_a site_b owner",
  "node node.1 port port.1",
  "switch switch port port",
];

for (const text of HEADINGS) {
  test(`the ends are found in any position among ${text}`, () => {
    const headings = ["cost", ...text.split(" ")];
    const random = seededRandom(text.length);
    for (let round = 0; round < 25; round++) {
      const order = [];
      for (const column of headings.keys()) order.splice(randomBelow(random, order.length + 1), 0, column);
      const delimiter = [",", "\t", " ", ";"][round % 4];
      const cells = ([from, to, cost], row) =>
        order.map((column) => [cost, from, to][column] ?? 1 + ((row + column) % 3));
      const lines = [order.map((column) => headings[column]), ...ROWS.map(cells)];
      const file = `${lines.map((line) => line.join(delimiter)).join("\n")}\n`;
      assert.equal(linksOf(read(file)), LINKS, file);
    }
  });
}

const under = (header, row = (...fields) => fields.join(",")) =>
  `${header}\n${ROWS.map((one, at) => `${row(...one, at)}\n`).join("")}`;
const three = (header) => under(header, (from, to, cost) => `${from},${to},${cost}`);

test("unknown headings are guessed aloud where only two can be the ends, and refused otherwise", () => {
  const indexed = (header) => under(header, (from, to, cost, at) => `${at + 1},${from},${to},${cost}`);
  for (const file of [
    three("here,there,cost"),
    indexed(",here,there,cost"),
    indexed("circuit,here,there,cost"),
  ]) {
    assert.equal(linksOf(read(file)), LINKS);
    assertWarns(read(file), /took "here" and "there" as the links' ends; --from-column/);
  }
  assert.equal(
    linksOf(read(under("here,there,cost,owner", (from, to, cost) => `${from},${to},${cost},us`))),
    LINKS,
  );
  const unclear = indexed("ticket,here,there,cost");
  assertRefused(unclear, /line 1: .*"ticket", "here", "there", "cost".*--from-column and --to-column/);
  assertRefused("V1 V2 V3\n1 2 3\n", /if "V1", "V2", "V3" are headings.*--from-column/);
  assert.equal(linksOf(read("cost alpha beta\n3 a b\n")), ["a b 3"]);
  assertWarns(read("0,1,2\n1,2,3\n2,3,4\n"), /a header that numbers the columns/);
  assertRefused("ticket,hub,spoke,cost\nt1,a,b,1\nt2,a,c,1\n", /--from-column/);
  assertRefused("id,easting,northing\na,1.5,2.5\nb,3.5,1\n", /--from-column/);
  assert.equal(linksOf(read(unclear, { fromColumn: "HERE", toColumn: "there" })), LINKS);
  assert.equal(linksOf(read(unclear, { fromColumn: "2", toColumn: "3" })), LINKS);
});

test("ends in the usual place stay the ends, whatever pairs up behind them", () => {
  const timed = under(
    "von,nach,cost,start,end",
    (from, to, cost, at) => `${from},${to},${cost},${10 + at},${20 + at}`,
  );
  for (const file of [timed, three("from_port,to_port,cost"), three("id,parent,cost")])
    assert.equal(linksOf(read(file)), LINKS);
  assertRefused("switch,port,cost\ns1,1,5\ns2,1,6\n", /--from-column/);
});

test("two pairs of headings that are equally plain are refused", () => {
  assertRefused(
    "id,src_switch,src_host,dst_switch,dst_host\n1,a,h,b,k\n",
    /could be "src_switch" and "dst_switch", or/,
  );
});

test("the flags name columns of a table without a header too, and must fit it", () => {
  const bare = under("# ports", (from, to, cost) => `${from} 9 ${to} 9 ${cost}`);
  assert.equal(linksOf(read(bare, { fromColumn: "1", toColumn: "3", weight: "column5" })), LINKS);
  assertRefused(bare, /no column "7"/, { fromColumn: "1", toColumn: "7" });
  assertRefused(bare, /two columns/, { fromColumn: "1", toColumn: "1" });
  assertRefused(bare, /give both/, { fromColumn: "1" });
  assertRefused("graph [ node [ id 1 ] ]", /gml format has no columns/, { fromColumn: "a", toColumn: "b" });
});

test("a header in a comment counts, and prose does not", () => {
  const ported = (comment) => under(comment, (from, to, cost) => `${from} 9 ${to} 8 ${cost}`);
  for (const comment of [
    "# src src_port dst dst_port delay",
    "#src,src_port,dst,dst_port,delay",
    "% u port v port2 w",
  ])
    assert.equal(
      linksOf(read(ported(comment))).map((link) => link.slice(0, 3)),
      LINKS.map((link) => link.slice(0, 3)),
      comment,
    );
  assert.equal(linksOf(read(ported("# src src_port dst dst_port delay"))), LINKS);
  assert.equal(linksOf(read(under("# drawn from memory to scale", (...row) => `${row.join(" ")} 0`))), LINKS);
  assert.equal(linksOf(read("# from to value\na b 5\n")), ["a b 5"]);
  assert.equal(linksOf(read("# from to delay\na b 0\n")), ["a b 0"]);
  assert.equal(linksOf(read("# from to bw delay\na b 1000 3\n")), ["a b 3"]);
});

const pairs = (first, delimiter = ",") => under(first, (from, to) => `${from}${delimiter}${to}`);

test("a header or a comment is no link", () => {
  for (const header of ["u,v", "a,b", "here,there", "Node A,Node B", "FromNodeId,ToNodeId", "node1,node2"])
    assert.equal(linksOf(read(pairs(header))), HOPS, header);
  for (const comment of [
    "% backbone",
    "%backbone net",
    "%%",
    "// a note",
    "; a note",
    "* links",
    "-- my links",
    "/* links */",
    "% 4 4",
    "4 4",
  ])
    assert.equal(linksOf(read(pairs(comment, " "))), HOPS, comment);
  assert.equal(linksOf(read('% it\'s "old\n"a b" c 1\n// later\nc d 2\n')), ["a b c 1", "c d 2"]);
  assert.equal(linksOf(read("router,peer\noslo,lima\nlima,rome\n")), ["lima oslo 1", "lima rome 1"]);
  assert.equal(linksOf(read(under("4 4", (from, to, cost) => `${from} ${to} ${cost}`))), LINKS);
  const twice = read("from,to\na,b\nfrom,to\nb,c\n");
  assert.equal(linksOf(twice), ["a b 1", "b c 1"]);
  assertWarns(twice, /repeats, first on line 3/);
  assertWarns(read("here,there\noslo,lima\nlima,rome\n"), /read line 1 as a link.*if it is a header/);
});

test("a link is no header", () => {
  for (const [text, count] of [
    ["node1 node2\nnode2 node3\n", 2],
    ["node1,node2\nnode3,node4\n", 2],
    ["source,target\nnode1,node2\n", 1],
    ["source target\nsource a\na target\n", 3],
    ["node1 node2 5 7\nnode2 node3 6 8\n", 2],
    ["node1 node2 5ms\nnode2 node3 6ms\n", 2],
    ["a b\nc d\n", 2],
    ["u v\nv w\n", 2],
    ["s t\ns a\na t\n", 3],
    ["switch1,switch2\nswitch3,switch4\n", 2],
    ["left right\nright top\n", 2],
    ["%20a b 1\nb c 1\n", 2],
  ])
    assert.is(linksOf(read(text)).length, count, text);
});

test("names that only count are a matrix's", () => {
  for (const header of ["site_a,site_b,site_c", "switch1,switch2,switch3", "left,right,top", "u,v,w"])
    assert.is(read(`${header}\n0,5,7\n5,0,3\n7,3,0\n`).format, "matrix", header);
});

test("1 and 1.0 are one node, with a word, unless other ids have fractions", () => {
  for (const header of ["source,target,weight", "# no header"]) {
    const network = read(under(header, (from, to, cost) => `${from},${to}.0,${cost}`));
    assert.equal(linksOf(network), LINKS);
    assertWarns(network, /"2" and "2\.0" for one node/);
  }
  assert.equal(linksOf(read("1,2.0\n2,3.0\n1,3.0\n3,4.0\n")), HOPS);
  const named = read("from,to\n1,1.0\n1,1.1\n");
  assert.equal(idsOf(named), ["1", "1.0", "1.1"]);
  assertWarns(named, /"1" and "1\.0" are two nodes/);
  assertWarns(read(`${three("from,to,cost")}NaN,4,1\n`), /"NaN" is the only id that is no whole number/);
  assertWarns(read("id,x,y\n1,0,0\n1.0,2,2\n"), /are two nodes/);
  assert.equal(idsOf(read("from,to\n1.0,2.0\n")), ["1.0", "2.0"]);
});

test("the warning of a zero says how to keep the link, and that works", () => {
  const text = "from,to,latency\na,b,0\nb,c,2\n";
  assertWarns(read(text), /of 0 as missing.*give --delay "latency", or call the column "weight"/);
  assert.equal(linksOf(read(text, { delay: "latency" })), ["a b 0", "b c 2"]);
});

test("numbers that were not used are named, but not ports or link ids", () => {
  const text = "link_id,src,src_port,dst,dst_port,cost,loss,owner,bw\n1,a,1,b,2,5,0.1,us,10\n";
  assertWarns(read(text), /^took "cost" as the weight; passed over "loss", which --weight may name$/);
  assertWarns(read("from,to,value\na,b,5\n"), /every link counts 1; passed over "value"/);
  assert.is(read("from,to,ospf_cost\na,b,5\n").weight.used, "ospf_cost");
  assert.is(
    read(text).reading,
    'links: commas between fields; ends "src" and "dst"; weight "cost"; capacity "bw" (Mbit/s assumed)',
  );
});

test.run();
