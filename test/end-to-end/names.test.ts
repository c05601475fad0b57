import { spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon } from "../support/daemon.ts";
import { scratchFolder } from "../support/environment.ts";
import { startRedis } from "../support/redis.ts";
import { LOGGER_SCRIPT } from "./logger-script.ts";

const NAMES = [
  "__proto__",
  "constructor",
  "../up",
  "a{b}c",
  "(10.0.0.1,232.1.1.1)",
  "ff3e::1",
  "Zürich",
  "zürich",
];
const CONTROLS = "\u001b[2J\u009b31m\u007f\u202e\u2028\r\n\0\u{e0041}";
const network = networkFile(["from,to,weight", ...NAMES.map((name) => `hub,"${name}",1`)], "network.csv");

async function checkNames(store) {
  const groups = [...NAMES, CONTROLS];
  const first = await startDaemon(["--network", network, ...store]);
  const client = await connect(first);
  const trees = [];
  for (const [at, group] of groups.entries()) {
    const nodes = NAMES.slice(0, at + 2);
    assert.is(
      (await client.call("group.join", { group, nodes, holder: group, key: group })).cost,
      nodes.length,
    );
    trees.push({ group, members: nodes.sort() });
  }
  const { assignment } = await client.call("solve.facilities", { nodes: NAMES, openingCost: 1 });
  assert.equal(Object.keys(assignment).sort(), [...NAMES].sort());
  await first.stop("SIGKILL");
  const second = await startDaemon(["--network", network, ...store]);
  for (const expected of trees) {
    const response = await fetch(`${second.url}/v1/groups/${encodeURIComponent(expected.group)}`);
    const { group, members } = await response.json();
    assert.equal({ group, members: members.sort() }, expected);
  }
  const page = await (await fetch(`${second.url}/v1/groups`)).json();
  assert.equal(
    page.groups.map(({ group }) => group),
    groups.sort(),
  );
  await second.stop();
}

test("awkward names work as groups and nodes in files, across a crash", () =>
  checkNames(["--data-dir", scratchFolder()]));

test("awkward names work as groups and nodes in Redis, across a crash", async () => {
  const redis = await startRedis();
  if (redis) await checkNames(["--redis", redis.url]).finally(redis.kill);
});

test("control characters reach the log escaped, wherever in an entry they stand", () => {
  const script = `${LOGGER_SCRIPT}
    const group = ${JSON.stringify(CONTROLS)};
    logger.warn({ group, err: new Error(group) }, group);`;
  const args = ["--input-type=module", "-e", script];
  const { stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  assert.match(stderr, /^[ -~]+\n$/);
  const { group, err, msg } = JSON.parse(stderr);
  assert.equal([group, err.message, msg], [CONTROLS, CONTROLS, CONTROLS]);
});

test.run();
