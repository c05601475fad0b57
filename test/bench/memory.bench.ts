// The real daemon reads, indexes and serves a million points. The kernel keeps its peak resident size.
import { existsSync, readFileSync } from "node:fs";
import { writeNetwork } from "../../core/formats/write-network.ts";
import { generateNetwork } from "../../core/simulation/generators/generate.ts";
import { connect, networkFile, startDaemon } from "../support/daemon.ts";
import { Churn } from "./churn.ts";
import { mainNodes } from "./networks.ts";
import { duration, figure, report, skip } from "./report.ts";

const NAME = "Peak memory to index and serve 1,000,000 points, in GB";
const MEMBER_COUNT = 100_000;
const UPDATE_COUNT = 5000;
const UPDATES_IN_FLIGHT = 100;
const group = "bench";

const peakBytes = (pid) =>
  1024 * Number(readFileSync(`/proc/${pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/)[1]);

async function serve(daemon, churn) {
  const client = await connect(daemon);
  await client.call("group.join", { group, nodes: churn.members });
  for (let sent = 0; sent < UPDATE_COUNT; sent += UPDATES_IN_FLIGHT) {
    const update = (node, at) =>
      client.call(at % 2 === 0 ? "group.leave" : "group.join", { group, nodes: [node] });
    await Promise.all(churn.next(UPDATES_IN_FLIGHT).map(update));
  }
  const { members } = await client.call("group.get", { group });
  if (members.length !== MEMBER_COUNT) throw new Error(`the group ended with ${members.length} members`);
  client.close();
}

if (existsSync("/proc/self/status")) {
  const network = generateNetwork("points", { nodeCount: 1_000_000 });
  const file = networkFile([writeNetwork(network)], "points.csv");
  const startedMs = performance.now();
  const daemon = await startDaemon(["--network", file]);
  const ready = `${figure(peakBytes(daemon.pid) / 1e6)} MB when ready, after ${duration(performance.now() - startedMs)}`;
  await serve(daemon, new Churn(mainNodes(network.topology), MEMBER_COUNT));
  const peak = peakBytes(daemon.pid);
  await daemon.stop();
  report({
    name: NAME,
    value: peak / 1e9,
    atMost: 1,
    detail: `${ready}; ${figure(peak / 1e6)} MB with a group of 100,000`,
  });
} else skip(NAME, "needs Linux's /proc");
