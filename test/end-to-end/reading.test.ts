// What the daemon and the command say of a file, and what a corrected reading means for a store.
import { execFileSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, spawnDaemon, startDaemon } from "../support/daemon.ts";
import { projectPath, scratchFolder } from "../support/environment.ts";

const steiner = (...args) =>
  execFileSync(process.execPath, [projectPath("dist/clients/cli/main.js"), ...args], {
    encoding: "utf8",
    stdio: "pipe",
  });
const READING = 'ends "src_dpid" and "dst_dpid"; weight "cost"; delay "lag_us" (us); capacity "bw" (Gbit/s)';
const portTable = () =>
  networkFile([
    "src_dpid,src_port,dst_dpid,dst_port,cost,lag_us,bw",
    "1,7,2,8,3,500,1G",
    "2,9,3,8,4,2000,10G",
  ]);

async function withDaemon(args, use) {
  const daemon = await startDaemon(args);
  try {
    return await use((await connect(daemon)).call, daemon);
  } finally {
    await daemon.stop();
  }
}

test("inspect and the daemon's log say how a file was understood", async () => {
  const args = [portTable(), "--delay", "lag_us"];
  const text = steiner("inspect", ...args, "--no-index");
  assert.match(text, READING);
  assert.match(text, /delays +0\.5 to 2 ms\ncapacities +1,?000 to 10,?000 Mbit\/s/);
  const { delays, capacities } = JSON.parse(steiner("inspect", ...args, "--no-index", "--json"));
  assert.equal(
    [delays, capacities],
    [
      { min: 0.5, max: 2 },
      { min: 1000, max: 10000 },
    ],
  );
  await withDaemon(["--network", ...args], (_call, daemon) => {
    assert.match(JSON.parse(daemon.stderr().split("\n")[1]).msg, READING);
  });
});

test("the flags for the ends reach the daemon and the offline commands", async () => {
  const args = [
    "--network",
    networkFile(["ticket,here,there,cost", "1,a,b,3", "2,b,c,4"]),
    "--from-column",
    "here",
    "--to-column",
    "3",
  ];
  assert.is(JSON.parse(steiner("solve", "tree", "a", "c", ...args, "--json")).cost, 7);
  const { cost } = await withDaemon(args, (call) => call("group.join", { group: "g", nodes: ["a", "c"] }));
  assert.is(cost, 7);
});

test("a store of a misread network is refused with the new reading, and --migrate keeps its groups", async () => {
  const args = ["--network", portTable(), "--delay", "lag_us", "--data-dir", scratchFolder()];
  const asMisread = ["--from-column", "1", "--to-column", "2"];
  await withDaemon([...args, ...asMisread], (call) => call("group.join", { group: "g", nodes: ["1", "7"] }));
  const refused = spawnDaemon(args);
  assert.is(await refused.ended, 2);
  assert.match(
    refused.stderr(),
    /an earlier steinerd misread .* now read as .*src_dpid.* start once with --migrate/,
  );
  const { members } = await withDaemon([...args, "--migrate"], (call) => call("group.get", { group: "g" }));
  assert.equal(members, ["1"]);
});

test.run();
