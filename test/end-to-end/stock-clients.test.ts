import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import jsonSchemaPackage from "@json-schema-tools/meta-schema";
import openRpcPackage from "@open-rpc/meta-schema";
import Ajv from "ajv";
import jayson from "jayson/promise/index.js";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { methods, notifications } from "../../core/protocol/methods.ts";
import { connect, networkFile, startDaemon, until } from "../support/daemon.ts";
import { reportSkip } from "../support/environment.ts";

const daemon = await startDaemon(["--network", networkFile(["a b 1", "b c 2"])]);
const { hostname, port } = new URL(daemon.url);
const http = jayson.Client.http({ hostname, port, path: "/v1/rpc" });
test.after(() => daemon.stop());

const newAjv = () => new Ajv({ strict: false, validateFormats: false });
const discover = async () => (await http.request("rpc.discover", {})).result;

test("the document fits the OpenRPC meta-schema, and names every method and notification", async () => {
  // Both packages name their own dialect, which is draft 7 under another address.
  const { $schema: _own, ...jsonSchema } = jsonSchemaPackage.jsonSchema;
  const { $schema: _same, ...openRpc } = openRpcPackage.openrpcDocument;
  // One refers to the other both with and without a final slash.
  const isValid = newAjv().addSchema(jsonSchema, jsonSchema.$id.replace(/\/$/, "")).compile(openRpc);
  const document = await discover();
  assert.ok(isValid(document), JSON.stringify(isValid.errors));
  assert.ok(isValid({ ...document, methods: document["x-notifications"] }));
  assert.not.ok(isValid({ ...document, methods: [{ name: "m", params: [{ name: "p", schema: 1 }] }] }));
  const names = (calls) => calls.map(({ name }) => name);
  assert.equal(names(document.methods), Object.keys(methods));
  assert.equal(names(document["x-notifications"]), Object.keys(notifications));
  // Each is lifted out of its place, where a reference of its own would no longer resolve.
  for (const { params, result } of document.methods) {
    for (const { schema } of [...params, result]) newAjv().compile(schema);
  }
});

test("the document and the daemon agree on calls, results and notifications", async () => {
  const document = await discover();
  const calls = [...document.methods, ...document["x-notifications"]];
  const find = (method) => calls.find(({ name }) => name === method);
  const fits = (method, values) =>
    newAjv().validate(
      {
        properties: Object.fromEntries(find(method).params.map(({ name, schema }) => [name, schema])),
        required: find(method).params.flatMap(({ name, required }) => (required ? [name] : [])),
      },
      values,
    );
  const client = await connect(daemon);
  for (const [method, params, isGood] of [
    ["group.subscribe", { group: "g" }, true],
    ["group.join", { group: "g", nodes: ["a", "c"] }, true],
    ["group.get", { group: "g" }, true],
    ["solve.forest", { pairs: [["a", "c"]] }, true],
    ["group.join", { group: "g" }, false],
    ["group.join", { group: "", nodes: [] }, false],
    ["group.join", { group: "g", nodes: [true] }, false],
    ["group.create", { group: "g", source: [] }, false],
    ["solve.forest", { pairs: [["a"]] }, false],
  ]) {
    assert.is(fits(method, params), isGood, JSON.stringify(params));
    const outcome = await client.call(method, params).catch((error) => error);
    if (isGood) assert.ok(newAjv().validate(find(method).result.schema, outcome), method);
    else assert.is(outcome.code, document.components.errors.InvalidParams.code);
  }
  assert.ok(
    fits("group.create", { group: "g", source: null }) && fits("group.create", { group: "g", source: 7 }),
  );
  const { method, params } = await until("a diff", () => client.notifications[0]);
  assert.ok(fits(method, params));
  client.close();
});

test("jayson makes calls and batches over HTTP, and calls over a WebSocket", async () => {
  const group = "jayson";
  const replies = await http.request([
    http.request("group.join", { group, nodes: ["a", "c"] }, 1, false),
    http.request("group.join", { group, nodes: ["z"] }, 2, false),
  ]);
  assert.is(replies.find(({ id }) => id === 1).result.cost, 3);
  assert.is(replies.find(({ id }) => id === 2).error.data.reason, "UNKNOWN_NODE");
  const client = jayson.Client.websocket({ url: `ws://${hostname}:${port}/v1/ws` });
  await once(client.ws, "open");
  assert.is((await client.request("group.subscribe", { group })).result.tree.cost, 3);
  assert.is((await client.request("group.leave", { group, nodes: ["c"] })).result.cost, 0);
  client.ws.close();
});

test("behind a proxy with a prefix, the document's and the dashboard's URLs lead back to the daemon", async () => {
  const prefix = "/some/prefix/";
  const proxy = createServer((request, response) => {
    if (!request.url.startsWith(prefix)) return response.writeHead(404).end();
    const options = { hostname, port, method: request.method, path: request.url.slice(prefix.length - 1) };
    request.pipe(forward(options, (reply) => reply.pipe(response.writeHead(reply.statusCode))));
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const base = `http://127.0.0.1:${proxy.address().port}${prefix}`;
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "rpc.discover" });
  const discoverAt = async (url) => (await (await fetch(url, { method: "POST", body })).json()).result;
  try {
    const document = await discoverAt(`${base}v1/rpc`);
    for (const route of ["v1/rpc", "v1/ws"])
      assert.equal(await discoverAt(new URL(document.servers[0].url, base + route)), document);
    const links = [...(await (await fetch(base)).text()).matchAll(/(?:href|src)="([^"]+)"/g)];
    assert.ok(links.length >= 3);
    for (const [, link] of links) assert.is((await fetch(new URL(link, base))).status, 200, link);
  } finally {
    proxy.close().closeAllConnections();
  }
});

test("curl needs no header", () => {
  if (spawnSync("curl", ["--version"]).error) return reportSkip("needs curl");
  const curl = (route, ...args) =>
    JSON.parse(execFileSync("curl", ["-sS", "--noproxy", "*", daemon.url + route, ...args]));
  const call = {
    jsonrpc: "2.0",
    id: 1,
    method: "group.join",
    params: { group: "curl/1", nodes: ["a", "b"] },
  };
  assert.is(curl("/v1/rpc", "-d", JSON.stringify(call)).result.cost, 1);
  assert.equal(curl("/v1/groups/curl%2F1").members.sort(), ["a", "b"]);
  assert.equal(
    curl("/v1/groups?prefix=curl/").groups.map(({ group }) => group),
    ["curl/1"],
  );
});

test.run();
