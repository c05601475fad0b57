import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../support/daemon.ts";
import { Channel } from "./channel.ts";
import { makeControllers } from "./controller.ts";
import { PATIENCE_MS } from "./deployment.ts";
import { dice } from "./dice.ts";
import { Subscriber } from "./subscriber.ts";

const GROUPS = ["red", "green", "blue", "grey"];
const WRITERS_PER_GROUP = 3;
const NODES_PER_WRITER = 12;
const MAX_REST_MS = 60;
const RETRY_MS = 50;
/** Well inside the five minutes for which a key is remembered. */
const REPEAT_WITHIN_MS = 120_000;

/**
 * Writers, readers, subscribers and link controllers, who put all they see in the journal.
 *
 * Each writer has nodes of its own in one group, and each of its writes makes another subset of them
 * members. So any tree tells which write of each writer is in force. The outposts are members of every group.
 */
export class Workload {
  groups = GROUPS;
  /** Events in the order seen. An index into it serves as the time. */
  journal = [];
  writers = [];
  subscribers = [];
  /** These groups get no new requests. */
  resting = new Set(GROUPS);
  /** Writers give up on this daemon and try another, leaving their request behind. */
  shunned = null;
  /** Writes acknowledged from this time on may yet be lost with their keys, so they are not repeated. */
  safeBefore = Infinity;
  isStopped = false;
  #channels = new Map();
  #unanswered = new Set();

  constructor(seed, grid, daemons, patienceMs = PATIENCE_MS) {
    Object.assign(this, { daemons, patienceMs, outposts: grid.outposts });
    this.controllers = makeControllers(seed, grid, this);
    for (const group of GROUPS) {
      const free = dice(seed, group).shuffled(grid.nodes);
      for (let index = 0; index < WRITERS_PER_GROUP; index++) {
        const name = `${group}-${index}`;
        const nodes = free.splice(0, NODES_PER_WRITER);
        this.writers.push({ name, group, nodes, writes: [], isBusy: false, random: dice(seed, name) });
      }
    }
  }

  get hasEveryGroup() {
    return GROUPS.every((group) => this.writers.some((one) => one.group === group && one.writes[0]?.ackedAt));
  }

  start() {
    for (let index = 0; index < Math.max(2, this.daemons.length); index++) {
      const daemon = this.daemons[index % this.daemons.length];
      this.subscribers.push(new Subscriber(`subscriber ${index + 1}`, daemon, GROUPS, this.journal));
    }
    for (const writer of this.writers) this.#work(writer);
    for (const controller of this.controllers) controller.work();
  }

  stop() {
    this.isStopped = true;
    for (const subscriber of this.subscribers) subscriber.stop();
    for (const channel of this.#channels.values()) channel.close();
  }

  note(type, details) {
    this.journal.push({ type, ...details });
  }

  call(daemon, method, params, event) {
    if (this.#channels.get(daemon)?.isClosed !== false && !this.isStopped)
      this.#channels.set(daemon, new Channel(daemon));
    const request = { ...event, group: params.group, sentAt: this.journal.length };
    this.#unanswered.add(request);
    return this.#channels.get(daemon).call(method, params, (outcome) => {
      this.#unanswered.delete(request);
      this.journal.push({ ...request, ...outcome });
    });
  }

  read(daemon, group) {
    return this.call(daemon, "group.get", { group }, { type: "read", client: daemon.name });
  }

  pickDaemon(random) {
    return random.pick(this.daemons.filter((candidate) => candidate !== this.shunned));
  }

  resume() {
    this.resting.clear();
    for (const controller of this.controllers) controller.isResting = false;
  }

  /** Waits until the links, and each of the groups, have taken a write that was first sent after this call. */
  async progress(groups = GROUPS) {
    const counts = this.writers.map(({ writes }) => writes.length);
    const updateCounts = this.controllers.map(({ updates }) => updates.length);
    for (const controller of this.controllers) controller.dueAtMs = 0;
    const hasMoved = (group) =>
      this.resting.has(group) ||
      this.writers.some((writer, index) => writer.group === group && writer.writes[counts[index]]?.ackedAt);
    await until(`writes to go on in ${groups.join(", ")}`, () => groups.every(hasMoved), PATIENCE_MS);
    const isExcused = ({ isResting, isBusy, daemon }) => isResting || (isBusy && daemon === this.shunned);
    const haveLinksMoved = () =>
      this.controllers.every(isExcused) ||
      this.controllers.some(({ ackedCount }, index) => ackedCount > updateCounts[index]);
    await until("link changes to go on", haveLinksMoved, PATIENCE_MS);
  }

  async restLinks() {
    for (const controller of this.controllers) controller.isResting = true;
    const isIdle = () => this.controllers.every(({ isBusy }) => !isBusy);
    await until("the link changes under way to be acknowledged", isIdle, PATIENCE_MS);
  }

  async rest(groups) {
    for (const group of groups) this.resting.add(group);
    const isIdle = ({ group, isBusy }) => !(isBusy && groups.includes(group));
    await until("the writes under way to be acknowledged", () => this.writers.every(isIdle), PATIENCE_MS);
  }

  /** Stops all writes, and notes the point at which every copy must equal the daemons' own. */
  async settle() {
    await Promise.all([this.rest(GROUPS), this.restLinks()]);
    await until("every request to be answered", () => this.#unanswered.size === 0, PATIENCE_MS);
    await Promise.all(GROUPS.map((group) => this.#settleGroup(group)));
    await Promise.all(this.daemons.map((daemon) => this.#settleLinks(daemon)));
  }

  /**
   * One update on settled groups, whose `affected` the checker can then judge. It promises nothing after a retry,
   * or when a group changed owner, which `readLeases` shows.
   */
  async probe(random, readLeases) {
    const controller = random.pick(this.controllers);
    const leases = await readLeases();
    const trees = await Promise.all(
      GROUPS.map((group) => this.#insistOnTree(this.pickDaemon(random), group)),
    );
    const reply = await this.#inTime(controller.update());
    if (!reply || leases !== (await readLeases())) return;
    const update = { controller: controller.name, index: controller.updates.length - 1 };
    for (const tree of trees)
      this.note("probe", { group: tree.group, tree, ...update, affected: reply.affected });
  }

  /** After a promotion: the writes that it may have lost are never repeated, but later ones are. */
  endLoss() {
    for (const write of this.writers.flatMap(({ writes }) => writes))
      write.mayBeLost ||= write.ackedAt >= this.safeBefore;
    this.safeBefore = Infinity;
  }

  /** Sends each writer's last write but one again, which must change nothing. */
  async repeatOldWrites() {
    await this.#inTime(Promise.all(this.writers.map((writer) => this.#repeat(writer, writer.writes.at(-2)))));
  }

  async #settleGroup(group) {
    let tree;
    for (const daemon of this.daemons) tree = await this.#insistOnTree(daemon, group);
    const hasArrived = ({ positions }) =>
      positions.get(group)?.epoch === tree.epoch && positions.get(group).version === tree.version;
    const haveAllArrived = async () => {
      // After a link change, a tree may still get cheaper by itself.
      if (this.subscribers.some(({ positions }) => positions.get(group)?.version > tree.version))
        tree = await this.#insistOnTree(this.daemons[0], group);
      return this.subscribers.every(hasArrived);
    };
    try {
      await until(`the subscribers of ${group}`, haveAllArrived, this.patienceMs);
    } finally {
      this.note("quiet", { group, tree, clients: this.subscribers.map(({ name }) => name) });
    }
  }

  /** A daemon that was paused or cut off during an update may take a moment to learn of it. */
  async #settleLinks(daemon) {
    const revision = this.journal.reduce(
      (most, { type, result }) => (type === "update" && result ? Math.max(most, result.revision) : most),
      0,
    );
    const sentAt = this.journal.length;
    let listing;
    const hasCaughtUp = async () => {
      const { result } = await this.#inTime(this.call(daemon, "network.changes", {}, { type: "listing" }));
      listing = result ?? listing;
      return listing?.revision >= revision || sleep(RETRY_MS);
    };
    try {
      await until(`${daemon.name} to have revision ${revision}`, hasCaughtUp, this.patienceMs);
    } finally {
      if (listing) this.note("quiet-links", { client: daemon.name, sentAt, result: listing });
    }
  }

  #insistOnTree(daemon, group) {
    const attempt = async () => (await this.#inTime(this.read(daemon, group))).result ?? sleep(RETRY_MS);
    return until(`${daemon.name} to serve ${group}`, attempt, PATIENCE_MS);
  }

  async #inTime(answer) {
    let isDone = false;
    answer.then(() => (isDone = true));
    await until("a request to be answered", () => isDone, PATIENCE_MS);
    return answer;
  }

  async #work(writer) {
    const { random, group, writes } = writer;
    for (; !this.isStopped; await sleep(random.below(MAX_REST_MS))) {
      if (this.resting.has(group)) continue;
      writer.isBusy = true;
      const choice = random.below(10);
      // A group appears on use, so a read that came first would rightly be refused.
      if (choice < 7 || writes.length === 0) await this.#write(writer);
      else if (choice < 9) await this.#attempt(writer, (daemon) => this.read(daemon, group));
      else await this.#repeat(writer, writes.at(-1 - random.below(20)));
      writer.isBusy = false;
    }
  }

  async #write(writer) {
    const { name, nodes, writes } = writer;
    // An odd factor visits every subset before any comes again.
    const subset = (writes.length + 1) * 1237;
    const join = nodes.filter((_, bit) => (subset >> bit) & 1);
    const write = {
      key: `${name}/${writes.length}`,
      join,
      sentAt: this.journal.length,
      sentAtMs: Date.now(),
    };
    writes.push(write);
    while (!this.isStopped && !(await this.#send(writer, write))?.result) await sleep(RETRY_MS);
  }

  async #repeat(writer, write) {
    const isSafe = write?.ackedAt < this.safeBefore && !write.mayBeLost;
    if (isSafe && Date.now() - write.sentAtMs < REPEAT_WITHIN_MS) await this.#send(writer, write);
  }

  #send(writer, write) {
    const { key, join } = write;
    const params = {
      group: writer.group,
      key,
      join: [...join, ...this.outposts],
      leave: writer.nodes.filter((node) => !join.includes(node)),
    };
    return this.#attempt(writer, async (daemon) => {
      const outcome = await this.call(daemon, "group.change", params, {
        type: "write",
        key,
        client: daemon.name,
      });
      if (outcome.result) write.ackedAt ??= this.journal.length;
      return outcome;
    });
  }

  /** Resolves to the outcome, or to null once the chosen daemon is shunned. */
  #attempt({ random }, send) {
    const daemon = this.pickDaemon(random);
    return new Promise((resolve) => {
      const timer = setInterval(() => daemon === this.shunned && resolve(null), RETRY_MS);
      send(daemon).then((outcome) => {
        clearInterval(timer);
        resolve(outcome);
      });
    });
  }
}
