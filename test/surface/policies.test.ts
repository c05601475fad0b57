import { readFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { PolicyTree, Reservations, readNetwork } from "../../core/public/index.ts";
import { dataPath } from "../support/environment.ts";
import { runCase } from "../support/policy-cases.ts";

/** `rows` fill the columns from, to, weight, delay, capacity and tags. Nodes are single letters, and s is the source. */
function on(...rows) {
  const padded = rows.map((row) => Object.assign(Array(6).fill(""), row.split(" ")).join());
  const network = readNetwork(["from,to,weight,delay_ms,capacity_mbps,tags", ...padded].join("\n"));
  const { names } = network;
  const nodes = (letters) => [...letters].map(names.resolve);
  const reservations = new Reservations(network);
  const spell = (links) =>
    links
      .map(([from, to]) => names.idOf(from) + names.idOf(to))
      .sort()
      .join(" ");
  function treeOf(policy, letters = "", source = "s") {
    const tree = new PolicyTree(network, { source: names.resolve(source), policy, reservations });
    tree.join(nodes(letters));
    return tree;
  }
  function refusal(...all) {
    try {
      return assert.unreachable(treeOf(...all));
    } catch (error) {
      return [error.reason, error.details?.rule, error.message].join(": ");
    }
  }
  return { nodes, spell, treeOf, refusal, load: (ends) => reservations.loadOf(...nodes(ends)) };
}

test("a member moves so that another is in time, unless it is pinned", () => {
  const { treeOf, nodes, spell, refusal } = on("s a 1 10", "a b 1 10", "s b 5 4", "b c 1 1", "x y 1 1");
  const tree = treeOf({ maxDelay: 20 }, "b");
  assert.is(spell(tree.links()), "ab sa");
  tree.join(nodes("c"));
  assert.is(spell(tree.links()), "bc sb");
  assert.is(
    refusal({ maxDelay: 4 }, "bc"),
    'INFEASIBLE: maxDelay: "c" is 5 ms from the source at best, and the bound is 4 ms',
  );
  assert.match(refusal({ maxDelay: 4 }, "x"), "UNREACHABLE");
  const pinned = treeOf({ maxDelay: 20, pinned: true }, "b");
  assert.throws(
    () => pinned.join(nodes("c")),
    /21 ms from the source at best by the ways that pinned members/,
  );
  assert.is(spell(pinned.links()), "ab sa");
});

test("what is avoided is never used, and counts for no least delay", () => {
  const { treeOf, nodes, spell, refusal } = on("s a 1 1 9 red", "a t 1 1", "s b 2 5", "b t 2 5");
  for (const avoid of [{ tags: ["red"] }, { nodes: nodes("a") }, { links: [nodes("ta")] }])
    assert.is(spell(treeOf({ avoid, maxStretch: 1 }, "t").links()), "bt sb");
  assert.match(refusal({ avoid: { tags: ["red"], nodes: nodes("b") } }, "t"), "INFEASIBLE: avoid");
  assert.match(refusal({ avoid: { nodes: nodes("s") } }), "must not have the source");
  assert.match(refusal({ avoid: { links: [nodes("st")] } }), "is no link");
  assert.match(refusal({ maxdelay: 1 }), 'no field "maxdelay"');
  assert.throws(() => new Reservations(readNetwork("id,x,y\na,0,0\nb,1,1\n")), /set of points/);
});

test("a pinned tree moves only when it is optimized", () => {
  const { treeOf, nodes } = on("s a 5", "a b 1", "s b 5.5");
  const tree = treeOf({ pinned: true }, "a");
  tree.join(nodes("b"));
  tree.leave(nodes("a"));
  assert.is(tree.cost, 6);
  tree.optimize(20);
  assert.is(tree.cost, 5.5);
});

test("streams take the room that there is, in their own direction, and give it all back", () => {
  const { treeOf, spell, refusal, load } = on("s a 1 1 1", "s b 1 1 1", "b a 1 1 1");
  const trees = [0.6, 0.7].map((bandwidth) => treeOf({ bandwidth }, "a"));
  assert.equal(
    trees.map((tree) => spell(tree.links())),
    ["sa", "ba sb"],
  );
  assert.match(
    refusal({ bandwidth: 0.6 }, "a"),
    /bandwidth.* at most 0.4 Mbit\/s free: "b" to "a", "s" to "a"$/,
  );
  trees.push(treeOf({ bandwidth: 0.1, protect: true }, "s", "a"));
  assert.equal(["sa", "as", "bs"].map(load), [0.6, 0.1, 0.1]);
  for (const tree of trees) tree.leave(tree.members());
  assert.equal(["sa", "as", "sb", "bs", "ab", "ba"].map(load), [0, 0, 0, 0, 0, 0]);
});

test("streams spread over equal paths, and each keeps to one", () => {
  const { treeOf, load } = on(
    ...[..."sabc"].flatMap((leaf) => [..."wxyz"].map((spine) => `${leaf} ${spine} 1 1 200`)),
  );
  for (let count = 0; count < 100; count++) assert.is(treeOf({ bandwidth: 1 }, "abc").cost, 4);
  assert.equal(["sw", "sx", "sy", "sz"].map(load), [25, 25, 25, 25]);
});

test("a protected member's paths go round the cheapest one, when that would block the other", () => {
  const { treeOf, nodes, spell } = on("s a 1", "a b 1", "b t 1", "s b 5", "a t 5", "t z 1");
  const tree = treeOf({ protect: true }, "tz");
  assert.equal([tree.links(), tree.backupLinks()].map(spell).sort(), ["at sa tz", "bt sb tz"]);
  assert.equal(tree.unprotected(), nodes("z"));
});

test("on operators' maps the cost is near the optimum, and slack trades it for fewer changes", () => {
  const file = dataPath("repetita/cases.json");
  if (!file) return;
  const cases = JSON.parse(readFileSync(file, "utf8"));
  const meanOf = (runs, field) => runs.reduce((sum, run) => sum + run[field], 0) / runs.length;
  const [usual, steady] = [undefined, 1].map((slack) =>
    cases.map((one) => runCase(path.dirname(file), one, slack)),
  );
  assert.ok(usual.every(({ ratio }) => ratio >= 1));
  assert.ok(meanOf(usual, "ratio") < 1.005);
  assert.ok(meanOf(steady, "changed") < meanOf(usual, "changed"));
});

test.run();
