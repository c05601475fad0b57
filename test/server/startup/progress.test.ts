import { pino } from "pino";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { showProgress } from "../../../server/startup/progress.ts";
import { runtime } from "../../support/groups.ts";

function drawn(terminal, level) {
  const written = [];
  const progress = showProgress(
    { ...terminal, write: (text) => written.push(text) },
    pino({ level }),
    runtime,
  );
  progress.update("distances", 0.5);
  progress.end();
  return written.map((text) => text.replace("\r\x1b[K", ""));
}

test("a terminal gets a bar that fits its width and is wiped at the end", () => {
  const line = `indexing [${"#".repeat(15)}${"-".repeat(15)}]  50% distances`;
  assert.equal(drawn({ isTTY: true, columns: 80 }, "info"), [line, ""]);
  assert.equal(drawn({ isTTY: true, columns: 20 }, "info"), [line.slice(0, 19), ""]);
});

test("a pipe or a quiet log level gets no bar", () => {
  assert.equal(drawn({ isTTY: false }, "info"), []);
  assert.equal(drawn({ isTTY: true }, "warn"), []);
});

test.run();
