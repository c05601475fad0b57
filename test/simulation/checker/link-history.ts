import { linkName } from "../../faults/grid.ts";
import { isOpen } from "./troubles.ts";

/** The links that may have been in force at any time, going by the updates that were sent. */
export class LinkHistory {
  #known = new Map();

  constructor(calls, troubles, fileWeights) {
    Object.assign(this, { troubles, fileWeights });
    this.updates = calls
      .filter((call) => call.method === "network.update" && (call.result || isOpen(call)))
      .map((call) => ({
        call,
        fromMs: call.ms,
        toMs: troubles.lastEffectMs(call),
        // An update that changed nothing leaves no trace, so a daemon that missed a loss may put links back over it.
        mayBeUndone:
          !call.result?.affected.length &&
          troubles.unnoticedLossesAt(call.ms).some(({ ms, safeBeforeMs }) => safeBeforeMs < ms),
      }));
    this.turningPoints = [...this.updates.flatMap(({ fromMs, toMs }) => [fromMs, toMs])]
      .concat(troubles.losses.map(({ ms }) => ms))
      .sort((one, other) => one - other);
  }

  during(fromMs, toMs) {
    const { turningPoints } = this;
    const rank = (ms) => turningPoints.findLastIndex((point) => point < ms) + 1;
    const key = rank(fromMs) * (turningPoints.length + 1) + rank(toMs);
    if (!this.#known.has(key)) this.#known.set(key, this.#workOut(fromMs, toMs));
    return this.#known.get(key);
  }

  #workOut(fromMs, toMs) {
    const settings = new Map();
    for (const update of this.updates.filter((one) => one.fromMs < toMs)) {
      const { call } = update;
      const isSure =
        call.result &&
        !update.mayBeUndone &&
        call.doneMs < fromMs &&
        this.troubles.keeps(call.ms, call.doneMs, toMs);
      for (const link of call.params.links) {
        const name = linkName(link.from, link.to);
        if (!settings.has(name)) settings.set(name, []);
        settings.get(name).push({ ...update, isSure, weight: link.weight, down: link.down });
      }
    }
    const links = new Map();
    for (const name of new Set([...this.fileWeights.keys(), ...settings.keys()])) {
      const some = settings.get(name) ?? [];
      const weights = valuesOf(some, "weight", this.fileWeights.get(name));
      links.set(name, { weights, downs: valuesOf(some, "down", false) });
    }
    return new PossibleLinks(links);
  }
}

/** Those that no sure and later setting has replaced. */
function valuesOf(settings, field, initial) {
  const some = settings.filter((setting) => setting[field] !== undefined);
  const sure = some.filter(({ isSure }) => isSure);
  const standing = some.filter((one) => !sure.some((other) => isEarlier(one, other)));
  return [...standing.map((setting) => setting[field]), ...(sure.length === 0 ? [initial] : [])];
}

const isEarlier = (one, other) => one.toMs < other.fromMs;

/** For each link, the `weights` that it may have, undefined if it may be missing, and whether it may be down. */
export class PossibleLinks {
  #parents = new Map();

  constructor(links) {
    this.links = links;
    for (const [name, { weights, downs }] of links) {
      if (downs.includes(true) || weights.includes(undefined)) continue;
      const [one, other] = name.split(" ").map((node) => this.islandOf(node));
      if (one !== other) this.#parents.set(one, other);
    }
  }

  mayHave([name, weight]) {
    const link = this.links.get(name);
    return link?.weights.includes(weight) && link.downs.includes(false);
  }

  mustHave([name, weight]) {
    const link = this.links.get(name);
    return link?.weights.every((one) => one === weight) && !link.downs.includes(true);
  }

  /** Equal for nodes that are joined for certain. */
  islandOf(node) {
    return this.#parents.has(node) ? this.islandOf(this.#parents.get(node)) : node;
  }

  mustJoin(nodes) {
    return new Set(nodes.map((node) => this.islandOf(node))).size <= 1;
  }
}
