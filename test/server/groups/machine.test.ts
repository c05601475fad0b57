// The machine alone, as transcripts: no store, no timer and no promise.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildIndex } from "../../../core/index/network-index.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { GroupMachine } from "../../../server/groups/machine/group-machine.ts";
import { Quota } from "../../../server/groups/quota.ts";
import { TreeUsage } from "../../../server/groups/trees/tree-usage.ts";
import { NetworkView } from "../../../server/network/network-view.ts";
import { pathAndIsland } from "../../support/groups.ts";

const topology = pathAndIsland(3);
const view = NetworkView.ofFile(
  { topology, names: new NodeNames(["a", "b", "c", "island"]) },
  buildIndex(topology),
);

const LINES = {
  write: ({ writes }) =>
    `write ${writes.map((one) => (one.kind === "append" ? `${one.sequence}+${one.records.length}` : one.kind)).join(" ") || "nothing"}`,
  reply: ({ ticket, result }) => ticket && `reply ${ticket} ${result.epoch ?? ""}/${result.version ?? ""}`,
  refusal: ({ ticket, error }) => ticket && `refuse ${ticket} ${error.reason}`,
  feed: ({ event }) => (event.kind === "diff" ? `diff ${event.epoch}/${event.version}` : event.kind),
  timer: ({ afterMs }) => `timer ${afterMs}`,
  note: () => null,
};

/** `given` feeds inputs, lets the machine work, and compares what it puts out. `log` has the records written. */
function transcript() {
  let epochCount = 0;
  const context = {
    newEpoch: () => `e${++epochCount}`,
    quota: new Quota(),
    usage: new TreeUsage(assert.unreachable),
    defaultSlack: 0,
    historyRetentionMs: 1e9,
  };
  const moment = {
    now: 0,
    steadyMs: 0,
    steppedMs: 0,
    interruptions: [],
    writableFormat: 2,
    view,
    lastIndexed: view,
  };
  const machine = new GroupMachine("g", context, moment);
  const log = [];
  const given = (inputs, expected) => {
    const outputs = inputs.flatMap((input) => machine.step(input, moment));
    while (machine.hasWork) outputs.push(...machine.step({ kind: "go on" }, moment));
    outputs.push(...machine.step({ kind: "turn over" }, moment));
    log.push(...outputs.flatMap(({ writes = [] }) => writes.flatMap(({ records = [] }) => records)));
    assert.equal(
      outputs.map((output) => (LINES[output.kind] ?? (() => output.kind))(output)).filter(Boolean),
      expected,
    );
  };
  const pass = (ms) => Object.assign(moment, { now: moment.now + ms, steadyMs: moment.steadyMs + ms });
  return { given, log, pass, machine, usage: context.usage };
}

const job = (ticket, name, request = {}) => ({
  kind: "job",
  name,
  ticket,
  request: { group: "g", ...request },
});
const join = (ticket, node, more) => job(ticket, "change", { join: [node], ...more });
const STORED = { kind: "stored" };
const FAILED = { kind: "not stored", cause: new Error("away") };
const loaded = (records) => ({ kind: "loaded", stored: records && { snapshot: null, records } });

test("jobs share a batch, and nothing is told before it is stored", () => {
  const { given } = transcript();
  given([join("A", "a"), join("B", "c"), join("X", "island")], ["write 1+2"]);
  given([join("C", "b")], []);
  given(
    [STORED],
    [
      "write 3+1",
      "created",
      "diff e1/1",
      "reply A e1/1",
      "diff e1/2",
      "reply B e1/2",
      "refuse X UNREACHABLE",
    ],
  );
  given([STORED], ["diff e1/3", "reply C e1/3"]);
});

test("a read waits for proof of the lease, also of a group that is not there", () => {
  const { given, machine } = transcript();
  given([job("R", "get")], ["write nothing"]);
  given([STORED], ["refuse R UNKNOWN_GROUP"]);
  assert.ok(machine.isVacant);
});

test("after a failure it refuses what was held, tries ever later, and takes the store's word", () => {
  const { given, log } = transcript();
  given([join("A", "a")], ["write 1+1"]);
  given([STORED, join("B", "b")], ["created", "diff e1/1", "reply A e1/1", "write 2+1"]);
  given([FAILED], ["refuse B UNAVAILABLE", "load"]);
  given([{ kind: "not read" }, job("R", "get")], ["timer 50", "refuse R UNAVAILABLE"]);
  given([{ kind: "timer" }], ["load"]);
  given([{ kind: "not read" }], ["timer 100"]);
  given([{ kind: "timer" }], ["load"]);
  given([loaded(log.slice()), join("C", "c")], ["interrupted", "created", "write 3+1"]);
  given([STORED], ["diff e1/3", "reply C e1/3"]);
});

test("a group that the store has lost is put back in a new epoch, but not one that may be deleted", () => {
  const { given } = transcript();
  given([join("A", "a")], ["write 1+1"]);
  given([STORED, job("R", "get")], ["created", "diff e1/1", "reply A e1/1", "write nothing"]);
  given([FAILED], ["refuse R UNAVAILABLE", "load"]);
  given([loaded(null), job("S", "get")], ["write delete 1+1 snapshot"]);
  given([STORED, job("D", "delete")], ["interrupted", "created", "reply S e2/1", "write delete"]);
  given([FAILED], ["refuse D UNAVAILABLE", "load"]);
  given([loaded(null)], ["interrupted"]);
});

test("a retry of a write that was only put back names the new epoch, and an acknowledged one its first", () => {
  const { given } = transcript();
  const [first, second] = [join("A", "a", { key: "first" }), join("B", "b", { key: "second" })];
  given([first], ["write 1+1"]);
  given([STORED, second], ["created", "diff e1/1", "reply A e1/1", "write 2+1"]);
  given([FAILED], ["refuse B UNAVAILABLE", "load"]);
  given([loaded(null), first, second], ["write delete 1+1 snapshot"]);
  given([STORED], ["interrupted", "created", "reply A e1/1", "reply B e2/2"]);
});

test("only a busy group needs every view, and an idle one is found by its links", () => {
  const { given, machine, usage } = transcript();
  const hitBy = (from, to) => {
    const patch = { nodes: [], links: [{ from, to, weight: 1, down: true, fileWeight: 1 }] };
    return [...usage.concernedBy(view.next(1, view.changes.with(patch), patch, 0))];
  };
  given([job("A", "change", { join: ["a", "b"] })], ["write 1+1"]);
  assert.ok(machine.isBusy, "a write is under way");
  given([STORED], ["created", "diff e1/1", "reply A e1/1"]);
  assert.equal([machine.isBusy, hitBy("a", "b"), hitBy("b", "c")], [false, ["g"], []]);
  given([job("B", "delete")], ["write delete"]);
  assert.equal(hitBy("a", "b"), []);
});

test("a hold ends only once the store has shown that a renewal could have come", () => {
  const { given, pass } = transcript();
  given([join("A", "a", { ttlMs: 1000 })], ["timer 1000", "write 1+1"]);
  given([STORED], ["created", "diff e1/1", "reply A e1/1"]);
  pass(1000);
  given([{ kind: "timer" }], ["write nothing"]);
  given([STORED], ["write 2+1"]);
  given([STORED], ["diff e1/2"]);
});

test("once abandoned it writes nothing, and remembers the group", () => {
  const { given, machine } = transcript();
  given([join("A", "a")], ["write 1+1"]);
  given([STORED, join("B", "b")], ["created", "diff e1/1", "reply A e1/1", "write 2+1"]);
  given(
    [{ kind: "abandon" }, join("C", "c"), STORED],
    ["refuse B UNAVAILABLE", "timer Infinity", "refuse C UNAVAILABLE"],
  );
  const { epoch, sequence, state } = machine.remembered;
  assert.equal([epoch, sequence, state.tree.version], ["e1", 1, 2]);
});

test.run();
