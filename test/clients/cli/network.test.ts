import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon } from "../../support/daemon.ts";
import { jsonLines, spawnSteiner } from "./steiner.ts";

let daemon;
let direct;

async function start(...args) {
  daemon = await startDaemon(args);
  direct = await connect(daemon);
}

/** From a to c, the way through b is cheap and the one through d is dear. e hangs from c. */
async function startRing() {
  const file = networkFile(["a b 1", "b c 2", "a d 5", "d c 5", "c e 1"]);
  await start("--network", file);
  await direct.call("group.change", { group: "tv", join: ["a", "c", "e"], source: "a" });
  return file;
}

const run = (line, ...more) => spawnSteiner([...line.split(" "), ...more], { server: daemon.url }).ended;
const tree = () => direct.call("group.get", { group: "tv" });

async function output(line, ...more) {
  const { status, stdout, stderr } = await run(line, ...more);
  assert.is(status, 0, `${line}: ${stderr}`);
  return stdout;
}

const json = async (line) => jsonLines(await output(line, "--json"));

test.after.each(async () => {
  direct.close();
  await daemon.stop();
});

test("an empty network says so, and is filled by commands", async () => {
  await start("--empty-network");
  assert.match((await run("node list --all")).stderr, "has no nodes");
  assert.match((await run("link list --all")).stderr, "has no links");
  const refused = await run("simulate");
  assert.is(refused.status, 2);
  assert.match(refused.stderr, "has no nodes");
  await direct.call("group.create", { group: "tv" });
  assert.match(await output("tree tv --format svg"), /<svg [^>]*height="\d+"/);

  await output("node add m --label Madrid --position -3.7,40.4");
  await output("node add x y");
  await output("link add Madrid x 4 --delay 250us --capacity 10G --tags leased,buried");
  await output("link add x y 2");
  await output("join tv Madrid y");
  await output("node set Madrid --label", "Madrid \u001b");
  assert.is(
    await output("node list"),
    [
      "NODE  STATE  IN FILE  POSITION   LABEL",
      "m     up     no       -3.7,40.4  Madrid \\u001b",
      "x     up     no       -          -",
      "y     up     no       -          -\n",
    ].join("\n"),
  );
  assert.is(
    await output("link list --all"),
    [
      "LINK   STATE  WEIGHT  DELAY ms  CAPACITY Mbit/s  GROUPS  TAGS",
      "m ─ x  up          4      0.25            10000       1  buried,leased",
      "x ─ y  up          2         2                -       1  -\n",
    ].join("\n"),
  );
  assert.is((await output("tree tv --format svg")).match(/<line /g).length, 2);
});

test("a dry run shows each group's impact, and no command changes anything in one", async () => {
  await startRing();
  assert.is(
    await output("node down c --dry-run"),
    [
      "dry run, nothing changed: 1 group would be affected",
      "GROUP  COST  NEW COST  CHANGE  UNREACHABLE",
      "tv        4         0      -4  c, e\n",
    ].join("\n"),
  );
  assert.equal(await json("link drain a b --dry-run"), [
    { revision: 0, affected: ["tv"], impact: [{ group: "tv", cost: 4, newCost: 11, unreachable: [] }] },
  ]);
  for (const line of [
    ...["add z", "remove b", "up b", "drain b", "undrain b", "set b --label B"].map((rest) => `node ${rest}`),
    ...["down a b", "up a b", "undrain a b", "remove a b"].map((rest) => `link ${rest}`),
    ...["weight a b 9", "add a e 1", "set a b --delay 3"].map((rest) => `link ${rest}`),
  ])
    assert.match(await output(line, "--dry-run"), /^dry run, nothing changed/);
  assert.equal(await direct.call("network.changes"), { revision: 0, links: [] });
  assert.is((await tree()).version, 1);
});

test("nodes are drained, taken down and removed, by id or label", async () => {
  await startRing();
  await output("node set b --label Bonn");
  assert.is(await output("node drain Bonn"), "revision 2, 1 group affected: tv\n");
  assert.is((await tree()).cost, 11);
  await output("node down Bonn");
  assert.match(await output("node list"), /^b +down, drained +yes +- +Bonn$/m);
  assert.is((await run("join tv b")).status, 1);
  await output("join tv b --allow-unreachable");
  assert.equal((await tree()).unreachable, ["b"]);
  await output("node undrain b");
  await output("node up b");
  assert.equal((await tree()).unreachable, []);

  await output("node down a");
  assert.match(await output("tree tv"), "unreachable: a, b, c, e\n");
  assert.is((await output("tree tv --format svg")).match(/stroke="#c62828"/g).length, 4);
  await output("node remove Bonn e");
  await output("node remove e");
  assert.equal((await tree()).members.sort(), ["a", "c"]);
  assert.equal(await json("node list"), (await direct.call("network.changes")).nodes);
  const plain = { added: false, down: false, drain: false, removed: false, label: null, position: null };
  assert.equal(
    await json("node list --all"),
    [
      { id: "a", ...plain, down: true },
      { id: "d", ...plain },
      { id: "c", ...plain },
    ].sort((one, other) => one.id.localeCompare(other.id)),
  );
});

test("links are drained, given attributes and removed", async () => {
  await startRing();
  const linkAB = async () => (await direct.call("network.links")).links.find(({ to }) => to === "b");
  await output("link drain a b");
  assert.is((await tree()).cost, 11);
  await output("link set a b --delay 1.5s --capacity 64kbps --tags x --tags y");
  assert.match(
    await output("link list"),
    /^a ─ b +drained +1 +1 +delay 1500 ms, capacity 0.064 Mbit\/s, tags x,y$/m,
  );
  await output("link undrain a b");
  await output("link set a b --capacity none --tags", "");
  const { delay, capacity, tags, drain } = await linkAB();
  assert.equal({ delay, capacity, tags, drain }, { delay: 1500, capacity: null, tags: [], drain: false });
  await output("link remove a b");
  assert.is(await linkAB(), undefined);
  assert.match(await output("link list"), /^a ─ b +removed /m);
  assert.match((await run("link weight a b 3")).stderr, "had no link, so one was added");
});

test("the list of all links goes on past a page", async () => {
  await start("--network", networkFile(Array.from({ length: 10_001 }, (_, at) => `n${at} n${at + 1} 1`)));
  const links = (await json("link list --all")).map(({ from, to }) => `${from} ${to}`);
  assert.equal([links.length, new Set(links).size], [10_001, 10_001]);
  assert.is((await json("node list --all")).length, 10_002);
});

test("a wrong call names its cause and changes nothing", async () => {
  await startRing();
  const nodes = [{ id: "berlin" }, { id: "a", label: "twin" }, { id: "b", label: "twin" }];
  await direct.call("network.update", { nodes });
  const before = await direct.call("network.changes");
  for (const [line, wanted, cause] of [
    ...["down a", "up", "drain", "undrain", "remove a", "set --label B"].map((verb) => [
      `node ${verb} berlim`,
      1,
      'did you mean "berlin"',
    ]),
    ["node remove twin", 1, /"a".*"b"/],
    ["node set a", 2, "--label or --position"],
    ["node add p q --label P", 2, "for one node"],
    ["node add p --position 1", 2, "two numbers"],
    ["node add p --position 1,", 2, "two numbers"],
    ["link set a b", 2, "at least one of"],
    ["link set a b --delay -1", 2, "0 or more"],
    ["link set a b --delay 10G", 2, "such as 250us"],
    ["link set a b --capacity 1,000", 2, "such as 10G"],
    ["link set a e --delay 1", 2, "is not in the network"],
    ["link remove a e", 2, "is not in the network"],
  ]) {
    const { status, stdout, stderr } = await run(line);
    assert.equal([line, status, stdout], [line, wanted, ""]);
    assert.match(stderr, cause);
  }
  assert.equal(await direct.call("network.changes"), before);
});

test("simulate picks only nodes that exist and are up", async () => {
  const file = await startRing();
  await direct.call("network.update", {
    nodes: [{ id: "e", remove: true }, { id: "b", down: true }, { id: "y" }, { id: "z" }],
    links: [{ from: "z", to: "a", weight: 1 }],
  });
  const membersOf = async (prefix, ...more) => {
    await output("simulate --keep --events 1 --prefix", prefix, ...more);
    return (await direct.call("group.get", { group: `${prefix}group-1` })).members;
  };
  // A group that starts with the whole island can only lose a member.
  const fromMap = await membersOf("map-", "--members", "4");
  assert.equal([fromMap.length, fromMap.filter((id) => !"acdz".includes(id))], [3, []]);
  const fromFile = await membersOf("file-", "--members", "3", "--network", file);
  assert.equal([fromFile.length, fromFile.filter((id) => !"acd".includes(id))], [2, []]);
  assert.match((await run("simulate --members 5")).stderr, "largest island has 4 nodes");
});

test.run();
