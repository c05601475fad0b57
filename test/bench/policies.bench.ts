// Trees with a policy, in the library: their cost over exact optima, the streams admitted, and the time of an update.
import { readFileSync } from "node:fs";
import path from "node:path";
import { Dijkstra } from "../../core/graph/dijkstra.ts";
import { findArc } from "../../core/graph/graph.ts";
import { randomBelow, seededRandom, shuffle } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { PolicyTree, Reservations, readNetwork } from "../../core/public/index.ts";
import { innerNetworkOf } from "../../core/public/network.ts";
import { Mehlhorn } from "../../core/simulation/baselines/mehlhorn.ts";
import { DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { operatorMap, runCase } from "../support/policy-cases.ts";
import { mainNodes } from "./networks.ts";
import { dataOrSkip, duration, figure, mean, report } from "./report.ts";

const CAPACITY = 40;
const REFUSALS_UNTIL_FULL = 10;
const TIMED_UPDATES = 3000;

function reportCosts(folder, cases) {
  for (const [label, isProtected] of [
    ["Under a delay rule", false],
    ["Protected, both trees", true],
  ]) {
    const chosen = cases.filter(({ policy }) => Boolean(policy.protect) === isProtected);
    const [usual, steady] = [undefined, 0.5].map((slack) => chosen.map((one) => runCase(folder, one, slack)));
    const meanOf = (runs, field) => figure(mean(runs.map((run) => run[field])));
    report({
      name: `${label}: mean cost over the optimum`,
      value: mean(usual.map(({ ratio }) => ratio)),
      atMost: 1.02,
      detail:
        `${chosen.length} cases, the worst ${figure(Math.max(...usual.map(({ ratio }) => ratio)))}; ` +
        `${meanOf(usual, "changed")} links changed an update; with a slack of 0.5, ${meanOf(steady, "ratio")} and ${meanOf(steady, "changed")}`,
    });
  }
}

/** Streams of ten receivers, until the tenth refusal. */
function countAdmitted({ nodeCount }, tryStream) {
  const random = seededRandom(1);
  let admitted = 0;
  for (let tried = 0; tried - admitted < REFUSALS_UNTIL_FULL; tried++)
    admitted += Number(tryStream(shuffle([...Array(nodeCount).keys()], random).slice(0, 11)));
  return admitted;
}

function admittedByShortestPaths(graph) {
  const used = new Int32Array(graph.arcHead.length);
  const search = new Dijkstra({ ...graph, arcWeight: graph.arcWeight.slice() });
  return countAdmitted(graph, ([source, ...nodes]) => {
    search.run([source]);
    if (nodes.some((node) => search.distance[node] === Infinity)) return false;
    const stepsTo = (node) => search.pathFrom(node).slice(0, -1);
    for (const node of new Set(nodes.flatMap(stepsTo))) {
      const arc = findArc(graph, search.previous[node], node);
      if (++used[arc] === CAPACITY) search.graph.arcWeight[arc] = Infinity;
    }
    return true;
  });
}

function admittedByPolicy(network) {
  const reservations = new Reservations(network);
  return countAdmitted(network.topology, ([source, ...nodes]) => {
    try {
      new PolicyTree(network, { source, policy: { bandwidth: 1 }, reservations }).join(nodes);
      return true;
    } catch (error) {
      if (error.reason !== "INFEASIBLE") throw error;
      return false;
    }
  });
}

function reportAdmission(folder, cases) {
  const networks = [...new Set(cases.map(({ map }) => map))].map((map) =>
    operatorMap(folder, map, true, CAPACITY),
  );
  const ratios = networks.map(
    (network) => admittedByPolicy(network) / admittedByShortestPaths(network.topology),
  );
  report({
    name: "Streams admitted, over constrained shortest paths",
    value: mean(ratios),
    atLeast: 1.1,
    detail: `${ratios.length} maps, from ${figure(Math.min(...ratios))} to ${figure(Math.max(...ratios))}`,
  });
}

function churn(graph, memberCount) {
  const random = seededRandom(2);
  const [source, ...others] = shuffle(mainNodes(graph), random);
  const [members, updates] = [[], []];
  const take = (list) => list.splice(randomBelow(random, list.length), 1)[0];
  while (updates.length < memberCount + 2 * TIMED_UPDATES) {
    const [action, from, to] =
      members.length < memberCount ? ["join", others, members] : ["leave", members, others];
    updates.push([action, to[to.push(take(from)) - 1]]);
  }
  return { source, members, updates };
}

/** The mean time of the last updates, and the links that they changed. */
function timeUpdates(updates, apply) {
  updates.slice(0, -TIMED_UPDATES).forEach(apply);
  const startMs = performance.now();
  const changed = mean(updates.slice(-TIMED_UPDATES).map(apply));
  return { ms: (performance.now() - startMs) / TIMED_UPDATES, changed };
}

const countOf = ({ added, removed }) => added.length + removed.length;

function reportTimes(label, file, memberCount, baselineOf, [atMost, protectedAtMost]) {
  const network = readNetwork(readFileSync(file), { fileName: file });
  const { topology: graph, attributes } = innerNetworkOf(network);
  const run = churn(graph, memberCount);
  const { source, updates } = run;
  const delays = new Dijkstra({ ...graph, arcWeight: attributes?.delay ?? graph.arcWeight });
  delays.run([source]);
  const farthest = Math.max(...delays.distance.filter(Number.isFinite));
  const baselineMs = baselineOf(graph, run);
  for (const policy of [
    { maxDelay: 1.1 * farthest },
    { maxStretch: 1.2 },
    { bandwidth: 1 },
    { pinned: true },
    { protect: true },
  ]) {
    const tree = new PolicyTree(network, { source, policy, reservations: new Reservations(network) });
    const { ms, changed } = timeUpdates(updates, ([action, node]) => {
      tree[action]([node]);
      const changes = tree.takeChanges();
      return countOf(changes) + countOf(changes.backup);
    });
    report({
      name: label.replace("RULE", Object.keys(policy)[0]),
      value: ms / baselineMs,
      atMost: policy.protect ? protectedAtMost : atMost,
      detail: `${duration(ms)} over ${duration(baselineMs)}; cost ${figure(tree.cost + tree.backupCost)}, ${figure(changed)} links changed an update`,
    });
  }
}

function plainUpdateMs(graph, { source, updates }) {
  const tree = new DynamicTree(buildIndex(graph));
  tree.join(source);
  return timeUpdates(updates, ([action, node]) => tree[action](node) ?? countOf(tree.takeChanges())).ms;
}

function recomputeMs(graph, { source, members, updates }) {
  const solver = new Mehlhorn(graph);
  return timeUpdates(updates, () => solver.solve([source, ...members]).cost).ms;
}

const casesFile = dataOrSkip("Policies", "repetita/cases.json");
if (casesFile) {
  const [folder, cases] = [path.dirname(casesFile), JSON.parse(readFileSync(casesFile, "utf8"))];
  reportCosts(folder, cases);
  reportAdmission(folder, cases);
  const sprint = "Sprint, 50 members: an update under RULE, over one without a policy";
  reportTimes(sprint, path.join(folder, "rf1239.graph"), 50, plainUpdateMs, [5, 20]);
  const world = "World backbone, 500 members: an update under RULE, over a recompute without it";
  reportTimes(world, path.join(folder, "../backbone/world.json"), 500, recomputeMs, [1, 5]);
}
