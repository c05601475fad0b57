import { execFileSync, spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon, until } from "../../support/daemon.ts";
import { reportSkip, scratchFolder } from "../../support/environment.ts";

test("a full disk gives UNAVAILABLE, and heals without a restart or a new epoch", async () => {
  if (spawnSync("prlimit", ["--version"]).status !== 0) return reportSkip("needs prlimit");
  const args = ["--network", networkFile(["a b 1", "b c 1"]), "--data-dir", scratchFolder()];
  const daemon = await startDaemon(args);
  const limitFiles = (bytes) => execFileSync("prlimit", ["--pid", `${daemon.pid}`, `--fsize=${bytes}:`]);
  const { call } = await connect(daemon);
  const { epoch } = await call("group.join", { group: "g", nodes: ["a"] });
  const join = () => call("group.join", { group: "g", nodes: ["c"], key: "k" });

  limitFiles(1);
  assert.is(await join().catch((error) => error.data.reason), "UNAVAILABLE");
  assert.is((await call("group.get", { group: "g" })).version, 1);
  limitFiles("unlimited");
  await until("the probe", () => daemon.stderr().includes("takes writes again"));
  assert.equal(await join(), { epoch, version: 2, cost: 2 });

  await daemon.stop("SIGKILL");
  const restarted = await startDaemon(args);
  const tree = await (await connect(restarted)).call("group.get", { group: "g" });
  assert.equal([tree.epoch, tree.version], [epoch, 2]);
  await restarted.stop();
});

test.run();
