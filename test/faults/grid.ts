const SIDE = 9;
const MAX_WEIGHT = 20;
const OUTPOSTS = ["north", "south"];

export const linkName = (from, to) => (from < to ? `${from} ${to}` : `${to} ${from}`);

export const pickWeight = (random) => 1 + random.below(MAX_WEIGHT);

/**
 * A grid with whole weights, so that costs compare exactly. `weights` is by `linkName`.
 *
 * The links in `spine` never go down, and they join all of `nodes`. So only the `outposts`, which hang on the
 * grid by two links each, can be cut off.
 */
export function makeGrid(random) {
  const nodes = Array.from({ length: SIDE * SIDE }, (_, index) => `n${index}`);
  const weights = new Map();
  const spine = new Set();
  const link = (from, to, isSpine) => {
    weights.set(linkName(from, to), pickWeight(random));
    if (isSpine) spine.add(linkName(from, to));
  };
  nodes.forEach((node, index) => {
    if (index % SIDE > 0) link(node, nodes[index - 1], true);
    if (index >= SIDE) link(node, nodes[index - SIDE], index % SIDE === 0);
  });
  for (const outpost of OUTPOSTS) for (const node of random.shuffled(nodes).slice(0, 2)) link(outpost, node);
  const lines = [...weights].map(([name, weight]) => `${name} ${weight}`);
  return { nodes, outposts: OUTPOSTS, weights, spine, lines };
}
