import { buildIndex } from "../../../core/index/network-index.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { graphOf } from "../../support/networks.ts";

export const MAX_BUILD_MS = 1500;

/** The product's form of a round's network, and its indexes. Daemons share them, since building is dear. */
export class Indexes {
  #built = new Map();

  constructor({ nodes, weights }) {
    const links = [...weights].map(([name, weight]) => [
      ...name.split(" ").map((id) => nodes.indexOf(id)),
      weight,
    ]);
    const topology = graphOf(nodes.length, links);
    this.network = { topology, names: new NodeNames(nodes), coordinates: null, format: "test", warnings: [] };
  }

  of(graph) {
    const content = `${graph.firstArc} ${graph.arcHead} ${graph.arcWeight}`;
    if (!this.#built.has(content)) this.#built.set(content, buildIndex(graph));
    return this.#built.get(content);
  }
}
