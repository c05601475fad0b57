import { endsOf } from "./settings.ts";

/** What may have been true of the network over some time. `valuesOf(subject, field)` lists a field's values. */
export class PossibleNetwork {
  #islands = null;

  constructor(linkNames, valuesOf) {
    Object.assign(this, { linkNames, valuesOf });
  }

  may(subject, field, value = true) {
    return this.valuesOf(subject, field).includes(value);
  }

  must(subject, field, value = true) {
    return this.valuesOf(subject, field).every((one) => one === value);
  }

  mayBeMissing(name) {
    return this.valuesOf(name, "weight").includes(undefined);
  }

  mayHave([name, weight]) {
    return this.may(name, "weight", weight) && withEnds(name).every((one) => this.may(one, "down", false));
  }

  mustHave([name, weight]) {
    return this.must(name, "weight", weight) && this.mustWork(name);
  }

  mustWork(name) {
    return !this.mayBeMissing(name) && withEnds(name).every((one) => !this.may(one, "down"));
  }

  mustBeUp(node) {
    return this.must(node, "exists") && !this.may(node, "down");
  }

  mayBeDrained(name) {
    return withEnds(name).some((one) => this.may(one, "drain"));
  }

  /** Equal for nodes that are joined for certain. */
  islandOf(node) {
    this.#islands ??= islandsOf(this.linkNames.filter((name) => this.mustWork(name)));
    return this.#islands(node);
  }

  mustJoin(nodes) {
    return nodes.every((node) => this.mustBeUp(node) && this.islandOf(node) === this.islandOf(nodes[0]));
  }
}

export const withEnds = (name) => [name, ...endsOf(name)];

/** Gives a function that is equal for the nodes that these links join. */
export function islandsOf(names) {
  const parents = new Map();
  const rootOf = (node) => (parents.has(node) ? rootOf(parents.get(node)) : node);
  for (const name of names) {
    const [one, other] = endsOf(name).map(rootOf);
    if (one !== other) parents.set(one, other);
  }
  return rootOf;
}
