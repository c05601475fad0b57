import { test } from "uvu";
import * as assert from "uvu/assert";
import { Party, TaskQueue } from "../../../server/runtime/scheduler.ts";
import { until } from "../../support/daemon.ts";

// Time passes only by work, a millisecond for each task.
let clockMs = 0;
let events = [];
test.before.each(() => {
  performance.now = () => clockMs;
  events = [];
});

function* task(name) {
  clockMs++;
  events.push(name);
  yield;
}

const queues = (count) => Array.from({ length: count }, () => new TaskQueue());
const finish = (count) => until("every task", () => events.length === count);

test("a request passes other queues' background work, and takes along what lies before it", async () => {
  const repaired = queues(100);
  for (const [at, queue] of repaired.entries()) queue.pushBackground(task(`repair ${at}`));
  repaired[70].push(task("request"));
  repaired[70].pushBackground(task("refine"));
  await finish(102);
  assert.equal(events.slice(0, 3), ["repair 70", "request", "repair 0"]);
  assert.is(events.at(-1), "refine");
});

test("neither requests nor background work starve, however many parties ask", async () => {
  for (const queue of queues(100)) queue.pushBackground(task("repair"));
  for (const queue of queues(100)) new Party().act(() => queue.push(task("request")));
  await finish(200);
  const repairCount = events.slice(0, 60).filter((name) => name === "repair").length;
  assert.ok(repairCount >= 20 && repairCount <= 40, `${repairCount} of 60`);
});

test("a party with one queue passes one with many, also on a queue that they share", async () => {
  const [flood, flooded] = [new Party(), queues(100)];
  flood.act(() => {
    for (const queue of flooded) queue.push(task("flood"));
  });
  new Party().act(() => new TaskQueue().push(task("quiet")));
  new Party().act(() => flooded[90].push(task("shared")));
  flood.act(() => flooded[90].push(task("later")));
  await finish(103);
  assert.ok(events.indexOf("quiet") < 10 && events.indexOf("shared") < 10, events.join());
  assert.ok(events.indexOf("shared") < events.indexOf("later"));
});

test.run();
