import { linkName } from "../../faults/grid.ts";

const DISTRICTS = ["a", "b", "c", "d"];
const SPARES = ["x0", "x1", "x2"];
const SIDE = 3;
const MEMBERS_PER_DISTRICT = 3;

export const pickWeight = (chance) => 1 + chance.below(20);

/**
 * A ring of small grids, with one link between neighbours, so that a few failures cut a whole side off. Weights
 * are whole, so costs compare exactly. `weights` is by `linkName`. Clients join only `sites`, and so meet often.
 * The `spares` are ids for nodes that are added later.
 */
export function makeDistricts(chance) {
  const districts = DISTRICTS.map((name) => Array.from({ length: SIDE * SIDE }, (_, at) => `${name}${at}`));
  const weights = new Map();
  const link = (from, to) => weights.set(linkName(from, to), pickWeight(chance));
  districts.forEach((nodes, index) => {
    nodes.forEach((node, at) => {
      if (at % SIDE > 0) link(node, nodes[at - 1]);
      if (at >= SIDE) link(node, nodes[at - SIDE]);
    });
    link(chance.pick(nodes), chance.pick(districts[(index + 1) % districts.length]));
  });
  const sites = districts.flatMap((nodes) => chance.some(nodes, MEMBERS_PER_DISTRICT));
  return { nodes: districts.flat(), districts, sites, spares: SPARES, weights };
}
