import { GraphBuilder } from "../../formats/graph-builder.ts";
import { DisjointSets } from "../../graph/disjoint-sets.ts";
import type { NodeLink } from "../../graph/topology.ts";
import { greatCircleKm } from "../../network/great-circle.ts";
import type { Network } from "../../network/network.ts";
import { NodeNames } from "../../network/node-names.ts";
import { CITIES } from "./cities.ts";

/** Longer links would mostly cross open sea. */
const MAX_LINK_KM = 520;

/** Adds the shortest pairs that keep the rest connected when any one node is lost. */
function addBypasses(links: NodeLink[], pairsByLength: readonly NodeLink[], nodeCount: number): void {
  for (let lost = 0; lost < nodeCount; lost++) {
    const components = new DisjointSets(nodeCount);
    let componentCount = nodeCount - 1;
    const connects = ([from, to]: NodeLink): boolean =>
      from !== lost && to !== lost && components.union(from, to);
    for (const link of links) if (connects(link)) componentCount--;
    for (let at = 0; componentCount > 1; at++) {
      if (!connects(pairsByLength[at])) continue;
      links.push(pairsByLength[at]);
      componentCount--;
    }
  }
}

/**
 * An invented backbone between real cities, weighted in kilometres. Two cities are linked when no third lies in
 * the circle between them (a Gabriel graph, which is planar). Every choice is made on whole kilometres, so the
 * last bits of a machine's trigonometry cannot change it.
 */
export function demoNetwork(): Network {
  const x = Float64Array.from(CITIES, ([, , longitude]) => longitude);
  const y = Float64Array.from(CITIES, ([, latitude]) => latitude);
  const km = CITIES.map((_, from) =>
    CITIES.map((_, to) => Math.round(greatCircleKm(x[from], y[from], x[to], y[to]))),
  );
  const pairsByLength = km
    .flatMap((row, from) => row.slice(0, from).map((length, to): NodeLink => [from, to, length]))
    .sort((first, second) => first[2] - second[2]);
  const links = pairsByLength.filter(
    ([from, to, length]) =>
      length <= MAX_LINK_KM && km.every((third) => third[from] ** 2 + third[to] ** 2 >= length ** 2),
  );
  addBypasses(links, pairsByLength, CITIES.length);

  const names = new NodeNames(CITIES.map(([id]) => id));
  const builder = new GraphBuilder();
  for (const link of links) builder.add(...link);
  return {
    topology: builder.build(names, []),
    names,
    coordinates: { geographic: true, x, y },
    format: "demo",
    warnings: [],
  };
}
