// The whole job on real networks: churn through the daemon while `steiner watch` follows, then a crash.
import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../core/graph/random.ts";
import { connect, startDaemon, until } from "../support/daemon.ts";
import { dataPath, scratchFolder } from "../support/environment.ts";
import { killJobs, shellEnvironment, startJob } from "./checkout.ts";

const CASES = [
  {
    name: "rocketfuel/1239.latencies.intra",
    linkLine: /^(\S+) (\S+) (\S+)$/gm,
    memberCount: 50,
    updateCount: 1000,
  },
  { name: "roads/amsterdam.gr", linkLine: /^a (\S+) (\S+) (\S+)$/gm, memberCount: 1000, updateCount: 10_000 },
];
const UPDATES_IN_FLIGHT = 100;
const group = "video";
const keyOf = ([from, to]) => [from, to].sort().join(" ");

/** Each node's neighbours, with the lightest weight to each. Shares no code with the product's readers. */
function adjacency(links) {
  const neighbours = new Map();
  for (const [from, to, weight] of links) {
    for (const [node, other] of [
      [from, to],
      [to, from],
    ]) {
      const weights = neighbours.get(node) ?? neighbours.set(node, new Map()).get(node);
      weights.set(other, Math.min(Number(weight), weights.get(other) ?? Number.POSITIVE_INFINITY));
    }
  }
  return neighbours;
}

function reachable(neighbours, start) {
  const seen = new Set([start]);
  for (const node of seen) for (const other of neighbours.get(node).keys()) seen.add(other);
  return seen;
}

function mainComponent(network) {
  for (const node of network.keys()) {
    const nodes = reachable(network, node);
    if (nodes.size > network.size / 2) return [...nodes];
  }
}

function assertTree(tree, members, network) {
  assert.equal(tree.members.toSorted(), members.toSorted());
  const neighbours = adjacency(tree.links);
  assert.is(reachable(neighbours, members[0]).size, neighbours.size, "the links are not connected");
  assert.is(tree.links.length, neighbours.size - 1, "the links hold a cycle");
  assert.ok(
    members.every((member) => neighbours.has(member)),
    "a member is left out",
  );
  for (const [node, { size }] of neighbours) assert.ok(size > 1 || members.includes(node), `${node} dangles`);
  for (const [from, to, weight] of tree.links) assert.is(weight, network.get(from).get(to));
  const cost = tree.links.reduce((sum, link) => sum + link[2], 0);
  assert.ok(Math.abs(tree.cost - cost) <= 1e-9 * cost, `the cost is ${tree.cost}, not ${cost}`);
}

/** Joins `memberCount` nodes, then replaces one member at a time. Returns the members at the end. */
async function churn(client, others, { memberCount, updateCount }) {
  const random = seededRandom(1);
  const members = [];
  const move = (from, to) => {
    const index = Math.floor(random() * from.length);
    [from[index], from[from.length - 1]] = [from.at(-1), from[index]];
    to.push(from.pop());
    return to.at(-1);
  };
  await client.call("group.join", {
    group,
    nodes: Array.from({ length: memberCount }, () => move(others, members)),
  });
  for (let sent = 0; sent < updateCount; sent += UPDATES_IN_FLIGHT) {
    const replies = Array.from({ length: UPDATES_IN_FLIGHT }, (_, step) =>
      step % 2 === 0
        ? client.call("group.leave", { group, nodes: [move(members, others)] })
        : client.call("group.join", { group, nodes: [move(others, members)] }),
    );
    await Promise.all(replies);
  }
  return members;
}

function replay(watched) {
  const links = new Map();
  for (const line of watched.trimEnd().split("\n").slice(1)) {
    const { removed, added } = JSON.parse(line);
    for (const link of removed) assert.ok(links.delete(keyOf(link)), `${link} was removed but never added`);
    for (const link of added) links.set(keyOf(link), link[2]);
  }
  return links;
}

const comparable = (tree) => ({
  ...tree,
  members: tree.members.toSorted(),
  links: tree.links.map((link) => `${keyOf(link)} ${link[2]}`).sort(),
});

for (const { name, linkLine, ...load } of CASES) {
  const file = dataPath(name);
  if (!file) continue;
  test(`${name}: ${load.updateCount} updates reach the watcher and survive SIGKILL`, async () => {
    const network = adjacency([...readFileSync(file, "utf8").matchAll(linkLine)].map((row) => row.slice(1)));
    const args = ["--network", file, "--data-dir", scratchFolder()];
    let daemon = await startDaemon(args);
    try {
      const watch = `node dist/clients/cli/main.js watch ${group} --json --count ${load.updateCount + 1}`;
      const watcher = startJob(watch, { env: { ...shellEnvironment(), STEINERD_SERVER: daemon.url } });
      await until("the watcher's first tree", () => watcher.stdout);
      const client = await connect(daemon);
      const members = await churn(client, mainComponent(network), load);
      const tree = await client.call("group.get", { group });
      assertTree(tree, members, network);
      assert.is(tree.version, load.updateCount + 1);
      assert.is(await watcher.ended, 0, watcher.stderr);
      assert.equal([...replay(watcher.stdout)].map((link) => link.join(" ")).sort(), comparable(tree).links);

      await daemon.stop("SIGKILL");
      daemon = await startDaemon(args);
      const restored = await (await connect(daemon)).call("group.get", { group });
      assert.equal(comparable(restored), comparable(tree));
    } finally {
      await daemon.stop("SIGKILL");
    }
  });
}

test.after.each(killJobs);
test.run();
