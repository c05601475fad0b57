import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { CostHistory, DEFAULT_HISTORY_RETENTION_MS } from "../../../server/groups/state/cost-history.ts";

const DAY_MS = 86_400_000;
const point = (time, cost, memberCount, linkChanges) => ({
  time,
  cost,
  minCost: cost,
  maxCost: cost,
  memberCount,
  linkChanges,
});

function historyOf(updates, retentionMs = DEFAULT_HISTORY_RETENTION_MS) {
  const history = new CostHistory(retentionMs);
  for (const update of updates) history.record(...update);
  return history;
}

test("each point sums up exactly the updates from its time to the next point's", () => {
  for (const [seed, longestGapMs] of [3, 200, 20_000, 400_000].entries()) {
    const random = seededRandom(seed);
    let now = 1000 * DAY_MS;
    const updates = Array.from({ length: 10_000 }, () => {
      now += randomBelow(random, longestGapMs);
      return [now, 1000 * random(), randomBelow(random, 50), randomBelow(random, 9)];
    });
    const stored = JSON.parse(JSON.stringify(historyOf(updates.slice(0, 5000)).toStored()));
    const history = new CostHistory(DEFAULT_HISTORY_RETENTION_MS, stored);
    for (const update of updates.slice(5000)) history.record(...update);
    for (const stepMs of [undefined, 60_000, DAY_MS]) {
      const points = history.query({ stepMs }, now);
      assert.ok(points[0].time <= updates[0][0] && points.length < 600);
      for (const [at, actual] of points.entries()) {
        const end = points[at + 1]?.time ?? Infinity;
        const within = updates.filter(([time]) => time >= actual.time && time < end);
        const costs = within.map((update) => update[1]);
        assert.is(actual.time % (stepMs ?? 1), 0);
        assert.equal(actual, {
          time: actual.time,
          cost: costs.at(-1),
          minCost: Math.min(...costs),
          maxCost: Math.max(...costs),
          memberCount: within.at(-1)[2],
          linkChanges: within.reduce((sum, update) => sum + update[3], 0),
        });
      }
    }
  }
});

test("a peak of one update shows for the whole retention, in bounded space", () => {
  for (const retentionDays of [1, 30, 365]) {
    const retentionMs = retentionDays * DAY_MS;
    const history = historyOf([[DAY_MS, 99, 1, 1]], retentionMs);
    const peakAt = (now) => Math.max(...history.query({}, now).map((kept) => kept.maxCost));
    let now = DAY_MS;
    const run = (untilTime) => {
      for (; now < untilTime; now += retentionMs / 20_000) history.record(now, 5, 1, 1);
    };
    run(DAY_MS + 0.99 * retentionMs);
    assert.is(peakAt(now), 99);
    run(DAY_MS + 3 * retentionMs);
    assert.is(peakAt(now), 5);
    assert.ok(history.toStored().flat().length < 600 * 6);
  }
});

test("a range includes both ends, and opens with the cost that stood at its start", () => {
  const history = historyOf([
    [1000, 1, 1, 1],
    [2000, 2, 2, 1],
    [3000, 3, 3, 1],
  ]);
  const query = (range) => history.query(range, 5000);
  assert.equal(query({ from: 2000, to: 3000 }), [point(2000, 2, 2, 1), point(3000, 3, 3, 1)]);
  assert.equal(query({ from: 1500, to: 2999 }), [point(1500, 1, 1, 0), point(2000, 2, 2, 1)]);
  assert.equal(query({ from: 4000 }), [point(4000, 3, 3, 0)]);
  for (const empty of [{ to: 999 }, { from: 5001 }, { from: 3000, to: 2000 }]) assert.equal(query(empty), []);
});

test("a group that was quiet for the whole retention still shows its cost", () => {
  assert.equal(historyOf([[0, 7, 2, 1]], DAY_MS).query({}, 3 * DAY_MS), [point(2 * DAY_MS, 7, 2, 0)]);
});

test("a clock that goes back keeps the points in order", () => {
  const history = historyOf([
    [2000, 1, 1, 1],
    [1000, 4, 2, 1],
  ]);
  assert.equal(history.query({}, 2000), [{ ...point(2000, 4, 2, 2), minCost: 1 }]);
});

test.run();
