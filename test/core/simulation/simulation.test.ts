import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { churn } from "../../../core/simulation/churn.ts";
import { parseIsoTimeMs } from "../../../core/simulation/iso-time.ts";
import { readTrace } from "../../../core/simulation/read-trace.ts";
import { Tally } from "../../../core/simulation/tally.ts";
import { largestIslandOfPairs } from "../../../core/simulation/workload.ts";
import { dataPath } from "../../support/environment.ts";

const nodes = { names: new NodeNames(["a", "b", "c", "d"]), largestIsland: Int32Array.of(1, 2, 3) };
const read = (text, seed = 1) => [...readTrace(Buffer.from(text), "t", nodes, seed).events];
const brief = (text) =>
  read(text).map(({ timeMs, group, action, node }) => `${timeMs} ${group} ${action} ${node}`);

test("a table reads the same in each spelling, in order of time", () => {
  for (const text of [
    "time,group,action,node\n5,g,join,b\n6.5,g,leave,b\n",
    "6.5,g,leave,b\n5,g,join,b",
    "\ufeffMy trace\r\nNode;Action;Group;Time (ms)\r\nb;JOIN;g;0\r\nb;Leave;g;1500\r\n",
    'time\tgroup\taction\tnode\n2030-01-31T12:00:00Z\t"g"\tjoin\tb\n2030-01-31 13:00:01.5+01:00\tg\tleave\tb',
  ]) {
    assert.equal(brief(text), ["0 g join 1", "1500 g leave 1"], text);
  }
});

test("a bad trace is refused with its line and cause", () => {
  for (const [text, message] of [
    ["0,g,join,a\n1,g,hop,a", /line 2: the action "hop"/],
    ["0,g,join,a\n\n1,g,join,zz", /line 3: the network has no node "zz"/],
    ["0,g,join,a\n1,g,join", /line 2: expected "time,group,action,node"/],
    ["# note\n0,g,join,a\n#VALUE!,g,join,b", /line 3: .* spreadsheet error #VALUE!/],
    ["0,,join,a", /line 1: the group is missing/],
    ["2030-02-30T12:00,g,join,a", /line 1: the time .* neither/],
    ["0,g,join,a\n2030-01-01T12:00,g,join,a", /line 2: .* mixes dates and numbers/],
    ["time,action,node\n0,join,a", /line 1: the header has no "group"/],
    ["time (weeks),group,action,node\n0,g,join,a", /line 1: the time's unit "weeks"/],
    ["time,group,action,node\n", /no events/],
    ["p 1 0 5\nq 2 0 5 7", /line 2: the count 2 calls for 4 times, but 3 follow/],
    ["p 2 0 5 4 9", /line 1: the time 4 follows 5/],
    ["p 1 0 5\np 1 6 7", /line 2: the peer "p" is also on line 1/],
    ["a b 1\nb c 2", /not a trace/],
  ]) {
    assert.throws(() => read(text), message, text);
  }
});

test("peers hold nodes of the largest island, chosen by the seed", () => {
  const text = Array.from({ length: 30 }, (_, peer) => `p${peer}\t1\t ${peer} 100`).join("\n");
  const events = read(text);
  assert.equal([...new Set(events.map(({ node }) => node))].sort(), [1, 2, 3]);
  assert.equal(events[32], { ...events[2], timeMs: 100_000, action: "leave", holder: "p2" });
  assert.equal(read(text), events);
  assert.not.equal(read(text, 2), events);
});

test("dates agree with the platform's", () => {
  const random = seededRandom(1);
  for (let round = 0; round < 2000; round++) {
    const timeMs = 1000 * randomBelow(random, 5e9);
    assert.is(parseIsoTimeMs(new Date(timeMs).toISOString()), timeMs);
  }
});

test("churn joins only outsiders, removes only members, and keeps to its size and rate", () => {
  const island = Int32Array.from({ length: 40 }, (_, place) => 2 * place);
  const { groups, events } = churn(island, { seed: 3, groupCount: 2, memberCount: 10, eventsPerSecond: 100 });
  const members = new Map(groups.map((group) => [group, new Set()]));
  let [count, sizeSum] = [0, 0];
  for (const { timeMs, group, action, node } of events) {
    if (timeMs > 100_000) break;
    const set = members.get(group);
    assert.ok(island.includes(node));
    assert.is(set.delete(node), action === "leave");
    if (action === "join") set.add(node);
    count++;
    sizeSum += set.size;
  }
  assert.ok(Math.abs(count - 10_000) < 500 && Math.abs(sizeSum / count - 10.5) < 1);
});

test("the largest island wins, and of equals the one with the lowest node", () => {
  assert.equal([...largestIslandOfPairs(6, [0, 1, 5, 2, 3, 5])], [2, 3, 5]);
  assert.equal([...largestIslandOfPairs(5, [4, 2, 3, 1])], [1, 3]);
});

test("percentiles are within 1%, and setup is not measured", () => {
  const tally = new Tally();
  tally.add("other", { cost: 7, linkChanges: 99, latencyMs: 1e6 }, false);
  for (let at = 100; at > 0; at--) tally.add("g", { cost: at, linkChanges: 2, latencyMs: at ** 2 }, true);
  const { latencyMs, ...figures } = tally.figures();
  assert.equal(figures, { meanCost: 50.5, finalCost: 8, linkChanges: 200, linkChangesPerUpdate: 2 });
  assert.ok(Math.abs(latencyMs.median / 50 ** 2 - 1) < 0.01 && Math.abs(latencyMs.p99 / 99 ** 2 - 1) < 0.01);
});

const skype = dataPath("churn", "skype.avt");
if (skype) {
  test("the Skype trace is read whole", () => {
    const text = readFileSync(skype, "utf8");
    const periodCount = text
      .trim()
      .split("\n")
      .reduce((sum, line) => sum + Number(line.split("\t")[1]), 0);
    assert.is(read(text).length, 2 * periodCount);
  });
}

test.run();
