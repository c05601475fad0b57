import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import dns from "node:dns";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import net from "node:net";
import path from "node:path";
import tls from "node:tls";
import { test } from "uvu";
import { reportSkip, scratchFolder } from "../../support/environment.ts";
import { freePort, hasRedis, startRedis } from "../../support/redis.ts";
import { startReplica, startSentinel } from "../../support/redis-topologies.ts";
import { eventually } from "./helpers.ts";
import { closePeers, openPeer } from "./peers.ts";

function makeCertificate() {
  const folder = scratchFolder();
  const [key, cert] = ["key.pem", "certificate.pem"].map((name) => path.join(folder, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test";
  const rest = ["-addext", "subjectAltName=IP:127.0.0.1,DNS:*.redis.test", "-keyout", key, "-out", cert];
  return spawnSync("openssl", [...request.split(" "), ...rest]).status === 0 ? { key, cert } : null;
}

const [ours, theirs] = [makeCertificate(), makeCertificate()];
const fronts = [];
const { lookup } = dns;

test.before(() => {
  dns.lookup = (host, options, done) => {
    if (host === "127.0.0.1" || host.endsWith(".redis.test")) lookup("127.0.0.1", options, done);
    else process.nextTick(done, new Error(`getaddrinfo ENOTFOUND ${host}`));
  };
});

test.after.each(async () => {
  await closePeers();
  for (const server of fronts.splice(0)) server.close();
});

/** Ends TLS in front of a server, as a proxy that routes by name does, and notes the names that it is sent. */
async function startFront(target, alterReply = (text) => text) {
  const names = new Set();
  const server = tls.createServer(
    { key: readFileSync(theirs.key), cert: readFileSync(theirs.cert) },
    (near) => {
      names.add(near.servername);
      const far = net.connect({ port: target.port, host: "127.0.0.1", noDelay: true }).setEncoding("latin1");
      near
        .setNoDelay()
        .on("error", () => {})
        .on("close", () => far.destroy());
      far.on("error", () => {}).on("close", () => near.destroy());
      near.pipe(far);
      far.on("data", (text) => near.write(alterReply(text), "latin1"));
    },
  );
  fronts.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { port: server.address().port, names: () => [...names] };
}

async function checkStores(redisUrl, options = {}) {
  const { store } = await openPeer({ redisUrl, redisCa: theirs.cert, leaseMs: 30_000, ...options });
  await store.append("g", 1, ["one"]);
  await store.delete("g");
  await closePeers();
}

test("a name is sent as the server name, and an IP address is not", async () => {
  const server = await startRedis();
  for (const [host, name] of [
    ["one.redis.test", "one.redis.test"],
    ["127.0.0.1", false],
  ]) {
    const front = await startFront(server);
    await checkStores(`rediss://${host}:${front.port}`);
    assert.deepEqual(front.names(), [name]);
  }
});

test("a name that does not resolve may yet, whatever words are in it", async () => {
  await assert.rejects(openPeer({ redisUrl: "rediss://certificate.test:1" }), {
    name: "RedisNotReady",
    message: /ENOTFOUND/,
  });
});

test("each Sentinel and their primary get their own names, and an untrusted Sentinel is a mistake", async () => {
  const server = await startRedis();
  await startReplica(server);
  const sentinel = await startSentinel(server);
  const primary = await startFront(server);
  const address = (...parts) => parts.map((part) => `$${String(part).length}\r\n${part}\r\n`).join("");
  const announce = (text) =>
    text.replace(address("127.0.0.1", server.port), () => address("primary.redis.test", primary.port));
  const [one, two] = [await startFront(sentinel, announce), await startFront(sentinel, announce)];
  const redisUrl = `rediss+sentinel://one.redis.test:${one.port},two.redis.test:${two.port}/main`;
  await checkStores(redisUrl);
  assert.deepEqual(
    [one.names(), two.names(), primary.names()],
    [["one.redis.test"], ["two.redis.test"], ["primary.redis.test"]],
  );
  await assert.rejects(openPeer({ redisUrl }), { name: "InputError", message: /self.signed/ });
});

test("a cluster's seed and the nodes that it announces get their own names", async () => {
  const node = await startRedis([
    "--cluster-enabled",
    "yes",
    "--cluster-port",
    `${await freePort()}`,
    "--appendfsync",
    "no",
  ]);
  const [seed, announced] = [await startFront(node), await startFront(node)];
  await node.command("config", "set", "cluster-announce-hostname", "node.redis.test");
  await node.command("config", "set", "cluster-announce-port", announced.port);
  await node.command("config", "set", "cluster-preferred-endpoint-type", "hostname");
  await node.command("cluster", "addslotsrange", 0, 16383);
  await eventually(async () => assert.match(await node.command("cluster", "info"), /cluster_state:ok/));
  await checkStores(`rediss://seed.redis.test:${seed.port}`);
  assert.deepEqual([seed.names(), announced.names()], [["seed.redis.test"], ["node.redis.test"]]);
});

test("shows a client certificate to a Redis that wants one", async () => {
  const port = await freePort();
  const files = [
    "--tls-cert-file",
    theirs.cert,
    "--tls-key-file",
    theirs.key,
    "--tls-ca-cert-file",
    ours.cert,
  ];
  const server = await startRedis(["--tls-port", `${port}`, ...files]);
  const redisUrl = `rediss://127.0.0.1:${port}`;
  await checkStores(redisUrl, { redisCert: ours.cert, redisKey: ours.key });
  for (const [options, message] of [
    [{}, /certificate required/],
    [{ redisCert: theirs.cert, redisKey: theirs.key }, /SSL routines/],
    [{ redisCert: ours.cert, redisKey: theirs.key }, /a certificate and its unencrypted key/],
    [{ redisCert: ours.cert, redisKey: `${ours.key}.missing` }, /Cannot read --redis-key/],
    [{ redisUrl: server.url, redisCa: undefined, redisCert: ours.cert }, /--redis-cert needs .* rediss/],
  ]) {
    // A reset can overtake Redis's alert, and the daemon then tries again too.
    await eventually(() =>
      assert.rejects(openPeer({ redisUrl, redisCa: theirs.cert, ...options }), {
        name: "InputError",
        message,
      }),
    );
  }
});

if (!ours) reportSkip("needs openssl");
else if (hasRedis()) test.run();
