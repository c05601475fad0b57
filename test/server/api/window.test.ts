import { test } from "uvu";
import * as assert from "uvu/assert";
import { chooseHorizonMs, Window } from "../../../server/api/pacing/window.ts";

function fill(window, nowMs, horizonMs, weight = 1) {
  let count = 0;
  for (; count < 10_000 && window.hasRoom(nowMs); count++) window.add(weight, nowMs, horizonMs);
  return count;
}

/** Fills the window and answers all of it, over and over. Gives the size of the last round. */
function settle(horizonMs, durationOf) {
  const window = new Window();
  let count = 0;
  for (let round = 0, nowMs = 0; round < 50; round++) {
    const startMs = nowMs;
    count = fill(window, nowMs, horizonMs);
    nowMs += durationOf(count);
    for (let left = count; left > 0; left--) window.finish(1, startMs, nowMs, horizonMs);
  }
  return count;
}

test("a window holds less work than its horizon, whatever a request costs", () => {
  for (const costMs of [0.1, 1]) {
    const queuedMs = costMs * settle(600, (count) => count * costMs);
    assert.ok(queuedMs > 300 && queuedMs < 600, `${queuedMs} ms`);
  }
  assert.ok(settle(chooseHorizonMs(true, 0), (count) => count * 0.1) < 200);
});

test("a slow store is not taken for a queue", () => {
  assert.ok(settle(chooseHorizonMs(true, 50), (count) => 100 + count * 0.05) > 500);
});

test("a pause keeps what the window has learnt, unless it is long or another client is waiting", () => {
  const sizeAfter = (pauseMs, horizonMs) => {
    const window = new Window();
    for (let count = 0; count < 2000; count++) window.add(1, 0, 600);
    for (let count = 0; count < 2000; count++) window.finish(1, 0, 10, 600);
    return fill(window, 10 + pauseMs, horizonMs);
  };
  assert.ok(sizeAfter(3000, chooseHorizonMs(false, 0)) > 1500);
  assert.ok(sizeAfter(600_000, chooseHorizonMs(false, 0)) < 100);
  assert.ok(sizeAfter(100, chooseHorizonMs(true, 0)) < 100);
});

test("one heavy request leaves room, and two do not", () => {
  assert.is(fill(new Window(), 0, 600, 5000), 2);
});

test("stuck requests are passed, until a late answer shows that they were only slow", () => {
  const window = new Window();
  const first = fill(window, 0, 8);
  assert.is(fill(window, window.stuckAtMs - 1, 8), 0);
  const nowMs = window.stuckAtMs + 1;
  assert.ok(fill(window, nowMs, 8) >= first);
  window.forget(1);
  assert.ok(window.hasRoom(nowMs));
  window.finish(1, 0, nowMs, 8);
  assert.not(window.hasRoom(nowMs));
});

test.run();
