import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { FAULTS } from "./faults/faults.ts";
import { describeFailure } from "./report.ts";
import { simulate } from "./simulate.ts";

const PROGRAM = fileURLToPath(new URL("run.js", import.meta.url));

const run = (...args) => spawnSync(process.execPath, [PROGRAM, ...args], { encoding: "utf8" });
const mustPass = (result) =>
  assert.is(result.complaints.length, 0, result.complaints[0] && describeFailure(result));

test("a short slice passes, and has every kind of fault", async () => {
  const unseen = new Set(Object.keys(FAULTS));
  await simulate({ seed: 1, faults: 400 }, (result) => {
    mustPass(result);
    for (const { type, kind } of result.entries) if (type === "fault") unseen.delete(kind);
  });
  assert.equal([...unseen], []);
});

test("a seed gives the same last line in any process, and a round the same alone as among others", async () => {
  const digests = [];
  const { summary } = await simulate({ seed: 2, faults: 50 }, ({ digest }) => digests.push(digest));
  assert.match(summary, /^seed 2 passed 2 rounds, 50 faults, .*; digest [0-9a-f]{16}$/);
  const { stdout, status } = run("--seed", "2", "--faults", "50");
  assert.equal([stdout, status], [`${summary}\n`, 0]);
  await simulate({ seed: 2, faults: 10, round: 2 }, ({ digest }) => digests.push(digest));
  await simulate({ seed: 3, faults: 10, round: 2 }, ({ digest }) => digests.push(digest));
  assert.is(digests[2], digests[1]);
  assert.is(new Set(digests).size, 3);
});

test("a count that is no whole number is refused", () => {
  const { stderr, status } = run("--faults", "1e3");
  assert.match(stderr, "whole number");
  assert.is(status, 1);
});

test.run();
