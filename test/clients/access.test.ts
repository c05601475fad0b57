import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { WebSocket } from "ws";
import { openSocket } from "../../clients/sdk/browser-socket.ts";
import { SteinerClient } from "../../clients/sdk/index.ts";
import { networkFile, startDaemon } from "../support/daemon.ts";
import { reportSkip, scratchFolder } from "../support/environment.ts";
import { spawnSteiner } from "./cli/steiner.ts";
import { startProxy } from "./proxy.ts";
import { failureOf } from "./sdk/fixture.ts";

const TOKEN = "a-token-for-tests/0123456789+~~~";
const WRONG = "another-token-0123456789";
const tokens = networkFile([`admin ${TOKEN}`], "tokens.txt");
const daemon = await startDaemon(["--tokens", tokens, "--max-message-bytes", "4096"]);
test.after(() => daemon.stop());

async function withClient(address, options, work) {
  const client = new SteinerClient(address, options);
  try {
    return await work(client);
  } finally {
    client.close();
  }
}

const info = (client) => client.call("network.info", {});

test("a refused token closes the client with a clear error", async () => {
  assert.ok((await withClient(daemon.url, { token: TOKEN }, info)).nodeCount > 0);
  for (const [token, message] of [
    [WRONG, "refused the token"],
    [undefined, "needs a token"],
  ]) {
    await withClient(daemon.url, { token }, async (client) => {
      const event = new Promise((resolve) => client.on("error", resolve));
      const errors = await Promise.all([
        event,
        failureOf(info(client)),
        failureOf(client.subscribe("g").ready()),
      ]);
      for (const error of [...errors, await failureOf(info(client))]) {
        assert.is(error.reason, "FORBIDDEN");
        assert.match(error.message, message);
        assert.not.match(error.message, WRONG);
      }
      assert.is(client.state, "closed");
    });
  }
  assert.throws(() => new SteinerClient(daemon.url, { token: "two\nlines" }), /token must be/);
});

test("the browser's socket presents a token, and finds out that one was refused", async () => {
  // `ws` also has the standard WebSocket interface, but throws where nothing listens for errors.
  globalThis.WebSocket = class extends WebSocket {
    constructor(...args) {
      super(...args);
      this.on("error", () => {});
    }
  };
  const attempt = (token) =>
    new Promise((resolve) => {
      const socket = openSocket(
        `${daemon.url.replace("http", "ws")}/v1/ws`,
        { token },
        {
          opened() {
            resolve("opened");
            socket.close();
          },
          closed: ({ kind }) => resolve(kind),
        },
      );
    });
  assert.equal(await Promise.all([TOKEN, WRONG, undefined].map(attempt)), ["opened", "refused", "refused"]);
});

test("a request that is too large is refused once, and the others go on", () =>
  withClient(daemon.url, { token: TOKEN }, async (client) => {
    const large = failureOf(client.call("group.join", { group: "large", nodes: Array(1000).fill("paris") }));
    assert.is((await client.call("group.join", { group: "small", nodes: ["paris"] })).version, 1);
    assert.is((await large).reason, "LIMIT");
  }));

test("steiner takes a token from its flag or its variable, and tries each address", async () => {
  const away = await startProxy(daemon);
  away.refusing = true;
  const server = daemon.url;
  const runs = await Promise.all([
    spawnSteiner(["groups", "--token", TOKEN, "-s", away.url, "-s", server]).ended,
    spawnSteiner(["groups"], { server: `${away.url},${server}`, env: { STEINERD_TOKEN: TOKEN } }).ended,
    spawnSteiner(["watch", "video", "--token", WRONG], { server }).ended,
  ]).finally(away.close);
  assert.equal([...runs.map(({ status }) => status), away.attempts], [0, 0, 1, 2]);
  assert.match(runs[2].stderr, /refused the token.*--token/);
  assert.not.match(runs[2].stderr, WRONG);
});

const [cert, key] = ["cert.pem", "key.pem"].map((name) => path.join(scratchFolder(), name));
const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test";
const names = ["-addext", "subjectAltName=IP:127.0.0.1"];
if (spawnSync("openssl", [...request.split(" "), ...names, "-out", cert, "-keyout", key]).error) {
  reportSkip("TLS needs openssl");
} else {
  test("a private certificate is trusted only when it is given", async () => {
    const secure = await startDaemon(["--tls-cert", cert, "--tls-key", key]);
    const server = secure.url.replace(/^http:/, "https:");
    const [{ nodeCount }, trusting, doubting] = await Promise.all([
      withClient(server, { ca: readFileSync(cert, "utf8") }, info),
      spawnSteiner(["groups", "--ca", cert], { server }).ended,
      spawnSteiner(["groups"], { server }).ended,
    ]).finally(secure.stop);
    assert.ok(nodeCount > 0);
    assert.equal([trusting.status, doubting.status], [0, 3]);
    assert.match(doubting.stderr, /certificate.*--ca/);
  });
}

test.run();
