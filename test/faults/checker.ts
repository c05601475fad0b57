// Replays a journal, and complains of whatever breaks a promise of the protocol.
import { applyDiff, contentOf, copyOf, flawOf } from "./copies.ts";
import { LinkHistory } from "./link-history.ts";

const EXPECTED_FAILURES = ["UNAVAILABLE", "CLOSED"];
const label = (position) => (position ? `${position.epoch}:${position.version}` : "nothing");

/** Complaints are `{ rule, at, text }`, earliest first. `at` is an index into the journal. */
export function check({ journal, writers, controllers = [], weights }) {
  const complaints = [];
  const complain = (rule, at, text) => complaints.push({ rule, at, text });
  journal.forEach(({ type, group = "links", failure }, at) => {
    if (failure && !EXPECTED_FAILURES.includes(failure))
      complain("wrong-error", at, `${group}: a ${type} got ${failure}`);
  });
  const links = new LinkHistory(journal, controllers, weights);
  links.check(complain);
  for (const group of new Set(writers.map((writer) => writer.group))) {
    const replay = new GroupReplay(
      writers.filter((writer) => writer.group === group),
      links,
      (rule, at, text) => complain(rule, at, `${group}: ${text}`),
    );
    journal.forEach((event, at) => {
      if ((event.group ?? group) === group && !event.failure) replay.step(event, at);
    });
    replay.finish();
  }
  return complaints.sort((a, b) => a.at - b.at);
}

class GroupReplay {
  /** By epoch, in the order first seen: `{ rank, versions, madeAfter, safeBefore }`. */
  #epochs = new Map();
  /** The furthest position that anyone had seen, each time it moved: `{ at, epoch, version }`. */
  #frontier = [];
  #copies = new Map();
  /** By key, the first acknowledgement. */
  #acks = new Map();
  /** Set by a promotion or a doubt, and used up by the new epoch that follows. */
  #lossFrom = null;
  #awaySince = null;
  #probes = [];

  constructor(writers, links, complain) {
    Object.assign(this, { writers, links, complain });
    this.writes = new Map(writers.flatMap(({ writes }) => writes.map((write) => [write.key, write])));
  }

  step(event, at) {
    const { type, client, result } = event;
    if (type === "write") this.#acknowledge(event, at);
    else if (type === "read") {
      this.#checkFresh(event, at);
      this.#see(copyOf(result), client, at);
      this.#checkLinksOfRead(event, result, at);
    } else if (type === "subscribe") this.#subscribe(event, at);
    else if (type === "diff") this.#follow(event, at);
    else if (type === "reset") this.#replaceCopy(client, result, at);
    else if (type === "deleted") this.complain("lost-write", at, `${client} was told of a deletion`);
    else if (type === "quiet") this.#compareCopies(event, at);
    else if (type === "promotion") this.#lossFrom = event.safeBefore;
    else if (type === "doubt") this.#lossFrom = Infinity;
    else if (type === "probe") this.#probes.push({ ...event, at });
    else if (type === "away") this.#awaySince = at;
    else if (type === "back") this.#awaySince = null;
  }

  finish() {
    const owners = new Map();
    for (const [key, ack] of this.#acks) {
      const rival = owners.get(label(ack));
      if (rival) this.complain("shared-version", ack.at, `${rival} and ${key} were both given ${label(ack)}`);
      owners.set(label(ack), key);
      const cost = this.#epochs.get(ack.epoch).versions.get(ack.version)?.cost ?? ack.cost;
      if (cost !== ack.cost)
        this.complain("two-contents", ack.at, `${label(ack)} cost ${cost} and ${ack.cost}`);
    }
    // With one history and no write left open, every version that a write made is known.
    const isWhole = this.#epochs.size === 1 && this.#acks.size === this.writes.size;
    for (const [epoch, history] of this.#epochs) {
      for (const writer of this.writers) this.#checkWriter(writer, epoch, history);
      this.#checkVersions(history, (copy) => !isWhole || owners.has(label(copy)));
    }
    for (const probe of this.#probes) this.#checkAffected(probe);
  }

  #reach({ epoch, version }, at) {
    if (!this.#epochs.has(epoch)) {
      if (this.#epochs.size > 0 && this.#lossFrom === null)
        this.complain("needless-epoch", at, `the epoch became ${epoch}, though nothing could be lost`);
      this.#epochs.set(epoch, {
        rank: this.#epochs.size,
        versions: new Map(),
        madeAfter: new Map(),
        safeBefore: this.#lossFrom ?? at,
      });
      this.#lossFrom = null;
    }
    const furthest = this.#frontier.at(-1);
    if (!furthest || this.#isBefore(furthest, { epoch, version }))
      this.#frontier.push({ at, epoch, version });
  }

  #isBefore(a, b) {
    if (a.epoch === b.epoch) return a.version < b.version;
    return this.#epochs.get(a.epoch).rank < this.#epochs.get(b.epoch).rank;
  }

  #see(copy, client, at) {
    this.#reach(copy, at);
    const { versions } = this.#epochs.get(copy.epoch);
    const content = contentOf(copy);
    const known = versions.get(copy.version);
    const flaw = flawOf(copy, this.links.weights, this.links.changing);
    if (flaw) this.complain("invalid-tree", at, `${label(copy)} from ${client}: ${flaw}`);
    if (!known) versions.set(copy.version, { ...copy, at, content });
    else if (known.content !== content)
      this.complain(
        "two-contents",
        at,
        `${label(copy)} from ${client} is not the tree seen at event ${known.at}`,
      );
  }

  #checkFresh({ type, client, result, sentAt }, at) {
    this.#reach(result, at);
    const known = this.#frontier.findLast((position) => position.at < sentAt);
    if (known && this.#isBefore(result, known))
      this.complain(
        "stale-read",
        at,
        `a ${type} (${client}) gave ${label(result)} after ${label(known)} was seen`,
      );
  }

  #acknowledge({ key, result }, at) {
    this.#reach(result, at);
    const first = this.#acks.get(key);
    if (first) {
      if (label(first) !== label(result) || first.cost !== result.cost)
        this.complain("applied-twice", at, `${key} gave ${label(first)}, then ${label(result)}`);
      return;
    }
    this.#acks.set(key, { ...result, at });
    const { sentAt } = this.writes.get(key);
    this.#noteMadeAfter(result.epoch, result.version, sentAt);
    if (this.#awaySince !== null && sentAt > this.#awaySince)
      this.complain("unstored-reply", at, `${key} was acknowledged while the store was away`);
    const known = this.#frontier.findLast((position) => position.at < sentAt);
    if (known && !this.#isBefore(known, result))
      this.complain("lost-write", at, `${key} was given ${label(result)} after ${label(known)} was seen`);
  }

  #subscribe(event, at) {
    const { client, result } = event;
    this.#checkFresh(event, at);
    if (result.tree) this.#checkLinksOfRead(event, result.tree, at);
    if (!result.recovered) return this.#replaceCopy(client, result.tree, at);
    const copy = this.#copies.get(client);
    if (copy?.epoch !== result.epoch || copy.version > result.version)
      this.complain("broken-stream", at, `${client} was resumed from ${label(copy)} to ${label(result)}`);
  }

  #replaceCopy(client, tree, at) {
    const old = this.#copies.get(client);
    this.#see(copyOf(tree), client, at);
    if (old && this.#isBefore(tree, old))
      this.complain("broken-stream", at, `${client} was taken back from ${label(old)} to ${label(tree)}`);
    this.#copies.set(client, copyOf(tree));
  }

  #follow({ client, result: diff }, at) {
    const copy = this.#copies.get(client);
    // Null marks a copy that is already known to be broken.
    if (copy === null) return;
    const next =
      copy?.epoch === diff.epoch && copy.version + 1 === diff.version ? applyDiff(copy, diff) : null;
    this.#copies.set(client, next);
    if (next) this.#see(next, client, at);
    else
      this.complain("broken-stream", at, `${client} cannot apply the diff ${label(diff)} to ${label(copy)}`);
  }

  #compareCopies({ tree, clients }, at) {
    for (const client of clients) {
      const copy = this.#copies.get(client);
      if (label(copy) !== label(tree) || contentOf(copy) !== contentOf(copyOf(tree)))
        this.complain("stale-subscriber", at, `${client} holds ${label(copy)}, not the tree ${label(tree)}`);
    }
  }

  #noteMadeAfter(epoch, version, time) {
    const { madeAfter } = this.#epochs.get(epoch);
    madeAfter.set(version, Math.max(time, madeAfter.get(version) ?? 0));
  }

  #checkLinksOfRead({ type, client, sentAt }, tree, at) {
    this.#noteMadeAfter(tree.epoch, tree.version + 1, sentAt);
    const misfit = this.links.misfitBetween(copyOf(tree), sentAt, at);
    if (misfit)
      this.complain(misfit.rule, at, `a ${type} (${client}) gave ${label(tree)}, which ${misfit.text}`);
  }

  /** Each version must fit the links of its time, and come from a write, a repair or a saving. */
  #checkVersions({ versions, madeAfter }, mayBeWritten) {
    let from = 0;
    for (const [version, copy] of [...versions].sort((a, b) => a[0] - b[0])) {
      from = Math.max(from, madeAfter.get(version) ?? 0);
      // A version seen before its write was sent has another complaint already.
      const misfit = this.links.misfitBetween(copy, Math.min(from, copy.at), copy.at);
      if (misfit) this.complain(misfit.rule, copy.at, `${label(copy)} ${misfit.text}`);
      const before = versions.get(version - 1);
      if (!before || mayBeWritten(copy)) continue;
      if (String(before.members.toSorted()) !== String(copy.members.toSorted()))
        this.complain("applied-twice", copy.at, `no write was acknowledged as ${label(copy)}`);
      else if (copy.cost >= before.cost && !this.links.mayNeedRepair(before, from, copy.at))
        this.complain("needless-version", copy.at, `${label(copy)} is no write, no repair and no cheaper`);
    }
  }

  /** A probe is an update with nothing else going on, so only a saving can have come between it and `tree`. */
  #checkAffected({ group, tree, controller, index, affected, at }) {
    if (affected.includes(group)) return;
    const { versions } = this.#epochs.get(tree.epoch);
    for (let copy = copyOf(tree); !this.links.fitsAfter(copy, controller, index + 1); ) {
      const next = versions.get(copy.version + 1);
      if (!next) return;
      if (next.cost >= copy.cost || !this.links.fitsAfter(next, controller, index))
        return this.complain("unnamed-repair", at, `${label(next)} is a repair, which \`affected\` left out`);
      copy = next;
    }
  }

  /** Each version must show the writer's last write that was acknowledged at or before it. */
  #checkWriter({ name, nodes, writes }, epoch, { rank, versions, safeBefore }) {
    const acks = writes.map(({ key }) => this.#acks.get(key));
    const own = acks.flatMap((ack, index) => (ack?.epoch === epoch ? [index] : []));
    // A new epoch starts from an earlier write, but from none before the last that the replica had.
    const lastSafe = acks.findLastIndex(
      (ack) => ack?.at < safeBefore && this.#epochs.get(ack.epoch).rank === rank - 1,
    );
    const lastOlder = acks.findLastIndex((ack) => ack && this.#epochs.get(ack.epoch).rank < rank);
    let passed = 0;
    for (const [version, { at, members }] of [...versions].sort((a, b) => a[0] - b[0])) {
      while (passed < own.length && acks[own[passed]].version <= version) passed++;
      const least = passed > 0 ? own[passed - 1] : lastSafe;
      let most = passed > 0 ? least : lastOlder;
      // The next write may have applied here although its acknowledgement never came, or came in another epoch.
      if (acks[most + 1]?.epoch !== epoch && most + 1 < writes.length) most++;
      const shown = String(nodes.filter((node) => members.includes(node)));
      const isShown = (index) => String(writes[index]?.join ?? []) === shown;
      let index = most;
      while (index >= least && !isShown(index)) index--;
      if (index >= least) continue;
      const wanted = writes[least]?.key ?? "no write";
      const found = writes.findLast(({ join }) => String(join) === shown)?.key ?? `[${shown}]`;
      this.complain(
        "lost-write",
        at,
        `${label({ epoch, version })} shows ${found} of ${name}, not ${wanted}`,
      );
      return;
    }
  }
}
