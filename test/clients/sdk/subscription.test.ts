import * as assert from "uvu/assert";
import { toTree } from "../../../clients/sdk/index.ts";
import { fromTree } from "../../../core/protocol/tree-state.ts";
import { RESUMABLE_DIFFS } from "../../../server/groups/log/resume-marks.ts";
import { until } from "../../support/daemon.ts";
import { clientSuite, failureOf } from "./fixture.ts";

const test = clientSuite("subscription");

function record(subscription) {
  const events = [];
  subscription.on("subscribed", ({ recovered }) => events.push(recovered ? "recovered" : "fresh"));
  subscription.on("reset", (tree) => events.push(`reset ${tree.version}`));
  subscription.on("diff", (diff) => events.push(`diff ${diff.version}`));
  subscription.on("deleted", () => events.push("deleted"));
  return events;
}

async function follow({ open, group }) {
  const client = open();
  const subscription = client.subscribe(group);
  const events = record(subscription);
  await subscription.ready();
  return { client, subscription, events };
}

async function assertCatchesUp(subscription, { direct, group }) {
  const truth = fromTree(await direct.call("group.get", { group }));
  const position = (tree) => `${tree.epoch}/${tree.version}`;
  await until(position(truth), () => position(subscription.tree) === position(truth));
  assert.ok(
    subscription.tree.links.toSet().map(String).equals(truth.links.toSet().map(String)),
    "same links",
  );
  assert.ok(subscription.tree.members.equals(truth.members), "same members");
  assert.is(subscription.tree.cost, truth.cost);
}

async function duringOutage({ proxy }, subscription, action) {
  proxy.refusing = true;
  proxy.cut();
  await until("the cut", () => subscription.state === "subscribing");
  await action();
  proxy.refusing = false;
}

function alterOnce(proxy, matches, change) {
  proxy.alter = (message) => {
    if (!matches(message)) return message;
    proxy.alter = (later) => later;
    return change(message);
  };
}

const isDiff = ({ method }) => method === "group.diff";

test("the copy follows the daemon, and old versions stay as they were", async (context) => {
  const { subscription, events } = await follow(context);
  const first = subscription.tree;
  await Promise.all([context.join("a", "c"), context.join("e")]);
  await assertCatchesUp(subscription, context);
  assert.equal(events, ["fresh", "reset 0", "diff 1", "diff 2"]);
  assert.equal([first.links.size, subscription.tree.cost], [0, 15]);
});

test("it sees the diffs of calls that waited for the connection", async ({ open, group }) => {
  const client = open();
  const events = record(client.subscribe(group));
  await client.call("group.join", { group, nodes: ["a"] });
  await until("the diff", () => events.length === 3);
  assert.equal(events, ["fresh", "reset 0", "diff 1"]);
});

test("cut before its first diff, it misses nothing", async (context) => {
  const { subscription, events } = await follow(context);
  await duringOutage(context, subscription, () => Promise.all([context.join("a"), context.join("d")]));
  await assertCatchesUp(subscription, context);
  assert.equal(events, ["fresh", "reset 0", "recovered", "diff 1", "diff 2"]);
});

test("cut while its request is in flight, it subscribes again and stays so", async (context) => {
  alterOnce(context.proxy, () => true, context.proxy.cut);
  const { subscription } = await follow(context);
  await context.join("a", "b");
  await assertCatchesUp(subscription, context);
  assert.equal(
    context.proxy.requests.map(({ method }) => method),
    ["group.subscribe", "group.subscribe"],
  );
});

test("a group made again during an outage comes whole", async (context) => {
  const { subscription, events } = await follow(context);
  await duringOutage(context, subscription, async () => {
    await context.direct.call("group.delete", { group: context.group });
    await context.join("b", "c");
  });
  await assertCatchesUp(subscription, context);
  assert.equal(events, ["fresh", "reset 0", "fresh", "reset 1"]);
});

test("a position that has aged out brings the whole tree, and no part of the history", async (context) => {
  const { subscription, events } = await follow(context);
  const { direct, group } = context;
  const last = 3 * RESUMABLE_DIFFS + 1;
  const toggle = (_, index) =>
    direct.call(index % 2 ? "group.leave" : "group.join", { group, nodes: ["a", "c"] });
  await duringOutage(context, subscription, () => Promise.all(Array.from({ length: last }, toggle)));
  await assertCatchesUp(subscription, context);
  assert.equal(events, ["fresh", "reset 0", "fresh", `reset ${last}`]);
});

test("a lost diff is fetched again", async (context) => {
  const { subscription, events } = await follow(context);
  alterOnce(context.proxy, isDiff, () => null);
  await Promise.all([context.join("a", "b"), context.join("c"), context.join("d")]);
  await assertCatchesUp(subscription, context);
  assert.equal(events, ["fresh", "reset 0", "recovered", "diff 1", "diff 2", "diff 3"]);
});

test("a diff that does not fit the copy brings the whole tree", async (context) => {
  const { subscription, events } = await follow(context);
  alterOnce(context.proxy, isDiff, (message) => ({ ...message, params: { ...message.params, left: ["e"] } }));
  await context.join("a", "b");
  await assertCatchesUp(subscription, context);
  assert.equal(events, ["fresh", "reset 0", "fresh", "reset 1"]);
});

test("a reset replaces the copy, and diffs go on from it", async (context) => {
  const { subscription, events } = await follow(context);
  alterOnce(context.proxy, isDiff, ({ params }) => {
    const tree = { ...params, source: null, members: params.joined, unreachable: [], links: params.added };
    return { jsonrpc: "2.0", method: "group.reset", params: tree };
  });
  await Promise.all([context.join("a", "b"), context.join("c")]);
  await assertCatchesUp(subscription, context);
  assert.equal(events, ["fresh", "reset 0", "reset 1", "diff 2"]);
});

test("a saved tree resumes in another client", async (context) => {
  await context.join("a", "b");
  const saved = JSON.stringify(toTree((await follow(context)).subscription.tree));
  await context.join("e");
  const subscription = context.open().subscribe(context.group, { resumeFrom: JSON.parse(saved) });
  const events = record(subscription);
  await assertCatchesUp(subscription, context);
  assert.equal(events, ["recovered", "diff 2"]);
});

test("deleting the group closes it, and does not make the group again", async (context) => {
  const { client, subscription, events } = await follow(context);
  await client.call("group.delete", { group: context.group });
  await until("the end", () => subscription.state === "closed");
  assert.is(events.at(-1), "deleted");
  context.proxy.cut();
  await until("a new connection", () => context.proxy.attempts === 2 && client.state === "connected");
  assert.is((await failureOf(client.call("group.get", { group: context.group }))).reason, "UNKNOWN_GROUP");
});

test("a group has one subscription at a time", async (context) => {
  const { client, subscription, events } = await follow(context);
  assert.throws(() => client.subscribe(context.group), /already subscribed/);
  subscription.close();
  const second = client.subscribe(context.group);
  await second.ready();
  await context.join("a");
  await assertCatchesUp(second, context);
  assert.equal(events, ["fresh", "reset 0"]);
});

test("UNAVAILABLE is retried, and other refusals close it", async (context) => {
  const error = { code: -32000, message: "the store is away", data: { reason: "UNAVAILABLE" } };
  alterOnce(
    context.proxy,
    () => true,
    ({ id }) => ({ jsonrpc: "2.0", id, error }),
  );
  const { client, events } = await follow(context);
  assert.equal(events, ["fresh", "reset 0"]);

  const unnamed = client.subscribe("");
  unnamed.on("error", ({ reason }) => events.push(reason));
  assert.is((await failureOf(unnamed.ready())).reason, "INVALID_CALL");
  assert.equal([unnamed.state, events.at(-1)], ["closed", "INVALID_CALL"]);
});

test("ready() does not wait for ever", async ({ open, proxy, group }) => {
  proxy.refusing = true;
  assert.is((await failureOf(open({ callTimeoutMs: 30 }).subscribe(group).ready())).reason, "UNAVAILABLE");
});

test.run();
