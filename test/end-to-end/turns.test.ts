// A quiet client's wait is measured in the flood's requests that went first, not in time.
import { once } from "node:events";
import net from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon, until } from "../support/daemon.ts";

const FLOOD_LENGTH = 4000;
const line = Array.from({ length: 30 }, (_, node) => `${node} ${node + 1} 1`);
const daemon = await startDaemon(["--network", networkFile(line)]);
test.after(() => daemon.stop());

const sendBy = {
  async messages(requests) {
    const client = await connect(daemon);
    await Promise.all(requests.map(({ method, params }) => client.call(method, params)));
    return client.frames;
  },
  async batch(requests) {
    const { socket } = await connect(daemon);
    socket.send(JSON.stringify(requests));
    return JSON.parse((await once(socket, "message"))[0]);
  },
  async post(requests) {
    return (await fetch(`${daemon.url}/v1/rpc`, { method: "POST", body: JSON.stringify(requests) })).json();
  },
};

for (const [group, send] of Object.entries(sendBy)) {
  test(`a client gets its turn on a group that is flooded by ${group}, and the flood keeps its order`, async () => {
    const quiet = await connect(daemon);
    await quiet.call("group.subscribe", { group });
    await quiet.call("group.join", { group, nodes: [0] });
    const versionAmidFlood = new Promise((resolve) => {
      quiet.socket.on("message", function onDiff() {
        if (!quiet.notifications.some(({ params }) => params.joined.includes("30"))) return;
        quiet.socket.off("message", onDiff);
        resolve(quiet.call("group.join", { group, nodes: [1] }).then(({ version }) => version));
      });
    });
    const replies = await send(
      Array.from({ length: FLOOD_LENGTH }, (_, id) => {
        const method = id % 2 ? "group.leave" : "group.join";
        return { jsonrpc: "2.0", id, method, params: { group, nodes: [30] } };
      }),
    );
    const versions = replies.sort((one, other) => one.id - other.id).map(({ result }) => result.version);
    assert.is(versions.length, FLOOD_LENGTH);
    assert.ok(versions.every((version, at) => at === 0 || version > versions[at - 1]));
    assert.ok((await versionAmidFlood) < versions.at(-1), "the quiet client waited for the whole flood");
    quiet.close();
  });
}

test("notifications that wait for their turn are carried out after their sender has gone", async () => {
  const [sender, reader] = [await connect(daemon), await connect(daemon)];
  const params = { group: "last words", nodes: [1] };
  const { version } = await reader.call("group.create", { group: params.group });
  for (let step = 0; step < 2000; step++)
    sender.socket.send(
      JSON.stringify({ jsonrpc: "2.0", method: step % 2 ? "group.leave" : "group.join", params }),
    );
  sender.socket.close();
  await until("every update", async () => {
    return (await reader.call("group.get", { group: params.group })).version === version + 2000;
  });
});

test("a GET that is pipelined behind a POST sees its effect", async () => {
  const socket = net.connect(new URL(daemon.url).port, "127.0.0.1");
  const body = JSON.stringify({
    jsonrpc: "2.0",
    method: "group.join",
    params: { group: "piped", nodes: [7] },
  });
  socket.write(
    `POST /v1/rpc HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${body.length}\r\n\r\n${body}` +
      "GET /v1/groups/piped HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n",
  );
  assert.match((await socket.toArray()).join(""), '"members":["7"]');
});

test.run();
