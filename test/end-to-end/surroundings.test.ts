import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readFileSync, truncateSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import { parseOptions } from "../../server/startup/options.ts";
import { connect, spawnDaemon, startDaemon, until } from "../support/daemon.ts";
import { projectPath, reportSkip, scratchFolder } from "../support/environment.ts";
import { freePort } from "../support/redis.ts";
import { LOGGER_SCRIPT } from "./logger-script.ts";

function serviceVariables(name, address) {
  const [protocol, host, port] = address.split(/:\/*/);
  const stem = `${name}_PORT_${port}_${protocol.toUpperCase()}`;
  return {
    [`${name}_PORT`]: address,
    [`${name}_SERVICE_HOST`]: host,
    [`${name}_SERVICE_PORT`]: port,
    [`${name}_NAME`]: "/web/linked",
    [`${name}_ENV_STEINERD_PORT`]: "1",
    [stem]: address,
    [`${stem}_PROTO`]: protocol,
    [`${stem}_PORT`]: port,
    [`${stem}_ADDR`]: host,
  };
}

test("the variables of Kubernetes Services and Docker links change no option", () => {
  const plain = parseOptions([]);
  for (const address of ["tcp://127.0.0.9:80", "udp://127.0.0.9:53", "sctp://127.0.0.9:9"]) {
    for (const name of ["STEINERD", "STEINERD_REDIS", "STEINERD_MAX"]) {
      const variables = serviceVariables(name, address);
      Object.assign(process.env, variables);
      try {
        assert.deepEqual(parseOptions([]), plain);
        assert.equal(parseOptions(["--port", "81"]).port, 81);
      } finally {
        for (const variable of Object.keys(variables)) delete process.env[variable];
      }
    }
  }
});

test("any other wrong port, and half a client certificate, are still refused", async () => {
  for (const [args, environment, message] of [
    [[], { STEINERD_PORT: "http" }, /STEINERD_PORT/],
    [["--redis-key", "key.pem"], {}, /--redis-key needs --redis-cert/],
  ]) {
    const daemon = spawnDaemon(args, environment);
    assert.equal(await daemon.ended, 2);
    assert.match(daemon.stderr(), message);
  }
});

test("serves and stops cleanly with its output on a full disk, or in closed pipes", async () => {
  if (!existsSync("/dev/full")) return reportSkip("needs /dev/full");
  const full = openSync("/dev/full", "w");
  for (const output of [full, "pipe"]) {
    const port = await freePort();
    const args = [projectPath("dist/server/main.js"), "--port", `${port}`, "--data-dir", scratchFolder()];
    const child = spawn(process.execPath, args, { stdio: ["ignore", output, output] });
    const ended = once(child, "exit");
    child.stdout?.destroy();
    child.stderr?.destroy();
    try {
      const url = `http://127.0.0.1:${port}`;
      await until("readiness", () =>
        fetch(`${url}/readyz`).then(
          ({ ok }) => ok,
          () => false,
        ),
      );
      assert.ok((await (await connect({ url })).call("network.info")).nodeCount > 1);
    } finally {
      child.kill();
    }
    assert.deepEqual(await ended, [0, null]);
  }
  closeSync(full);
});

const LINE_COUNT = 4000;
const FLOOD = `${LOGGER_SCRIPT}
  for (let number = 0; number < ${LINE_COUNT}; number++) logger.info({ number }, "x".repeat(1000));
  console.log("logged");
  process.stdin.resume().on("end", () => logger.info("last"));`;
const floodArguments = ["--input-type=module", "-e", FLOOD];

test("a log that nobody reads holds nothing up, and later says how much it dropped", async () => {
  const child = spawn(process.execPath, floodArguments);
  await once(child.stdout, "data");
  let log = "";
  child.stderr.setEncoding("utf8").on("data", (text) => {
    log += text;
  });
  await until("the note", () => log.includes("dropped")).finally(() => child.stdin.end());
  await once(child, "close");
  const lines = log
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const [{ lineCount }, last] = lines.splice(-2);
  assert.ok(lineCount > 0);
  assert.deepEqual(
    lines.map(({ number }) => number),
    [...Array(LINE_COUNT - lineCount).keys()],
  );
  assert.equal(last.msg, "last");
});

test("logging to a file resumes when it has room again", async () => {
  const file = path.join(scratchFolder(), "log");
  const log = openSync(file, "a");
  const child = spawn(
    "sh",
    ["-c", 'ulimit -f 2500 && exec "$@"', "sh", process.execPath, ...floodArguments],
    {
      stdio: ["pipe", "pipe", log],
    },
  );
  closeSync(log);
  await once(child.stdout, "data");
  truncateSync(file);
  await until("the note", () => readFileSync(file, "utf8").includes("dropped")).finally(() =>
    child.stdin.end(),
  );
  assert.deepEqual(await once(child, "exit"), [0, null]);
  assert.match(readFileSync(file, "utf8"), /"last"}\n$/);
});

test("a long data path is locked without a temporary folder", async () => {
  if (process.platform !== "linux") return reportSkip("needs Linux");
  const args = ["--data-dir", path.join(scratchFolder(), "deep".repeat(50))];
  const environment = { TMPDIR: path.join(scratchFolder(), "missing") };
  const first = await startDaemon(args, environment);
  const rival = spawnDaemon(args, environment);
  assert.equal(await rival.ended, 2);
  assert.match(rival.stderr(), /in use/);
  await first.stop("SIGKILL");
  assert.equal(await (await startDaemon(args, environment)).stop(), 0);
});

test.run();
