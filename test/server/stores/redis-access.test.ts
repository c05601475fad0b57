import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import path from "node:path";
import { test } from "uvu";
import { parseAddress } from "../../../server/stores/redis/address.ts";
import { reportSkip, scratchFolder } from "../../support/environment.ts";
import { freePort, hasRedis, startRedis } from "../../support/redis.ts";
import { closePeers, openPeer } from "./peers.ts";

test.after.each(closePeers);

test("reads addresses, and never repeats a password", () => {
  assert.deepEqual(parseAddress("rediss+sentinel://me:p%2F@:w@a,[::1]:7/main/2?sentinelPassword=s%26"), {
    hosts: [
      { host: "a", port: 26379 },
      { host: "::1", port: 7 },
    ],
    masterName: "main",
    isTls: true,
    db: 2,
    credentials: { username: "me", password: "p/@:w", sentinelPassword: "s&" },
    place: "Redis at a,[::1]:7/main/2",
  });
  assert.deepEqual(parseAddress("redis://a,b:7").hosts, [
    { host: "a", port: 6379 },
    { host: "b", port: 7 },
  ]);
  for (const url of [
    "redis://:secret/x@a",
    "redis://:secret%@a",
    "redis://a,",
    "redis+sentinel://:secret@a",
    "redis://a?password=secret",
  ]) {
    assert.throws(() => parseAddress(url), { name: "InputError", message: /^(?!.*secret).*must look like/ });
  }
});

test("uses TLS and a password, and refuses a certificate that it does not trust", async () => {
  if (!hasRedis()) return;
  const folder = scratchFolder();
  const [key, certificate] = ["key.pem", "certificate.pem"].map((name) => path.join(folder, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test";
  const rest = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate];
  if (spawnSync("openssl", [...request.split(" "), ...rest]).status !== 0) return reportSkip("needs openssl");
  const port = await freePort();
  const tls = ["--tls-port", `${port}`, "--tls-cert-file", certificate, "--tls-key-file", key];
  await startRedis([...tls, "--tls-auth-clients", "no", "--requirepass", "se/cret"]);
  const redisUrl = `rediss://:se%2Fcret@127.0.0.1:${port}/3`;
  const { store, logs } = await openPeer({ redisUrl, redisCa: certificate });
  await store.append("g", 1, ["one"]);
  assert.deepEqual((await store.load("g")).records, ["one"]);
  assert.deepEqual(logs, []);
  for (const [options, message] of [
    [{ redisUrl }, /^(?!.*cret).*self.signed/],
    [{ redisUrl: redisUrl.replace("se%2F", "x"), redisCa: certificate }, /^(?!.*cret).*WRONGPASS/],
    [{ redisUrl, redisCa: `${certificate}.missing` }, /Cannot read --redis-ca/],
  ]) {
    await assert.rejects(openPeer(options), { name: "InputError", message });
  }
});

test("works as a user who has only our keys and channels, and no CONFIG", async () => {
  const server = await startRedis();
  if (!server) return;
  const rules = ["on", ">secret", "~steinerd:*", "&steinerd:*", "+@all", "-@dangerous", "+info"];
  await server.command("acl", "setuser", "ours", ...rules);
  const { store, logs } = await openPeer({ redisUrl: server.url.replace("//", "//ours:secret@") });
  await store.append("g", 1, ["one"]);
  assert.deepEqual((await store.load("g")).records, ["one"]);
  assert.match(logs.join(), /could not check/);
});

test.run();
