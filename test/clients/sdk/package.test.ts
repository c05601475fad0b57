import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { WebSocket } from "ws";
import { startDaemon, until } from "../../support/daemon.ts";
import { projectPath } from "../../support/environment.ts";

const daemon = await startDaemon();
test.after(() => daemon.stop());

test("the entry point exports only what is documented", async () => {
  assert.equal(Object.keys(await import("steinerd/client")), [
    "CallError",
    "ForwardingTable",
    "SteinerClient",
    "forwardingOf",
    "planForwarding",
    "toTree",
  ]);
});

test("the manual's example runs, and ends by itself", async () => {
  const [, example] = readFileSync(projectPath("docs/client.md"), "utf8").match(/```js\n(.*?)```/s);
  const script = example.replace("http://127.0.0.1:7420", daemon.url);
  assert.match(script, daemon.url);
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], {
    cwd: projectPath(),
  });
  assert.match(stdout, /^version 1: cost \d/m);
});

test("a browser bundle needs two libraries, and works with only a page's globals", async () => {
  const { metafile, outputFiles } = await build({
    stdin: { contents: 'export * from "steinerd/client"', resolveDir: projectPath() },
    bundle: true,
    platform: "browser",
    globalName: "steinerd",
    metafile: true,
    write: false,
  });
  const libraries = Object.keys(metafile.inputs).flatMap(
    (file) => file.match(/(?<=node_modules\/)[^/]+/) ?? [],
  );
  assert.equal([...new Set(libraries)].sort(), ["eventemitter3", "immutable"]);

  // `ws` also has the standard WebSocket interface.
  const page = { WebSocket, URL, setTimeout, clearTimeout, crypto, performance, AbortController };
  runInNewContext(outputFiles[0].text, page);
  const client = new page.steinerd.SteinerClient(daemon.url);
  try {
    const subscription = client.subscribe("page");
    const { cost } = await client.call("group.join", { group: "page", nodes: ["paris", "rome"] });
    await until("the diff", () => subscription.tree?.version === 1);
    assert.is(subscription.tree.cost, cost);
  } finally {
    client.close();
  }
});

test.run();
