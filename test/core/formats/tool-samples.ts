// One network, p - q - r, as each tool writes it: [format, text, links with their attributes].
const json = (value) => JSON.stringify(value, null, 1);
const bothWays = (make, links) =>
  links.flatMap(([from, to, ...rest]) => [make(from, to, ...rest), make(to, from, ...rest)]);
const PAIRS = [
  ["p", "q", 3],
  ["q", "r", 4],
];
const HOPS = ["p q 1 1 -", "q r 1 1 -"];
const WEIGHTED = ["p q 3 3 -", "q r 4 4 -"];
const NUMBERED = ["1 2 3 3 -", "2 3 4 4 -"];
const ietfLink = (more) => (from, to, metric) => ({
  "link-id": `${from},${to}`,
  source: { "source-node": from, "source-tp": "1" },
  destination: { "dest-node": to, "dest-tp": "2" },
  ...more(metric),
});
const ietf = (more) =>
  json({
    "ietf-network:networks": {
      network: [
        { "network-id": "inventory" },
        {
          "network-id": "core",
          node: ["p", "q", "r"].map((id) => ({ "node-id": id })),
          "ietf-network-topology:link": bothWays(ietfLink(more), PAIRS),
        },
      ],
    },
  });
const onosLink = (from, to, metric) => ({
  src: { port: "1", device: from },
  dst: { port: "2", device: to },
  type: "DIRECT",
  state: "ACTIVE",
  annotations: { metric: `${metric}.0`, latency: "2000000", bandwidth: "1000" },
});
const port = (dpid) => ({ dpid, port_no: "00000001", hw_addr: "02:00:00:00:00:01", name: `${dpid}-eth1` });
const labEnds = (from, to) => ({
  a: { node: from, interface: "eth1", peer: "z" },
  z: { node: to, interface: "eth2", peer: "a" },
});
const lab = (links) =>
  json({
    name: "lab",
    type: "clab",
    nodes: { p: { index: "0" }, q: { index: "1" }, r: { index: "2" } },
    links,
  });

export const TOOL_SAMPLES = {
  "NetworkX's edge list": [
    "edgelist",
    "p q {'weight': np.float64(3.0), 'tags': ['a', \"b\"], 'up': True, 'at': (1, 2,), 'more': {'x': None}}\nq r {'weight': 4, 'delay': '5 us'}\n",
    ["p q 3 3 - a b", "q r 4 0.005 -"],
  ],
  "NetworkX's edge list without attributes": ["edgelist", "p q {}\nq r {}\n", HOPS],
  "NetworkX's edge list with commas": ["edgelist", "p,q,{'weight': 3}\nq,r,{'weight': 4}\n", WEIGHTED],
  "NetworkX's edge list of a grid": ["edgelist", "(0, 0) (0, 1) {}\n", ["(0, 0) (0, 1) 1 1 -"]],
  "NetworkX's adjacency data": [
    "json",
    json({
      graph: [],
      nodes: [{ id: "p" }, { id: "q" }, { id: "r" }],
      adjacency: [
        [{ id: "q", weight: 3 }],
        [
          { id: "p", weight: 3 },
          { id: "r", weight: 4 },
        ],
        [{ id: "q", weight: 4 }],
      ],
    }),
    WEIGHTED,
  ],
  Cytoscape: [
    "json",
    json({
      data: [],
      elements: {
        nodes: ["p", "q", "r"].map((id) => ({ data: { id } })),
        edges: PAIRS.map(([source, target, weight]) => ({ data: { source, target, weight } })),
      },
    }),
    WEIGHTED,
  ],
  rustworkx: [
    "json",
    json({
      attrs: null,
      nodes: [1, 2, 3].map((id) => ({ id, data: null })),
      links: [1, 2].map((id) => ({ source: id, target: id + 1, id, data: { weight: `${id + 2}` } })),
    }),
    NUMBERED,
  ],
  "JSON with nodes by name": [
    "json",
    json({ nodes: { p: {}, q: null, r: {} }, edges: PAIRS.map(([from, to, cost]) => ({ from, to, cost })) }),
    WEIGHTED,
  ],
  "JSON of lists": ["json", json({ nodes: ["p", "q", "r"], edges: PAIRS }), WEIGHTED],
  Floodlight: [
    "json",
    json(
      PAIRS.map(([from, to, latency]) => ({
        "src-switch": from,
        "src-port": 1,
        "dst-switch": to,
        "dst-port": 2,
        latency,
      })),
    ),
    WEIGHTED,
  ],
  YAML: [
    "yaml",
    "links:\n  - {src: 01, dst: no, cost: 3}\n  - src: no\n    dst: r\n    cost: 4\n    bw: 1G\n",
    ["01 no 3 3 -", "no r 4 4 1000"],
  ],
  "ONOS's links": [
    "onos",
    json({ links: [...bothWays(onosLink, PAIRS), { ...onosLink("p", "r", 1), state: "INACTIVE" }] }),
    ["p q 3 2 1000", "q r 4 2 1000"],
  ],
  "ONOS's configuration": [
    "onos",
    json({
      devices: { p: { basic: { name: "Oslo" } } },
      links: {
        "p/1-q/1": { basic: { metric: 3, bandwidth: -1 } },
        "q/2-r/1": { basic: { metric: 4, delay: 0.004 } },
      },
    }),
    WEIGHTED,
  ],
  Ryu: ["ryu", json(bothWays((from, to) => ({ src: port(from), dst: port(to) }), PAIRS)), HOPS],
  "containerlab's data": [
    "containerlab",
    lab([...PAIRS, ["r", "host"]].map(([from, to]) => ({ endpoints: labEnds(from, to) }))),
    HOPS,
  ],
  "containerlab's data before 0.71": [
    "containerlab",
    lab([...PAIRS.map(([from, to]) => labEnds(from, to)), { a: { node: "p" } }]),
    HOPS,
  ],
  "containerlab's file": [
    "containerlab",
    `name: lab
topology:
  nodes:
    p: &router
      kind: linux
    q:
      <<: *router
    r:
  links:
    - endpoints: ["p:eth1", "q:1/1/c1/1"]
      mtu: 9000
      vars: {bandwidth: 10G}
    - type: veth
      endpoints:
        - {node: q, interface: eth2}
        - {node: r, interface: eth1}
      labels:
        delay: 2ms
    - endpoints: ["mgmt-net:x", "r:eth2"]
    - type: dummy
      endpoint: {node: p, interface: eth9}
`,
    ["p q 2 2 10000", "q r 2 2 -"],
  ],
  "RFC 8345": ["ietf", ietf(() => ({})), HOPS],
  "RFC 8345 at layers 2 and 3": [
    "ietf",
    ietf((metric) => ({
      "ietf-l3-unicast-topology:l3-link-attributes": { metric1: `${metric}` },
      "ietf-l2-topology:l2-link-attributes": { rate: "10000", delay: 500 },
    })),
    ["p q 3 0.5 10", "q r 4 0.5 10"],
  ],
  "RFC 8795": [
    "ietf",
    ietf((metric) => ({
      "ietf-te-topology:te": {
        "te-link-attributes": {
          "te-default-metric": metric,
          "te-delay-metric": 1500,
          "max-link-bandwidth": {
            "te-bandwidth": { generic: metric === 3 ? "0x1.2a05f2p30" : "0x4a817c80" },
          },
          "administrative-group": "01:05",
        },
      },
    })),
    ["p q 3 1.5 10000 0 2 8", "q r 4 1.5 10000 0 2 8"],
  ],
  OpenDaylight: [
    "ietf",
    json({
      "network-topology": {
        topology: [
          {
            "topology-id": "flow:1",
            link: bothWays(
              ietfLink(() => ({})),
              PAIRS,
            ),
          },
        ],
      },
    }),
    HOPS,
  ],
  SNDlib: [
    "sndlib",
    `?SNDlib native format; type: network; version: 1.0
META (
  granularity = 5min
)
NODES (
  p ( 1.0 50.0 ) () ()
  q ( 2.0 50.0 )
  r
)
LINKS (
  L1 ( p q ) 40.00 0.00 3.00 0.00 ( 40.00 1.00 ) # a note (
  L2 (q r) 0.00 0.00 4.00 0.00 ( )
)
DEMANDS (
  D1 ( p r ) 1 5.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P1 ( L1 L2 )
  )
)
`,
    ["p q 3 3 40", "q r 4 4 -"],
  ],
  "SNDlib in XML, without routing costs": [
    "sndlib",
    `<?xml version="1.0"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0"><networkStructure>
<nodes><node id="p"><coordinates><x>2</x><y>0</y></coordinates></node><node id="q"><coordinates><x>3</x><y>0</y></coordinates></node></nodes>
<links><link id="L1"><source>p</source><target>q</target><preInstalledModule><capacity>40</capacity><cost>0</cost></preInstalledModule>
<additionalModules><addModule><capacity>160</capacity><cost>9</cost></addModule></additionalModules></link></links>
</networkStructure><demands><demand id="D"><source>q</source><target>q</target></demand></demands></network>
`,
    ["p q 111.195 111.195 40"],
  ],
  REPETITA: [
    "repetita",
    "NODES 2\nlabel x y\np 1.5 50\nq 2.5 50\n\nEDGES 2\nlabel src dest weight bw delay\nedge_0 0 1 3 2400000 500\nedge_1 1 0 3 2400000 500\n",
    ["0 1 3 0.5 2400"],
  ],
  Rocketfuel: [
    "cch",
    "1 @Oslo,+Norway + bb\t(1) &1 -> <2> {-7}  =p.example! r0\n2 @T  \t(2) -> <1> <3>  =q.example r1\n3 @? (1) -> <2> =192.0.2.1 r2\n-7 =192.0.2.9 r1\n",
    ["1 2 1 1 -", "2 3 1 1 -"],
  ],
  ndnSIM: [
    "ndnsim",
    "# a map\nrouter\n\np NA 1 1\nq NA 2 3\nr\n\nlink\n# from to\np q 1MBps 3 10ms 20\nq r 5000000 4\n",
    ["p q 3 10 8", "q r 4 10 5"],
  ],
  CAIDA: ["caida", "1|2|-1\n2|3|0\n", ["1 2 1 1 - transit", "2 3 1 1 - peering"]],
  "CAIDA, serial 2": [
    "caida",
    "# input clique: 1 2\n1|2|0|bgp\n# step 2\n2|3|0|mlp\n",
    ["1 2 1 1 - peering", "2 3 1 1 - peering"],
  ],
  DOT: [
    "dot",
    `/* a map */
strict graph "" {
  graph [ rankdir = LR ]; node [label="\\N"];
  subgraph cluster { edge [weight=9, delay="2 ms"]; 007:e -- {p "q r"} }
  p -- s -- t [weight=3]
  p -- 007 [weight=1];
}
`,
    ["007 p 1 2 -", "007 q r 9 2 -", "p s 3 3 -", "s t 3 3 -"],
  ],
  "Matrix Market": [
    "mtx",
    "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 2\n2 1 3\n3 2 4E0\n",
    NUMBERED,
  ],
  "Matrix Market, a pattern": [
    "mtx",
    "%MatrixMarket matrix coordinate pattern general\n3 3 2\n2 1\n2 3\n",
    ["1 2 1 1 -", "2 3 1 1 -"],
  ],
  "Matrix Market, an array": [
    "mtx",
    "%%MatrixMarket matrix array integer general\n3 3\n0\n3\n0\n3\n0\n4\n0\n4\n0\n",
    NUMBERED,
  ],
  "Matrix Market, half an array": [
    "mtx",
    "%%MatrixMarket matrix array real symmetric\n3 3\n0\n3\n0\n0\n4\n0\n",
    NUMBERED,
  ],
  Pajek: [
    "pajek",
    '*Network map\n% a note\n*Vertices 3\n1 "New York" 0.1 0.2\n2 q\n*Arcs :1 "fibre"\n1 2 3 c Blue w 7\n*Edges\n2 3 c Red bw 1G\n*Partition p\n*Vertices 3\n1\n1\n2\n',
    ["1 2 3 3 -", "2 3 1 1 1000"],
  ],
  "Pajek's lists": ["pajek", "*Vertices 3\n*Edgeslist\n2 1 3\n", ["1 2 1 1 -", "2 3 1 1 -"]],
  "Pajek's matrix": ["pajek", "*Vertices 3\n*Matrix\n0 3 0\n3 0 4\n0 4 0\n", NUMBERED],
  "Pajek with numbers for labels": [
    "pajek",
    "*vertices 2\n1 0 0.0 0.0 ellipse\n2 1 0.0 0.0 ellipse\n*edges\n1 2 3\n",
    ["0 1 3 3 -"],
  ],
};
