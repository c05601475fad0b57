import { test } from "uvu";
import * as assert from "uvu/assert";
import { Party, Scheduler } from "../../../server/runtime/scheduler.ts";
import { until } from "../../support/daemon.ts";

// Time passes only by work, a millisecond for each task.
let clockMs = 0;
let events = [];
const scheduler = new Scheduler({ steadyMs: () => clockMs, soon: setImmediate });
test.before.each(() => {
  events = [];
});

/** Does its tasks in order, as a group does. */
class TaskList {
  tasks = [];
  urgentCount = 0;

  push(name, isUrgent = true) {
    this.tasks.push([name, isUrgent]);
    if (isUrgent) this.urgentCount++;
    scheduler.wake(this, isUrgent);
  }

  work() {
    const [name, isUrgent] = this.tasks.shift();
    clockMs++;
    events.push(name);
    if (isUrgent) this.urgentCount--;
    if (this.tasks.length > 0) scheduler.wake(this, false);
  }
}

const lists = (count) => Array.from({ length: count }, () => new TaskList());
const finish = (count) => until("every task", () => events.length === count);

test("a request passes other groups' background work, and takes along what lies before it", async () => {
  const repaired = lists(100);
  for (const [at, list] of repaired.entries()) list.push(`repair ${at}`, false);
  repaired[70].push("request");
  repaired[70].push("improve", false);
  await finish(102);
  assert.equal(events.slice(0, 3), ["repair 70", "request", "repair 0"]);
  assert.is(events.at(-1), "improve");
});

test("neither requests nor background work starve, however many parties ask", async () => {
  for (const list of lists(100)) list.push("repair", false);
  for (const list of lists(100)) scheduler.actFor(new Party(), () => list.push("request"));
  await finish(200);
  const repairCount = events.slice(0, 60).filter((name) => name === "repair").length;
  assert.ok(repairCount >= 20 && repairCount <= 40, `${repairCount} of 60`);
});

test("a party with one group passes one with many, also on a group that they share", async () => {
  const [flood, flooded] = [new Party(), lists(100)];
  scheduler.actFor(flood, () => {
    for (const list of flooded) list.push("flood");
  });
  scheduler.actFor(new Party(), () => new TaskList().push("quiet"));
  scheduler.actFor(new Party(), () => flooded[90].push("shared"));
  scheduler.actFor(flood, () => flooded[90].push("later"));
  await finish(103);
  assert.ok(events.indexOf("quiet") < 10 && events.indexOf("shared") < 10, events.join());
  assert.ok(events.indexOf("shared") < events.indexOf("later"));
});

test("short background work ends before the next begins, and long work gives way", async () => {
  for (const [name, lengthMs] of Object.entries({ long: 200, "short 0": 12, "short 1": 12 })) {
    const runnable = { urgentCount: 0 };
    runnable.work = cutShort(runnable, name, lengthMs);
    scheduler.wake(runnable, false);
  }
  await finish(224);
  const runs = events.filter((name, at) => name !== events[at - 1]);
  assert.equal(runs, ["long", "short 0", "short 1", "long"]);
});

/** Work of so many milliseconds, which stops when its turn is over. */
function cutShort(runnable, name, leftMs) {
  return (isOver) => {
    do {
      clockMs++;
      events.push(name);
    } while (--leftMs > 0 && !isOver());
    if (leftMs > 0) scheduler.wake(runnable, false);
  };
}

test.run();
