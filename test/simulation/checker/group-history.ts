import { areSame, copyOf, label } from "./trees.ts";
import { isOpen } from "./troubles.ts";
import { collectWrites, onlyCall, requestOf } from "./writes.ts";

/**
 * All that clients learnt of one group, sorted by epoch and version.
 *
 * A *sighting* is an answer that shows where the group stood at some moment from `fromMs` to `toMs`. Its `epoch`
 * is null when the group was missing. A notification is none, since it may be of any age.
 *
 * Epochs and versions alike came into being between `afterMs` and `firstMs`, and still stood at `lastMs`.
 */
export class GroupHistory {
  sightings = [];
  epochs = new Map();
  /** `{ epoch, ms, entry, isDeletion }`: a subscriber was told that the epoch is over. */
  farewells = [];
  /** `{ entry, fromMs, toMs }`: a feed became ready without having sent the group. */
  omissions = [];

  constructor(name, calls, troubles, complain) {
    Object.assign(this, { name, troubles, complain });
    this.calls = calls.filter(({ params }) => params.group === name);
    this.writes = collectWrites(this.calls, troubles);
    this.deletions = this.calls
      .filter((call) => call.method === "group.delete" && (call.result || isOpen(call)))
      .map((call) => ({ call, fromMs: call.ms, toMs: troubles.lastEffectMs(call) }));
    for (const call of calls) this.#readAnswer(call);
    for (const write of this.writes) this.#readWrite(write);
  }

  /** Notes a tree, or as much of one as `position` has. */
  see(position, entry, ms, tree) {
    const { epoch: name, version: number, cost } = position;
    if (!this.epochs.has(name)) this.epochs.set(name, { name, byNumber: new Map() });
    const { byNumber } = this.epochs.get(name);
    if (!byNumber.has(number))
      byNumber.set(number, { epoch: name, version: number, entry, firstMs: ms, lastMs: 0, sightings: [] });
    const version = byNumber.get(number);
    if (ms < version.firstMs) Object.assign(version, { entry, firstMs: ms });
    version.cost ??= cost;
    version.tree ??= tree;
    if (
      (cost ?? version.cost) !== version.cost ||
      (tree && tree !== version.tree && !areSame(tree, version.tree))
    )
      this.complain("two-contents", entry, `${label(position)} stands for two trees`);
    return version;
  }

  /** Call it once all trees have been seen. */
  close() {
    for (const epoch of this.epochs.values()) {
      const versions = [...epoch.byNumber.values()].sort((one, other) => one.version - other.version);
      for (let at = versions.length - 2; at >= 0; at--)
        versions[at].firstMs = Math.min(versions[at].firstMs, versions[at + 1].firstMs);
      const lastMs = Math.max(...versions.map((version) => version.lastMs));
      let afterMs = 0;
      for (const one of this.sightings)
        if (one.epoch !== epoch.name && one.toMs < lastMs) afterMs = Math.max(afterMs, one.fromMs);
      Object.assign(epoch, { versions, afterMs, firstMs: versions[0].firstMs, lastMs });
      for (const version of versions) {
        version.afterMs = afterMs;
        for (const one of version.sightings)
          if (!this.#mayHideLater(one)) afterMs = Math.max(afterMs, one.fromMs);
      }
    }
  }

  /** Each version that has a tree, with the tree before it. */
  *steps() {
    for (const epoch of this.epochs.values()) {
      for (const version of epoch.versions) {
        const before = epoch.byNumber.get(version.version - 1)?.tree;
        if (before && version.tree) yield { epoch, version, before, after: version.tree };
      }
    }
  }

  /** The trees that may have stood in between, oldest first. Null unless clients saw all of them. */
  treesDuring(fromMs, toMs) {
    const epoch = [...this.epochs.values()].find(({ firstMs, lastMs }) => firstMs < fromMs && lastMs > toMs);
    if (!epoch) return null;
    const first = epoch.versions.findLast(({ firstMs }) => firstMs < fromMs).version;
    const last = epoch.versions.find(({ lastMs }) => lastMs > toMs).version;
    const trees = Array.from({ length: last - first + 1 }, (_, at) => epoch.byNumber.get(first + at)?.tree);
    return trees.length === 0 || trees.includes(undefined) ? null : trees;
  }

  mayBeDeleted(fromMs, toMs) {
    return this.deletions.some((deletion) => deletion.fromMs < toMs && deletion.toMs > fromMs);
  }

  /** A group at version 0 gives way to one that is put back after the store was emptied. */
  mayGiveWay(version, beforeMs) {
    return version === 0 && this.troubles.lossesBetween(0, beforeMs).some(({ isEmpty }) => isEmpty);
  }

  /** Whether an acknowledged write, and its key, must still be part of the group at that time. */
  keeps(write, ack, untilMs) {
    return (
      this.troubles.keeps(write.ms, ack.doneMs, untilMs) &&
      !this.mayBeDeleted(write.ms, untilMs) &&
      !this.mayGiveWay(ack.result.version, untilMs)
    );
  }

  /** Until a group is loaded again, a listing shows its last acknowledged version. The store may have later ones. */
  #mayHideLater({ call, fromMs, toMs }) {
    return call.method === "group.list" && this.troubles.isTroubled(fromMs, toMs);
  }

  #readAnswer(call) {
    const { method, params, result, failure } = call;
    if (method === "group.list" && result && this.name.startsWith(params.prefix ?? ""))
      this.#sight(call, result.groups.find(({ group }) => group === this.name) ?? null);
    if (params.group !== this.name) return;
    if (failure === "UNKNOWN_GROUP" || (method === "group.delete" && result)) this.#sight(call, null);
    else if (result?.epoch && !requestOf(call))
      this.#sight(call, result, call.ms, method === "group.get" ? result : result.tree);
  }

  /**
   * A retry may give the result of an earlier try. If a daemon put that try back from memory after a loss, the
   * result is in an epoch that has ended, and may never have been stored there.
   */
  #readWrite(write) {
    for (const ack of write.acks) {
      const { epoch } = ack.result;
      const lossMs = write.open.length > 0 && this.troubles.lossesBetween(0, ack.doneMs).at(-1)?.ms;
      if (lossMs && !this.sightings.some((one) => one.epoch === epoch && one.fromMs > lossMs)) continue;
      if (write.ackByEpoch.has(epoch)) continue;
      write.ackByEpoch.set(epoch, ack);
      this.#sight(ack, ack.result, write.ms).isRetried = !onlyCall(write, ack.doneMs);
    }
  }

  #sight(call, position, fromMs = call.ms, tree = undefined) {
    const { epoch = null, version } = position ?? {};
    const sighting = { call, epoch, version, fromMs, toMs: call.doneMs };
    this.sightings.push(sighting);
    if (!position) return sighting;
    const seen = this.see(position, call, call.doneMs, tree && copyOf(tree));
    seen.lastMs = Math.max(seen.lastMs, fromMs);
    seen.sightings.push(sighting);
    return sighting;
  }
}
