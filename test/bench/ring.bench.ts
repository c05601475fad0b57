// Points on a circle leave one after another, opposite the one side that the tree does not use. Local repair
// alone keeps bridging the widening gap, when it should close that side instead.
import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { describeTimes, figure, report } from "./report.ts";

const SIZES = [20, 100, 1000, 4000, 20_000];

function circle(nodeCount) {
  const [x, y] = [Math.cos, Math.sin].map((wave) =>
    Float64Array.from({ length: nodeCount }, (_, node) => nodeCount * wave((2 * Math.PI * node) / nodeCount)),
  );
  return { kind: "points", nodeCount, geometry: "plane", x, y };
}

/** Returns the worst cost over the minimum spanning tree, and adds each leave's time to `timesMs`. */
function widen(index, joinOrder, timesMs) {
  const size = joinOrder.length;
  const tree = new DynamicTree(index);
  for (const node of joinOrder) tree.join(node);
  const linked = new Set(
    tree.takeChanges().added.flatMap(([from, to]) => [`${from} ${to}`, `${to} ${from}`]),
  );
  const unusedSide = joinOrder.find((node) => !linked.has(`${node} ${(node + 1) % size}`));
  const side = index.metric.distance(0, 1);
  let worst = tree.cost / ((size - 1) * side);
  for (let gone = 1; gone <= size - 2; gone++) {
    const startedMs = performance.now();
    tree.leave((unusedSide + size / 2 + gone) % size);
    tree.takeChanges();
    timesMs.push(performance.now() - startedMs);
    // The members form an arc, and no two points are nearer than a side: the arc is a minimum spanning tree.
    worst = Math.max(worst, tree.cost / ((size - gone - 1) * side));
  }
  return worst;
}

const timesMs = [];
const worstBySize = SIZES.map((size) => {
  const index = buildIndex(circle(size));
  const nodes = [...Array(size).keys()];
  const joinOrders = [nodes, shuffle([...nodes], seededRandom(size))];
  return Math.max(...joinOrders.map((order) => widen(index, order, timesMs)));
});
report({
  name: "Widening ring: worst cost over the minimum spanning tree",
  value: Math.max(...worstBySize),
  atMost: 1.1,
  detail: `${SIZES.map((size, at) => `${figure(worstBySize[at])} at ${size}`).join(", ")}; ${describeTimes(timesMs)}`,
});
