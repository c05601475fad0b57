import * as assert from "uvu/assert";
import { ForwardingTable, forwardingOf, planForwarding, toTree } from "../../../clients/sdk/index.ts";
import { until } from "../../support/daemon.ts";
import { clientSuite, failureOf } from "./fixture.ts";

const test = clientSuite("a network that changes");

const sorted = (entries) =>
  entries
    .map((entry) => ({ ...entry, downstream: entry.downstream.toSorted() }))
    .sort((one, other) => one.node.localeCompare(other.node));

test("dry runs, pages of links and joins that wait reach the daemon as given", async ({ open, group }) => {
  const client = open();
  await client.call("network.update", { nodes: [{ id: "lone", position: [1, 2] }] });
  await client.call("group.join", { group, nodes: ["a", "b"] });
  assert.is((await failureOf(client.call("group.join", { group, nodes: ["lone"] }))).reason, "UNREACHABLE");
  await client.call("group.change", { group, join: ["lone"], allowUnreachable: true });
  const links = [{ from: "b", to: "lone", weight: 3, capacity: null }];
  const { impact } = await client.call("network.update", { links, dryRun: true });
  assert.equal(impact, [{ group, cost: 1, newCost: 4, unreachable: [] }]);
  const first = await client.call("network.links", { limit: 3 });
  const rest = await client.call("network.links", { after: first.next });
  assert.equal([first.links.length, rest.links.length, rest.next], [3, 1, undefined]);
});

test("a subscription and its forwarding follow a source and members that fail and go", async (context) => {
  const { direct, group } = context;
  await direct.call("group.change", { group, join: ["a", "c", "e"], source: "a" });
  const subscription = context.open().subscribe(group);
  const table = new ForwardingTable();
  table.update(await subscription.ready());
  const plans = [];
  subscription.on("reset", () => plans.push(null));
  subscription.on("diff", (diff, tree, previous) =>
    plans.push([table.update(tree, diff), planForwarding(previous, tree)]),
  );
  for (const [change, cutOff, nodes] of [
    [{ id: "a", down: true }, "ce", "a"],
    [{ id: "a", down: false }, "", "abcde"],
    [{ id: "e", remove: true }, "", "abc"],
    [{ id: "a", remove: true }, "c", ""],
  ]) {
    await direct.call("network.update", { nodes: [change] });
    for (const plan of await until("the diff", () => plans.shift()))
      assert.is(plan.cutOff.toSorted().join(""), cutOff);
    const entries = sorted(table.entries());
    assert.is(entries.map(({ node }) => node).join(""), nodes);
    const [mine, theirs] = [toTree(subscription.tree), await direct.call("group.get", { group })];
    for (const list of ["members", "unreachable"]) assert.equal(mine[list].sort(), theirs[list].sort());
    assert.is(mine.source, theirs.source);
    if (mine.source === null) assert.throws(() => forwardingOf(mine), /has no source/);
    else {
      assert.equal(sorted(forwardingOf(mine).entries), entries);
      assert.equal(sorted((await direct.call("group.forwarding", { group })).entries), entries);
    }
  }
});

test.run();
