import { isOpen } from "../troubles.ts";
import { PossibleNetwork, withEnds } from "./possible.ts";
import { fieldsInFile, nameOf, settingsOf } from "./settings.ts";

/** A link flaps from its second return, which is its fourth change. */
const CHANGES_TO_FLAP = 4;

/**
 * What the network may have been at any time, going by the updates that were sent. `settleMs` after an update, an
 * undisturbed daemon has indexed it, let its links go and improved its trees.
 */
export class NetworkHistory {
  #known = new Map();
  #updatesBySubject = new Map();

  constructor(calls, troubles, { file, holdDownMs, settleMs }) {
    Object.assign(this, { troubles, file, holdDownMs, settleMs });
    const taken = calls.filter(
      (call) => call.method === "network.update" && !call.params.dryRun && (call.result || isOpen(call)),
    );
    const named = taken.flatMap(({ params }) => params.links?.map(nameOf) ?? []);
    this.linkNames = [...new Set([...file.weights.keys(), ...named])];
    this.updates = taken.map((call) => this.#read(call));
    for (const update of this.updates)
      for (const subject of update.settings.keys())
        this.#updatesBySubject.set(subject, [...this.updatesOf(subject), update]);
    this.subjects = [...new Set([...file.nodes, ...this.linkNames, ...this.#updatesBySubject.keys()])];
    this.turningPoints = [...this.updates.flatMap(({ fromMs, toMs }) => [fromMs, toMs])]
      .concat(troubles.losses.map(({ ms }) => ms))
      .sort((one, other) => one - other);
  }

  updatesOf(subject) {
    return this.#updatesBySubject.get(subject) ?? [];
  }

  during(fromMs, toMs) {
    const { turningPoints } = this;
    const rank = (ms) => turningPoints.findLastIndex((point) => point < ms) + 1;
    const key = rank(fromMs) * (turningPoints.length + 1) + rank(toMs);
    if (!this.#known.has(key)) {
      const known = new Map();
      const valuesOf = (subject, field) => {
        const name = `${subject}/${field}`;
        if (!known.has(name)) known.set(name, this.#valuesOf(subject, field, fromMs, toMs));
        return known.get(name);
      };
      this.#known.set(key, new PossibleNetwork(this.linkNames, valuesOf));
    }
    return this.#known.get(key);
  }

  /** Whether an update was in force on every daemon throughout. */
  isSure({ call, mayBeUndone }, fromMs, toMs) {
    return (
      !!call.result && !mayBeUndone && call.doneMs < fromMs && this.troubles.keeps(call.ms, call.doneMs, toMs)
    );
  }

  /** One update may remove an id and add it again, and then it is never seen to be missing. */
  mayRemove(node, fromMs, toMs) {
    const readds = (update) =>
      update.removed.includes(node) && update.fromMs < toMs && !this.isSure(update, fromMs, toMs);
    const isOver = (update) =>
      this.updates.some((other) => other.fromMs > update.toMs && this.isSure(other, fromMs, toMs));
    return (
      this.during(fromMs, toMs).may(node, "exists", false) ||
      this.updatesOf(node).some((update) => readds(update) && !isOver(update))
    );
  }

  /**
   * Whether the node must have left every group between the first two times, for as long as the third. A group that
   * is loaded only after the id is back cannot tell that it was away.
   */
  mustRemove(node, afterMs, beforeMs, untilMs) {
    const updates = this.updatesOf(node);
    const mayBeMissed = ({ fromMs, toMs }) =>
      this.troubles.isTroubled(fromMs, toMs) &&
      updates.some((other) => other.settings.get(node).exists && other.fromMs < toMs && other.toMs > fromMs);
    return updates.some(
      (one) =>
        one.removed.includes(node) &&
        one.fromMs > afterMs &&
        this.isSure(one, beforeMs, untilMs) &&
        !mayBeMissed(one),
    );
  }

  /** A daemon in trouble may learn of a change late, and a loss may undo and redo one. */
  mayFlap(name, fromMs, toMs) {
    const { troubles, settleMs } = this;
    const changes = withEnds(name)
      .flatMap((subject) => this.updatesOf(subject))
      .filter((update) => update.fromMs < toMs);
    const isRecent = changes.some((update) => update.toMs + settleMs > fromMs);
    if (!isRecent && !troubles.isTroubled(fromMs - settleMs, toMs)) return false;
    return (
      changes.length >= CHANGES_TO_FLAP || changes.some((one) => troubles.lossesBetween(one.fromMs, toMs)[0])
    );
  }

  #read(call) {
    const { troubles } = this;
    const toMs = troubles.lastEffectMs(call);
    return {
      call,
      fromMs: call.ms,
      toMs,
      settings: settingsOf(call.params, this.linkNames),
      removed: call.params.nodes?.filter(({ remove }) => remove).map(({ id }) => id) ?? [],
      // After a loss, revisions may be given out again.
      revision: troubles.lossesBetween(0, toMs).length === 0 ? call.result?.revision : undefined,
      // An update that changed nothing leaves no trace, so a daemon that missed a loss may put links back over it.
      mayBeUndone:
        !call.result?.affected.length &&
        troubles.unnoticedLossesAt(call.ms).some(({ ms, safeBeforeMs }) => safeBeforeMs < ms),
    };
  }

  /** Those that no sure and later setting has replaced. */
  #valuesOf(subject, field, fromMs, toMs) {
    const some = this.updatesOf(subject).filter(
      (one) => one.fromMs < toMs && field in one.settings.get(subject),
    );
    const sure = some.filter((update) => this.isSure(update, fromMs, toMs));
    const standing = some.filter((one) => !sure.findLast((other) => isEarlier(one, other)));
    const values = standing.map(({ settings }) => settings.get(subject)[field]);
    return sure.length > 0 ? values : [...values, fieldsInFile(subject, this.file)[field]];
  }
}

const isEarlier = (one, other) => one.toMs < other.fromMs || one.revision < other.revision;
