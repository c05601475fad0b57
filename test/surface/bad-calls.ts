// Every exported function and method with one good call, and the places in it where wrong values are tried.
const cycle = {};
cycle.self = cycle;

/** No string here parses as an address, so a client that is given one connects nowhere. */
export const WRONG_VALUES = {
  undefined: undefined,
  null: null,
  true: true,
  nan: Number.NaN,
  infinity: Infinity,
  negative: -1,
  fraction: 1.5,
  large: 2 ** 40,
  bigint: 1n,
  digit: " 1 ",
  blank: "",
  words: "two words",
  symbol: Symbol("s"),
  function: () => false,
  object: {},
  bare: Object.create(null),
  cycle,
  empty: [],
  holes: new Array(2),
  nested: [[[]]],
  vast: { length: 2 ** 40 },
  map: new Map([["a", {}]]),
  floats: Float64Array.of(0.5),
  buffer: new ArrayBuffer(8),
  view: new DataView(new ArrayBuffer(8)),
  promise: Promise.resolve(),
};

// The values above that are right for a kind of place.
const NUMBERS = "nan infinity negative fraction large";
const STRINGS = "digit blank words";
const QUANTITY = "fraction large bigint digit";
const OBJECTS = "object bare cycle vast buffer view network";
const OPTIONS = `undefined large ${OBJECTS}`;
const FLAG = "undefined null true";
const FALSY = "undefined null nan blank";
const ANY = `${Object.keys(WRONG_VALUES).join(" ")} network`;

export const TEXT = "a b 1\nb c 2\nb d 4\n";
const TREE = { group: "g", epoch: "e", version: 1, cost: 1, source: "a" };
export const savedTree = () => ({ ...TREE, members: ["a", "b"], unreachable: ["z"], links: [["a", "b", 1]] });
export const nextTree = () => ({ ...savedTree(), version: 2, members: ["a", "c"], links: [["a", "c", 1]] });
export const nextDiff = () => ({
  ...TREE,
  version: 2,
  joined: ["c"],
  left: ["b"],
  added: [["a", "c", 1]],
  removed: [["a", "b"]],
});

const under = (name, places) =>
  Object.fromEntries(Object.entries(places).map(([place, right]) => [name + place, right]));

const ROUTED = {
  "": "",
  ".group": `undefined ${STRINGS}`,
  ".epoch": `undefined ${STRINGS}`,
  ".version": "undefined large",
  ".source": "null",
  ".members": "empty",
  ".members[0]": STRINGS,
  ".unreachable": "undefined empty",
  ".links": "empty",
  ".links[0]": "",
  ".links[0][1]": STRINGS,
};
const SAVED = {
  ...ROUTED,
  ".group": STRINGS,
  ".epoch": STRINGS,
  ".version": "large",
  ".cost": "fraction large",
  ".source": `null ${STRINGS}`,
  ".unreachable": "empty",
  ".links[0][2]": "fraction large",
};
const SOLVING = {
  index: "",
  options: OPTIONS,
  "options.polish": FLAG,
  "options.shouldStop": "undefined null function",
};
const ON_NODES = { ...SOLVING, nodes: "empty", "nodes[0]": "", "nodes[1]": "" };

/**
 * By name: `[call, arguments, places]`. Each place lists the wrong values that are right there after all.
 * `L` and `C` are the two entry points, `open` makes a client of `url`, and `live` is a subscription's tree.
 */
export function callTable(L, C, { open, url, live }) {
  const network = L.readNetwork(new TextEncoder().encode(TEXT));
  const { names, topology } = network;
  const index = L.buildIndex(topology);
  const query = { index, nodes: [0, 2, 3] };
  const options = { polish: true };
  const newTree = () => {
    const tree = new L.DynamicTree(index);
    for (const node of [0, 2]) tree.join(node);
    return tree;
  };
  const newPolicyTree = () => new L.PolicyTree(network, { source: 0, policy: { protect: true } });
  const newTable = () => {
    const table = new C.ForwardingTable();
    table.update(savedTree());
    return table;
  };
  const plain = (call, args, places) => ({ call: (_, ...all) => call(...all), args, places });
  const method = (make, name, args = {}, places = {}) => ({
    make,
    call: (object, ...all) => object[name](...all),
    args,
    places,
  });
  const sites = (given, places) =>
    plain(L.solveFacilities, { ...query, sites: given, options }, { ...ON_NODES, sites: "", ...places });
  const handMade = (given, places) =>
    plain(L.buildIndex, { topology: given }, { topology: "", ...under("topology", places) });
  const points = { kind: "points", nodeCount: 2, geometry: "plane", x: [0, 3], y: [0, 4] };
  const graph = { kind: "graph", nodeCount: 2, firstArc: [0, 1, 2], arcHead: [1, 0], arcWeight: [3, 3] };
  const durations = ["callTimeoutMs", "connectTimeoutMs", "heartbeatMs", "minRetryMs", "maxRetryMs"];

  const avoid = { nodes: [3], links: [[1, 2]], tags: ["red"] };
  const policy = { maxDelay: 9, maxStretch: 2, bandwidth: 1, pinned: true, protect: true, avoid };
  const onPolicyTree = (name, ...rest) => [`PolicyTree.${name}`, method(newPolicyTree, name, ...rest)];

  return {
    PolicyTree: plain(
      (...all) => new L.PolicyTree(...all),
      { network, options: { source: 0, policy, slack: 0, reservations: new L.Reservations(network) } },
      {
        network: "",
        options: "",
        "options.source": "",
        "options.slack": "undefined fraction large",
        "options.reservations": "undefined",
        "options.policy": "object bare buffer view",
        ...under("options.policy", {
          ".maxDelay": "undefined fraction large",
          ".maxStretch": "undefined fraction large",
          ".bandwidth": "undefined fraction large",
          ".pinned": FLAG,
          ".protect": FLAG,
          ".avoid": "undefined null object bare buffer view",
          ".avoid.nodes": "undefined empty",
          ".avoid.nodes[0]": "",
          ".avoid.links[0]": "",
          ".avoid.tags[0]": STRINGS,
        }),
      },
    ),
    ...Object.fromEntries([
      ...["join", "leave"].map((name) =>
        onPolicyTree(name, { nodes: [2] }, { nodes: "empty", "nodes[0]": "" }),
      ),
      ...["members", "links", "backupLinks", "unprotected", "takeChanges"].map((name) => onPolicyTree(name)),
      onPolicyTree("optimize", { attemptCount: 1 }, { attemptCount: "" }),
    ]),
    Reservations: plain((given) => new L.Reservations(given), { network }, { network: "network" }),
    "Reservations.loadOf": method(
      () => new L.Reservations(network),
      "loadOf",
      { from: 0, to: 1 },
      { from: "", to: "" },
    ),
    readNetwork: plain(
      L.readNetwork,
      { bytes: new TextEncoder().encode(TEXT), options: {} },
      {
        bytes: "words",
        options: OPTIONS,
        "options.fileName": ANY,
        "options.format": "undefined",
        "options.weight": "undefined",
        "options.delay": "undefined",
        "options.fromColumn": "undefined",
        "options.coordinates": FALSY,
      },
    ),
    "names.idOf": method(() => names, "idOf", { node: 0 }, { node: "bigint digit" }),
    "names.labelOf": method(() => names, "labelOf", { node: 0 }, { node: `${NUMBERS} bigint digit` }),
    "names.find": method(() => names, "find", { id: "a" }, { id: STRINGS }),
    "names.resolve": method(() => names, "resolve", { name: "a" }, { name: "" }),
    buildIndex: plain(
      L.buildIndex,
      { topology, options: {} },
      { topology: "", options: OPTIONS, "options.epsilon": `undefined infinity ${QUANTITY}` },
    ),
    "buildIndex of points": handMade(points, {
      ".nodeCount": "",
      ".geometry": "",
      ".x": "",
      ".y[1]": `negative ${QUANTITY}`,
    }),
    "buildIndex of a graph": handMade(graph, {
      ".nodeCount": "",
      ".firstArc": "",
      ".firstArc[1]": "",
      ".arcHead": "",
      ".arcHead[0]": "",
      ".arcWeight": "",
      ".arcWeight[0]": "",
    }),
    DynamicTree: plain(
      (...all) => new L.DynamicTree(...all),
      { index, options: {} },
      { index: "", options: `undefined ${OBJECTS}`, "options.slack": "undefined fraction large" },
    ),
    "DynamicTree.join": method(newTree, "join", { node: 3 }, { node: "" }),
    "DynamicTree.leave": method(newTree, "leave", { node: 2 }, { node: NUMBERS }),
    "DynamicTree.has": method(newTree, "has", { node: 2 }, { node: NUMBERS }),
    "DynamicTree.members": method(newTree, "members"),
    "DynamicTree.links": method(newTree, "links"),
    "DynamicTree.takeChanges": method(newTree, "takeChanges"),
    solveTree: plain(L.solveTree, { ...query, options }, ON_NODES),
    solveTour: plain(L.solveTour, { ...query, options }, { ...ON_NODES, "options.isMatrix": FLAG }),
    solveMedian: plain(L.solveMedian, { ...query, k: 2, options }, { ...ON_NODES, k: "large" }),
    solveCenter: plain(L.solveCenter, { ...query, k: 2, options }, { ...ON_NODES, k: "large" }),
    solveForest: plain(
      L.solveForest,
      { index, pairs: [[0, 2]], options },
      { ...SOLVING, pairs: "empty", "pairs[0]": "", "pairs[0][0]": "", "pairs[0][1]": "" },
    ),
    solveFacilities: sites({ openingCost: 1 }, { "sites.openingCost": QUANTITY }),
    "solveFacilities at listed nodes": sites(
      { facilities: [{ node: 1, cost: 1 }] },
      {
        "sites.facilities": "",
        "sites.facilities[0]": "",
        "sites.facilities[0].node": "",
        "sites.facilities[0].cost": QUANTITY,
      },
    ),
    "solveFacilities at own costs": sites(
      { openingCosts: new L.OpeningCosts(index, [1, 2, 3, 4]) },
      { "sites.openingCosts": "" },
    ),
    OpeningCosts: plain(
      (...all) => new L.OpeningCosts(...all),
      { index, costByNode: [1, 2, 3, 4] },
      { index: "", costByNode: "", "costByNode[1]": `infinity ${QUANTITY}` },
    ),

    toTree: plain(C.toTree, { tree: live }, { tree: "", "tree.version": "large", "tree.links": "empty" }),
    forwardingOf: plain(C.forwardingOf, { tree: savedTree() }, under("tree", { ...ROUTED, ".source": "" })),
    planForwarding: plain(
      C.planForwarding,
      { before: savedTree(), after: nextTree() },
      { ...under("before", ROUTED), before: FALSY, ...under("after", ROUTED) },
    ),
    ForwardingTable: plain(() => new C.ForwardingTable(), {}, {}),
    "ForwardingTable.entries": method(newTable, "entries"),
    "ForwardingTable.entryOf": method(newTable, "entryOf", { node: "a" }, { node: `large ${STRINGS}` }),
    "ForwardingTable.update": method(newTable, "update", { tree: nextTree() }, under("tree", ROUTED)),
    "ForwardingTable.update by a diff": method(
      newTable,
      "update",
      { tree: nextTree(), diff: nextDiff() },
      {
        tree: "",
        "tree.source": "null",
        diff: ANY,
        ...under("diff", { ".joined": "empty", ".left": "empty", ".added": "empty", ".removed": "empty" }),
        ...under("diff", { ".left[0]": STRINGS, ".added[0]": "", ".removed[0][1]": STRINGS }),
      },
    ),
    SteinerClient: plain(
      open,
      { address: [url], options: {} },
      {
        address: "",
        "address[0]": "",
        options: `undefined ${OBJECTS}`,
        "options.token": "undefined null large",
        "options.ca": "undefined",
        "options.retry": FLAG,
        "options.maxCallsInFlight": "undefined large",
        ...Object.fromEntries(
          durations.map((name) => [`options.${name}`, "undefined null fraction bigint digit"]),
        ),
      },
    ),
    "SteinerClient.call": method(
      () => open(url),
      "call",
      { method: "group.list", params: {} },
      {
        method: "",
        params: "undefined object bare empty buffer view",
        "params.prefix": `undefined ${STRINGS}`,
      },
    ),
    "SteinerClient.subscribe": method(
      () => open(url),
      "subscribe",
      { group: "g", options: { resumeFrom: savedTree() } },
      {
        group: "",
        options: OPTIONS,
        ...under("options.resumeFrom", { ...SAVED, "": FALSY, ".group": "" }),
      },
    ),
    "SteinerClient.subscribeAll": method(
      () => open(url),
      "subscribeAll",
      { options: { resumeFrom: [savedTree()] } },
      {
        options: `undefined ${OBJECTS}`,
        "options.prefix": `undefined ${STRINGS}`,
        "options.resumeFrom": "undefined empty",
        ...under("options.resumeFrom[0]", SAVED),
      },
    ),
    "SteinerClient.close": method(() => open(url), "close"),
    "Subscription.ready": method(() => open(url).subscribe("g"), "ready"),
    "Subscription.close": method(() => open(url).subscribe("g"), "close"),
    "Feed.ready": method(() => open(url).subscribeAll(), "ready"),
    "Feed.close": method(() => open(url).subscribeAll(), "close"),
  };
}

/** The arguments, in order, with `value` at a place such as "pairs[0][1]". */
export function withValueAt(args, place, value) {
  const replace = (whole, [key, ...rest]) =>
    Object.assign(Array.isArray(whole) ? [...whole] : { ...whole }, {
      [key]: rest.length > 0 ? replace(whole[key], rest) : value,
    });
  return Object.values(replace(args, place.match(/\w+/g)));
}
