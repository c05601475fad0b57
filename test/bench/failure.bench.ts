// One link fails under 1,000 groups: repairing those that used it, beside recomputing them.
import { readFileSync } from "node:fs";
import { readNetwork } from "../../core/formats/read-network.ts";
import { patchGraph } from "../../core/graph/patch-graph.ts";
import { withoutPauses } from "../../core/graph/pausing.ts";
import { randomBelow, seededRandom } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { LiveGraph, pairOf } from "../../core/network/live-graph.ts";
import { Mehlhorn } from "../../core/simulation/baselines/mehlhorn.ts";
import { DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { LiveTree } from "../../core/tree/live/live-tree.ts";
import { connect, startDaemon } from "../support/daemon.ts";
import { mainNodes } from "./networks.ts";
import { dataOrSkip, duration, figure, mean, report } from "./report.ts";

const GROUP_COUNT = 1000;
const MEMBER_COUNT = 10;
const WARM_UP_COUNT = 5;
const FAILURE_COUNT = 15;

const keyOf = ([from, to]) => (from < to ? `${from} ${to}` : `${to} ${from}`);

function timed(work) {
  const startedMs = performance.now();
  const value = work();
  return { value, ms: performance.now() - startedMs };
}

function growGroups(graph, random) {
  const index = buildIndex(graph);
  const nodes = mainNodes(graph);
  return Array.from({ length: GROUP_COUNT }, () => {
    const tree = new DynamicTree(index);
    while (tree.memberCount < MEMBER_COUNT) tree.join(nodes[randomBelow(random, nodes.length)]);
    return { members: tree.members(), links: tree.links() };
  });
}

/** A random link of a random tree, so busy links fail more often. A bridge would leave nothing to search for. */
function pickFailure(graph, groups, random) {
  for (;;) {
    const { links } = groups[randomBelow(random, groups.length)];
    const [from, to] = links[randomBelow(random, links.length)];
    const live = new LiveGraph(patchGraph(graph, graph.nodeCount, [[from, to, Infinity]]));
    if (live.componentOf[from] === live.componentOf[to]) return { from, to, live };
  }
}

function recompute(live, groups) {
  const solver = new Mehlhorn(live.graph);
  return timed(() => groups.map(({ members }) => solver.solve(members)));
}

function linksChanged(before, after) {
  const old = new Set(before.map(keyOf));
  return before.length + after.length - 2 * after.filter((link) => old.has(keyOf(link))).length;
}

function measureFailure(groups, { from, to, live }) {
  const uses = (link) => (link[0] === from && link[1] === to) || (link[0] === to && link[1] === from);
  const affected = groups.filter(({ links }) => links.some(uses));
  // The daemon has these at hand.
  const trees = affected.map((stored) => withoutPauses(LiveTree.restore({ liveGraph: live }, 0, stored)));
  const repair = timed(() =>
    trees.map(
      (tree) =>
        withoutPauses(tree.mend({ lost: [], gained: [], suspects: [pairOf(from, to)] })) ??
        tree.takeChanges(),
    ),
  );
  const repaired = trees.map((tree) => ({
    cost: tree.cost,
    links: withoutPauses(tree.edges()).flatMap(({ nodes }) =>
      nodes.slice(1).map((to, at) => [nodes[at], to]),
    ),
  }));
  if (repaired.some(({ links }) => links.some(uses))) throw new Error("a repaired tree uses the dead link");
  const summarize = (trees, ms) => ({
    ms,
    cost: mean(trees.map(({ cost }) => cost)),
    changed: mean(trees.map(({ links }, at) => linksChanged(affected[at].links, links))),
  });
  const again = recompute(live, affected);
  return {
    count: affected.length,
    repair: summarize(repaired, repair.ms),
    again: summarize(again.value, again.ms),
  };
}

function reportInLibrary(label, groups, failures) {
  const rounds = failures.map((failure) => measureFailure(groups, failure)).slice(WARM_UP_COUNT);
  const both = (field) => ["repair", "again"].map((side) => mean(rounds.map((round) => round[side][field])));
  const [[repairMs, againMs], [cost, againCost], [changed, againChanged]] = ["ms", "cost", "changed"].map(
    both,
  );
  report({
    name: `${label}: one failure, recompute time over repair time`,
    value: againMs / repairMs,
    detail:
      `${duration(againMs)} over ${duration(repairMs)} for ${Math.round(mean(rounds.map(({ count }) => count)))} ` +
      `of 1,000 groups; a repair changes ${figure(changed)} links against ${figure(againChanged)}, ` +
      `at ${figure(cost / againCost)} times the cost`,
  });
}

async function reportThroughDaemon(label, atLeast, file, names, groups, { from, to, live }) {
  const daemon = await startDaemon(["--network", file]);
  const client = await connect(daemon);
  for (const [number, { members }] of groups.entries()) {
    await client.call("group.join", { group: `${number}`, nodes: members.map((node) => names.idOf(node)) });
  }
  const links = [{ from: names.idOf(from), to: names.idOf(to), down: true }];
  const startedMs = performance.now();
  const { affected } = await client.call("network.update", { links });
  const replyMs = performance.now() - startedMs;
  await daemon.stop();
  if (affected.length === 0) throw new Error("no group of the daemon used the link");
  const { ms } = recompute(
    live,
    affected.map((number) => groups[number]),
  );
  report({
    name: `${label}: one failure, recompute time over the daemon's reply time`,
    value: ms / replyMs,
    atLeast,
    detail: `${duration(ms)} over ${duration(replyMs)} for ${affected.length} of 1,000 groups; only the daemon diffs and stores`,
  });
}

for (const [label, name, atLeast] of [
  ["Sprint", "rocketfuel/1239.latencies.intra"],
  ["Amsterdam", "roads/amsterdam.gr", 3],
]) {
  const file = dataOrSkip(`${label}: one failure`, name);
  if (!file) continue;
  const { topology: graph, names } = readNetwork(readFileSync(file), { fileName: file });
  const random = seededRandom(1);
  const groups = growGroups(graph, random);
  const failures = Array.from({ length: WARM_UP_COUNT + FAILURE_COUNT }, () =>
    pickFailure(graph, groups, random),
  );
  reportInLibrary(label, groups, failures);
  await reportThroughDaemon(label, atLeast, file, names, groups, failures[WARM_UP_COUNT]);
}
