import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import path from "node:path";
import { json } from "node:stream/consumers";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { networkFile, startDaemon } from "../support/daemon.ts";
import { reportSkip, scratchFolder } from "../support/environment.ts";

const network = ["--network", networkFile(["a b 1"])];
const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "network.info" }).padEnd(200_000);

async function assertIgnoresOffers(flags, { Agent, request }, agentOptions) {
  const daemon = await startDaemon([...network, ...flags]);
  const agent = new Agent({ keepAlive: true, maxSockets: 1, ...agentOptions });
  const sockets = new Set();
  for (const upgrade of ["h2c", "TLS/1.2, other"]) {
    const exchange = async (method, route, extraHeaders, write) => {
      const headers = {
        connection: "Upgrade, HTTP2-Settings",
        upgrade,
        "http2-settings": "",
        ...extraHeaders,
      };
      const sent = request(daemon.url + route, { method, agent, headers });
      write(sent);
      const [response] = await once(sent, "response");
      sockets.add(sent.socket);
      assert.is(response.statusCode, 200);
      assert.ok(Number(response.headers["keep-alive"].match(/timeout=(\d+)/)[1]) > 60);
      return json(response);
    };
    assert.is((await exchange("GET", "/healthz", {}, (sent) => sent.end())).status, "alive");
    for (const [headers, write] of [
      [{}, (sent) => sent.end(body)],
      [
        { "transfer-encoding": "chunked" },
        (sent) => sent.write(body.slice(0, 9), () => sent.end(body.slice(9))),
      ],
      [{ expect: "100-continue" }, (sent) => sent.on("continue", () => sent.end(body))],
    ]) {
      assert.is((await exchange("POST", "/v1/rpc", headers, write)).result.nodeCount, 2);
    }
  }
  assert.is(sockets.size, 1);
  const closed = once([...sockets][0], "close");
  assert.is(await daemon.stop(), 0);
  await closed;
}

test("an offer of another protocol is ignored, on one connection that outlasts a load balancer's", () =>
  assertIgnoresOffers([], http));

test("the same holds under TLS", async () => {
  if (spawnSync("openssl", ["version"]).status !== 0)
    return reportSkip("needs openssl, which is not installed");
  const [cert, key] = ["cert.pem", "key.pem"].map((name) => path.join(scratchFolder(), name));
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-out", cert, "-keyout", key], { stdio: "ignore" });
  await assertIgnoresOffers(["--tls-cert", cert, "--tls-key", key], https, { ca: readFileSync(cert) });
});

test.run();
