// The client side of the daemon's benchmarks. The same code drives the daemon and the baseline.
import { fork } from "node:child_process";
import { once } from "node:events";
import WebSocket from "ws";
import { seededRandom } from "../../core/graph/random.ts";
import { networkFile } from "../support/daemon.ts";

export const GRID_SIDE = 16;

/** A graph the size of a large backbone, with random weights. */
export function gridFile() {
  const random = seededRandom(1);
  const lines = [];
  for (let node = 0; node < GRID_SIDE ** 2; node++) {
    const neighbours = [(node + 1) % GRID_SIDE ? node + 1 : Infinity, node + GRID_SIDE];
    for (const other of neighbours.filter((other) => other < GRID_SIDE ** 2)) {
      lines.push(`r${node} r${other} ${1 + Math.floor(100 * random())}`);
    }
  }
  return networkFile(lines);
}

/** Endless requests, each for a random group: it fills up to `memberCount`, then is in steady churn. */
export function* churn(groupCount, memberCount, extraFields = {}) {
  const random = seededRandom(2);
  const pick = (count) => Math.floor(count * random());
  const groups = Array.from({ length: groupCount }, () => []);
  for (let id = 0; ; id++) {
    const group = pick(groupCount);
    const members = groups[group];
    const joins = members.length < memberCount;
    let node = joins ? pick(GRID_SIDE ** 2) : members.splice(pick(members.length), 1)[0];
    while (members.includes(node)) node = pick(GRID_SIDE ** 2);
    if (joins) members.push(node);
    const params = { group: `group-${group}`, nodes: [`r${node}`] };
    const method = joins ? "group.join" : "group.leave";
    yield JSON.stringify({ jsonrpc: "2.0", id, method, params, ...extraFields });
  }
}

export async function startBaseline() {
  const child = fork(new URL("./daemon-baseline.js", import.meta.url));
  const [port] = await once(child, "message");
  const stop = () => Promise.all([once(child, "exit"), child.kill()]);
  return { url: `http://127.0.0.1:${port}`, pid: child.pid, stop };
}

/** `stream` is the TCP socket under the WebSocket. */
export async function open({ url }) {
  const socket = new WebSocket(`${url.replace("http", "ws")}/v1/ws`);
  const [[response]] = await Promise.all([once(socket, "upgrade"), once(socket, "open")]);
  return { socket, stream: response.socket };
}

/**
 * Sends `count` requests, one a message, with `window` of them unanswered. Requests are made beforehand
 * and written in bulk, so that the client holds neither server back. Gives the seconds taken.
 */
export function pipeline({ socket, stream }, requests, count, window) {
  const texts = Array.from({ length: count }, () => requests.next().value);
  return new Promise((resolve, reject) => {
    const startMs = performance.now();
    let sent = 0;
    let answered = 0;
    const sendNext = () => {
      if (!stream.writableCorked) {
        stream.cork();
        process.nextTick(() => stream.uncork());
      }
      socket.send(texts[sent++]);
    };
    const onClose = () => reject(new Error("the server hung up"));
    socket.once("close", onClose).on("message", function onReply(bytes) {
      if (JSON.parse(bytes).error) reject(new Error(`a request failed: ${bytes}`));
      if (sent < count) sendNext();
      if (++answered < count) return;
      socket.off("message", onReply).off("close", onClose);
      resolve((performance.now() - startMs) / 1000);
    });
    while (sent < Math.min(window, count)) sendNext();
  });
}

/** Runs the two in turn, after a round of each to warm up, and gives the round with the median ratio. */
export async function compareRates(roundCount, daemonRound, baselineRound) {
  const rounds = [];
  for (let round = 0; round <= roundCount; round++) {
    const daemon = await daemonRound();
    const baseline = await baselineRound();
    if (round > 0) rounds.push({ daemon, baseline, ratio: daemon / baseline });
  }
  rounds.sort((a, b) => a.ratio - b.ratio);
  const { daemon, baseline, ratio } = rounds[roundCount >> 1];
  const range = `${rounds[0].ratio.toFixed(2)} to ${rounds.at(-1).ratio.toFixed(2)}`;
  return {
    value: ratio,
    detail: `${Math.round(daemon)} against ${Math.round(baseline)} a second; ${roundCount} rounds gave ${range}`,
  };
}
