import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, spawnDaemon, startDaemon } from "../../support/daemon.ts";

const network = networkFile(["a b 1", "b c 2", "c d 3", "d a 10", "x __proto__ 4"]);
const costs = networkFile(["node,cost", "b,5", "d,100"], "costs.csv");
const daemon = await startDaemon(["--network", network, "--opening-costs", costs]);
const client = await connect(daemon);
test.after(() => daemon.stop());

const solve = (problem, params) => client.call(`solve.${problem}`, params);
const refusal = (call) =>
  call.then(
    () => assert.unreachable("it was answered"),
    (error) => error,
  );
const ends = ({ links }) => links.map(([from, to]) => [from, to].sort().join("")).sort();

test("each problem gets its answer, by name", async () => {
  const nodes = ["a", "c", "d", "a"];
  const tree = await solve("tree", { nodes });
  assert.equal([tree.cost, ends(tree), tree.stoppedEarly], [6, ["ab", "bc", "cd"], false]);
  const forest = await solve("forest", {
    pairs: [
      ["a", "b"],
      ["x", "__proto__"],
    ],
  });
  assert.equal([forest.cost, ends(forest)], [5, ["__proto__x", "ab"]]);
  const tour = await solve("tour", { nodes, polish: false });
  assert.equal([tour.cost, tour.order.sort()], [12, ["a", "c", "d"]]);
  const median = await solve("median", { nodes, k: 1 });
  assert.equal([median.cost, median.centers], [6, ["c"]]);
  const center = await solve("center", { nodes, k: 1 });
  assert.equal([center.cost, center.centers], [3, ["c"]]);
  const own = await solve("facilities", { nodes });
  assert.equal([own.cost, own.open, own.assignment], [13, ["b"], { a: "b", c: "b", d: "b" }]);
  assert.is((await solve("facilities", { nodes, openingCost: 1 })).cost, 3);
  assert.is((await solve("facilities", { nodes, facilities: [{ node: "d", cost: 1 }] })).cost, 10);
});

test("a node named __proto__ is assigned like any other", async () => {
  const params = { nodes: ["__proto__"], facilities: [{ node: "x", cost: 1 }] };
  assert.equal(Object.entries((await solve("facilities", params)).assignment), [["__proto__", "x"]]);
});

test("no nodes, one node and more centres than nodes cost nothing", async () => {
  assert.equal((await solve("forest", { pairs: [] })).links, []);
  for (const nodes of [[], ["a"]]) {
    assert.equal((await solve("tree", { nodes })).links, []);
    assert.equal((await solve("tour", { nodes })).order, nodes);
    assert.equal((await solve("median", { nodes, k: 5 })).centers, nodes);
    assert.equal((await solve("center", { nodes, k: Number.MAX_SAFE_INTEGER })).centers, nodes);
    assert.is((await solve("facilities", { nodes, openingCost: 0 })).cost, 0);
  }
});

test("islands and bad parameters are refused with their cause", async () => {
  const nodes = ["a", "x"];
  const apart = /no path connects "[ax]" and "[ax]"/;
  const cases = [
    ["tree", { nodes }, "UNREACHABLE", apart],
    ["tour", { nodes }, "UNREACHABLE", apart],
    ["forest", { pairs: [nodes] }, "UNREACHABLE", apart],
    ["median", { nodes, k: 1 }, "UNREACHABLE", /more islands than k = 1/],
    ["center", { nodes, k: 1 }, "UNREACHABLE", /more islands than k = 1/],
    ["facilities", { nodes }, "UNREACHABLE", /from "x" to a node that may open/],
    ["facilities", { nodes, facilities: [{ node: "b", cost: 1 }] }, "UNREACHABLE", /from "x"/],
    ["tree", { nodes: ["a", "nowhere"] }, "UNKNOWN_NODE", /"nowhere"/],
    ["median", { nodes, k: 0 }, -32602, /k: /],
    ["forest", { pairs: [nodes, ["a"]] }, -32602, /pairs\[1\]: must be two node ids/],
    ["facilities", { nodes, openingCost: -1 }, -32602, /openingCost/],
    ["facilities", { nodes, facilities: [] }, -32602, /empty/],
    ["facilities", { nodes, facilities: [], openingCost: 1 }, -32602, /not both/],
  ];
  for (const [problem, params, kind, message] of cases) {
    const error = await refusal(solve(problem, params));
    assert.is(error.data?.reason ?? error.code, kind, error.message);
    assert.match(error.message, message);
  }
});

test("a query sent straight after a link changes sees the change", async () => {
  const nodes = ["a", "c"];
  const update = (link) => client.call("network.update", { links: [link] });
  await update({ from: "a", to: "b", down: true });
  assert.equal(ends(await solve("tree", { nodes })), ["ad", "cd"]);
  assert.is((await solve("facilities", { nodes })).cost, 5 + 15 + 2);
  await update({ from: "a", to: "d", down: true });
  assert.is((await refusal(solve("tree", { nodes }))).data.reason, "UNREACHABLE");
  await update({ from: "a", to: "d", down: false });
  await update({ from: "a", to: "b", down: false });
  assert.is((await solve("tree", { nodes })).cost, 3);
});

test("a faulty file of costs, or limits that contradict, end the daemon with status 2", async () => {
  const calls = [
    [["--opening-costs", networkFile(["b,5", "nowhere,1"], "bad.csv")], /bad\.csv.*2.*"nowhere"/],
    [["--query-time-ms", "200", "--max-query-time-ms", "100"], /--query-time-ms/],
  ];
  for (const [args, message] of calls) {
    const failed = spawnDaemon(["--network", network, ...args]);
    assert.is(await failed.ended, 2);
    assert.match(failed.stderr(), message);
  }
});

test.run();
