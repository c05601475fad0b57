import { linkName } from "../../faults/grid.ts";
import { applyDiff, areSame, copyOf, label } from "./trees.ts";

/** One subscriber's copies, kept as the protocol says. Every tree that it comes to goes to its group's history. */
export class Stream {
  /** By group. Null marks a copy that is known to be broken. */
  copies = new Map();
  /** The copies that each subscribe call named in `since`. */
  #named = new Map();

  /** The groups subscribed to on this connection. */
  #followed = new Set();
  #feed = null;
  /** `{ group, copy, connection, fromMs, toMs }`: while it followed a group, it had this copy or none. */
  spans = [];
  #openSpans = new Map();

  constructor(client, groups, troubles, complain) {
    Object.assign(this, { client, groups, troubles, complain });
  }

  step(entry) {
    if (entry.type === "closed") {
      this.#feed = null;
      this.#followed.clear();
    } else if (entry.type === "call") this.#named.set(entry, entry.params.since && new Map(this.copies));
    else if (entry.type === "notification") this.#hear(entry);
    else if (entry.call.result) this.#takeAnswer(entry.call);
    for (const group of this.groups.keys()) this.#track(group, entry);
  }

  follows(group) {
    return this.#followed.has(group) || (this.#feed !== null && group.startsWith(this.#feed.prefix));
  }

  get awaitsReady() {
    return this.#feed?.isReady === false;
  }

  #track(group, entry) {
    const span = this.#openSpans.get(group);
    const copy = this.follows(group) ? this.copies.get(group) : null;
    if (span && span.copy === copy) return;
    if (span) span.toMs = entry.ms;
    const next = {
      group,
      copy,
      connection: (entry.call ?? entry).connection,
      fromMs: entry.ms,
      toMs: Infinity,
    };
    this.#openSpans.set(group, next);
    if (copy !== null) this.spans.push(next);
  }

  #takeAnswer(call) {
    const { method, params, result } = call;
    if (method === "group.subscribe") this.#subscribe(call);
    else if (method === "group.unsubscribe") this.#followed.delete(params.group);
    else if (method === "groups.unsubscribe") this.#feed = null;
    else if (method === "groups.subscribe") {
      const resuming = new Set(params.since?.map(({ group }) => group));
      for (const group of this.copies.keys()) if (!resuming.has(group)) this.copies.delete(group);
      this.#feed = { call, prefix: result.prefix, resuming, sent: new Set(), isReady: false };
    }
  }

  #subscribe(call) {
    const { params, result } = call;
    const { group, since } = params;
    const canResume = since?.epoch === result.epoch && since.version <= result.version;
    this.#followed.add(group);
    if (result.recovered) {
      this.copies.set(group, canResume ? this.#named.get(call).get(group) : null);
      if (!canResume) this.#break(call, group, `was resumed from ${label(since)} to ${label(result)}`);
      return;
    }
    // No round makes so many versions that the log drops any. It may be unreadable, though.
    if (
      canResume &&
      !this.troubles.isTroubled(call.ms, call.doneMs) &&
      !this.groups.get(group).mayBeDeleted(call.ms, call.doneMs)
    )
      this.complain("not-resumed", call, `${this.client} was not resumed from ${label(since)}`, group);
    this.#replace(call, call.doneMs, result.tree);
  }

  #hear(entry) {
    const { method, params } = entry;
    const { group } = params;
    if (method === "groups.ready") return this.#noteReady(entry);
    if (!this.follows(group)) return this.#break(entry, group, `got a ${method} without a subscription`);
    if (method === "group.diff") this.#apply(entry, params);
    else if (method === "group.reset") this.#replace(entry, entry.ms, params);
    else this.#forget(entry, group);
    this.#feed?.resuming.delete(group);
    this.#feed?.sent.add(group);
  }

  #apply(entry, diff) {
    const { group } = diff;
    const copy = this.copies.get(group);
    if (copy === null) return;
    const next = copy?.epoch === diff.epoch && copy.version + 1 === diff.version && applyDiff(copy, diff);
    if (!next) return this.#break(entry, group, `cannot apply the diff ${label(diff)} to ${label(copy)}`);
    const isKept = ([from, to, weight]) =>
      copy.links.some(([name, was]) => was === weight && name === linkName(from, to));
    if (diff.added.some(isKept)) return this.#break(entry, group, `was told to add a link that it has`);
    this.copies.set(group, next);
    this.groups.get(group).see(next, entry, entry.ms, next);
  }

  #replace(entry, ms, tree) {
    const history = this.groups.get(tree.group);
    const old = this.copies.get(tree.group);
    const copy = copyOf(tree);
    history.see(copy, entry, ms, copy);
    this.copies.set(tree.group, copy);
    // An answer is a sighting, and is checked as one.
    if (!old || entry.type !== "notification") return;
    if (old.epoch !== copy.epoch) history.farewells.push({ epoch: old.epoch, ms, entry, isDeletion: false });
    else if (copy.version < old.version)
      this.#break(entry, tree.group, `was taken back from ${label(old)} to ${label(copy)}`);
  }

  #forget(entry, group) {
    const old = this.copies.get(group);
    if (old === undefined)
      return this.#break(entry, group, "was told of the deletion of a group that it never had");
    // A feed that is resumed is told of any group that is gone, for whatever reason.
    const isDeletion = !this.#feed?.resuming.has(group);
    if (old) this.groups.get(group).farewells.push({ epoch: old.epoch, ms: entry.ms, entry, isDeletion });
    this.copies.delete(group);
    this.#followed.delete(group);
  }

  #noteReady(entry) {
    const feed = this.#feed;
    if (!this.awaitsReady)
      return this.complain("broken-feed", entry, `${this.client} got a stray groups.ready`);
    feed.isReady = true;
    const missing = [...this.groups.values()].filter(
      ({ name }) => this.follows(name) && !feed.sent.has(name) && !feed.resuming.has(name),
    );
    for (const group of missing) group.omissions.push({ entry, fromMs: feed.call.ms, toMs: entry.ms });
  }

  /** Whether the copy is the given tree, or like it missing. */
  holds(group, tree) {
    const copy = this.copies.get(group);
    return label(copy) === label(tree) && (!tree || areSame(copy, tree));
  }

  #break(entry, group, text) {
    this.copies.set(group, null);
    this.complain("broken-stream", entry, `${this.client} ${text}`, group);
  }
}
