import { test } from "uvu";
import * as assert from "uvu/assert";
import { Churn } from "./churn.ts";
import { describeTimes } from "./report.ts";
import { asMarkdown, verdict } from "./results.ts";

test("a row is judged on its unrounded value, and a skipped one is never met", () => {
  const rows = [
    { value: 1, atMost: 1 },
    { value: 1.0001, atMost: 1 },
    { value: 150, atLeast: 150 },
    { value: 149.9, atLeast: 150 },
    { value: 3 },
    { value: null, atMost: 1 },
  ];
  assert.equal(rows.map(verdict), ["met", "MISSED", "met", "MISSED", "", "skipped"]);
});

test("Markdown keeps each cell in its column", () => {
  const table = asMarkdown([{ name: "a|b", value: 1234.5, atLeast: 600, detail: "c" }]);
  assert.is(table.split("\n")[2], "| a\\|b | 1,235 | ≥ 600 | met | c |");
});

test("times are summed up by mean, median and 99th percentile", () => {
  const timesMs = Array.from({ length: 100 }, (_, at) => 100 - at);
  assert.is(describeTimes(timesMs), "mean 50.5 ms, median 50 ms, p99 99 ms");
});

test("under churn only members leave and only others join", () => {
  const churn = new Churn([...Array(10).keys()], 4);
  const members = new Set(churn.members);
  churn.next(200).forEach((node, at) => {
    assert.is(members.has(node), at % 2 === 0);
    members[at % 2 === 0 ? "delete" : "add"](node);
  });
  assert.equal([...members].sort(), churn.members.toSorted());
});

test.run();
