// How long a small group waits while a huge one is joined and read.
import { once } from "node:events";
import { seededRandom } from "../../core/graph/random.ts";
import { connect, networkFile, startDaemon } from "../support/daemon.ts";
import { scratchFolder } from "../support/environment.ts";
import { open } from "./daemon-load.ts";
import { report } from "./report.ts";

const NODE_COUNT = 100_000;

const random = seededRandom(3);
const nodes = Array.from({ length: NODE_COUNT }, (_, row) => String(row + 1));
const rows = nodes.map((node) => `${node},${Math.floor(1e6 * random())},${Math.floor(1e6 * random())}`);
const file = networkFile(["id,x,y", ...rows], "points.csv");
const daemon = await startDaemon(["--network", file, "--data-dir", scratchFolder()]);
const bystander = await connect(daemon);
const { socket } = await open(daemon);
await bystander.call("group.join", { group: "small", nodes: ["1", "2"] });

/** The reply is parsed only afterwards, so that this process does not stall the bystander itself. */
async function longestWaitDuring(method, params) {
  socket.send(JSON.stringify({ jsonrpc: "2.0", id: 0, method, params: { group: "huge", ...params } }));
  const startMs = performance.now();
  let reply = null;
  let longestMs = 0;
  once(socket, "message").then(([bytes]) => {
    reply = bytes;
  });
  for (let turn = 0; !reply; turn++) {
    const sentMs = performance.now();
    await bystander.call(turn % 2 ? "group.leave" : "group.join", { group: "small", nodes: ["3"] });
    longestMs = Math.max(longestMs, performance.now() - sentMs);
  }
  const totalMs = performance.now() - startMs;
  if (JSON.parse(reply).error) throw new Error(`${method} failed: ${reply}`);
  return { longestMs, totalMs };
}

const join = await longestWaitDuring("group.join", { nodes });
const get = await longestWaitDuring("group.get", {});
const subscribe = await longestWaitDuring("group.subscribe", {});
const waits = Object.entries({ join, get, subscribe }).map(
  ([name, { longestMs, totalMs }]) => `${name} ${Math.round(longestMs)} of ${Math.round(totalMs)} ms`,
);
report({
  name: "Longest wait for another group's update, over the time to join 100,000 nodes",
  value: Math.max(join.longestMs, get.longestMs, subscribe.longestMs) / join.totalMs,
  atMost: 0.1,
  detail: waits.join(", "),
});
await daemon.stop();
