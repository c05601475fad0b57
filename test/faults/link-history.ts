// Which links may have been in force at each point of a journal. It shares no code with the product.
import { linkName } from "./grid.ts";

/** One controller's links. `states[n]` has them after n of its updates, by name: `{ weight, down }`. */
class Timeline {
  /** For each update, when it was acknowledged. */
  ackedAt = [];

  constructor({ name, outpost, links, updates }, weights) {
    Object.assign(this, { name, outpost, updates });
    this.states = [new Map(links.map((link) => [link, { weight: weights.get(link), down: false }]))];
    for (const update of updates) {
      const state = new Map(this.states.at(-1));
      for (const { from, to, ...change } of update.links)
        state.set(linkName(from, to), { ...state.get(linkName(from, to)), ...change });
      this.states.push(state);
    }
  }

  /** From the last update acknowledged before `from`, to the last one sent before `to`. */
  statesBetween(from, to) {
    const least = this.ackedAt.findLastIndex((at) => at < from) + 1;
    const most = this.updates.findLastIndex(({ sentAt }) => sentAt <= to) + 1;
    return this.states.slice(least, most + 1);
  }

  /** Why the tree cannot stand on this state, as `{ rule, text }`, or null when it can. */
  misfit({ links, members, unreachable }, state) {
    for (const [name, weight] of links) {
      const link = state.get(name);
      if (link?.down) return { rule: "dead-link", text: `uses ${name}, which is down` };
      if (link && link.weight !== weight)
        return { rule: "wrong-weight", text: `has ${name} at ${weight}, not ${link.weight}` };
    }
    const { outpost } = this;
    const isCutOff = [...state].every(([name, { down }]) => down || !name.split(" ").includes(outpost));
    if (!members.includes(outpost) || unreachable.includes(outpost) === isCutOff) return null;
    return { rule: "wrong-unreachable", text: `${isCutOff ? "omits" : "lists"} ${outpost} as unreachable` };
  }
}

export class LinkHistory {
  #timelines;

  constructor(journal, controllers, weights) {
    Object.assign(this, { journal, weights });
    this.#timelines = new Map(controllers.map((one) => [one.name, new Timeline(one, weights)]));
    /** The names of the links that a controller may change. */
    this.changing = new Set(controllers.flatMap(({ links }) => links));
    journal.forEach(({ type, controller, index, result }, at) => {
      if (type === "update" && result) this.#timelines.get(controller).ackedAt[index] ??= at;
    });
  }

  /** Null when the tree stands on links that may have been in force at some time between the two events. */
  misfitBetween(copy, from, to) {
    const timelines = [...this.#timelines.values()];
    const stray = copy.unreachable.find((node) => !timelines.some(({ outpost }) => outpost === node));
    if (stray) return { rule: "wrong-unreachable", text: `lists ${stray}, which is never cut off` };
    for (const timeline of timelines) {
      const misfits = timeline.statesBetween(from, to).map((state) => timeline.misfit(copy, state));
      if (misfits.every(Boolean)) return misfits[0];
    }
    return null;
  }

  mayNeedRepair(copy, from, to) {
    return [...this.#timelines.values()].some((timeline) =>
      timeline.statesBetween(from, to).some((state) => timeline.misfit(copy, state)),
    );
  }

  /** Whether the tree stands on a controller's links as they are after `count` of its updates. */
  fitsAfter(copy, controller, count) {
    const timeline = this.#timelines.get(controller);
    return !timeline.misfit(copy, timeline.states[count]);
  }

  /** Checks the revisions that updates were given, and what `network.changes` listed. */
  check(complain) {
    const acks = [];
    this.journal.forEach(({ type, controller, index, client, sentAt, result }, at) => {
      if (type === "update" && result) {
        const update = this.#timelines.get(controller).updates[index];
        const rival = acks.findLast((ack) => ack.at < update.sentAt && ack.revision >= result.revision);
        if (rival) {
          const text = `${controller} was given revision ${result.revision} after ${rival.revision} was seen`;
          complain("lost-link-change", at, text);
        }
        acks.push({ at, revision: result.revision });
      } else if (type === "quiet-links") {
        const wrong = this.#wronglyListed(result.links, sentAt, at);
        if (wrong) complain("lost-link-change", at, `${client} has ${wrong}`);
      }
    });
  }

  #wronglyListed(links, from, to) {
    const listed = new Map(links.map((link) => [linkName(link.from, link.to), link]));
    const describe = ({ weight, down }) => `${down ? "down" : "up"} at ${weight}`;
    const shown = (name) => describe(listed.get(name) ?? { weight: this.weights.get(name) });
    for (const timeline of this.#timelines.values()) {
      const differences = timeline
        .statesBetween(from, to)
        .map((state) => [...state].find(([name, link]) => shown(name) !== describe(link)));
      if (!differences.every(Boolean)) continue;
      const [name, link] = differences[0];
      return `${name} ${shown(name)}, not ${describe(link)}`;
    }
    return null;
  }
}
