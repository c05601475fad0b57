import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { projectPath, scratchFolder } from "../support/environment.ts";

const reexport = (from) => `export { value } from "${from}";\n`;
const VALUE = "export const value = 1;\n";
const LAYERS = ["startup", "api", "cluster", "groups", "network", "jobs", "stores", "runtime"];

/** Each file, its text, and the rule that must refuse it (null when none may). */
const SAMPLES = [
  ["core/value.ts", VALUE, null],
  ["server/value.ts", reexport("../core/value.ts"), null],
  ["clients/value.ts", reexport("../core/value.ts"), null],
  ["core/deep/server.ts", reexport("../../server/value.ts"), "noRestrictedImports"],
  ["core/clients.ts", reexport("../clients/value.ts"), "noRestrictedImports"],
  ["core/files.ts", reexport("node:fs/promises"), "noNodejsModules"],
  ["core/sockets.ts", reexport("ws"), "noRestrictedImports"],
  ["core/clock.ts", "export const now = Date.now();\n", "noRestrictedGlobals"],
  ["core/stopwatch.ts", "export const now = performance.now();\n", "noRestrictedGlobals"],
  ["core/timer.ts", "export const timer = setTimeout(() => {}, 1);\n", "noRestrictedGlobals"],
  ["core/host.ts", "export const now = globalThis.Date.now();\n", "noRestrictedGlobals"],
  ["core/bare.ts", reexport("fs"), "noNodejsModules"],
  ["server/late.ts", 'export const late = import("../clients/value.ts");\n', "noRestrictedImports"],
  ["clients/types.ts", 'export type { Loose } from "../server/loose.ts";\n', "noRestrictedImports"],
  ["server/clients.ts", reexport("../clients/value.ts"), "noRestrictedImports"],
  ["clients/cli/server.ts", reexport("../../server/value.ts"), "noRestrictedImports"],
  ["server/hen.ts", `import "./egg.ts";\n`, "noImportCycles"],
  ["server/egg.ts", `import "./hen.ts";\n`, "noImportCycles"],
  ["server/loose.ts", "export type Loose = any;\n", "noExplicitAny"],
  ["core/network/value.ts", VALUE, null],
  ["server/stores/core.ts", reexport("../../core/network/value.ts"), null],
  ["server/runtime/real.ts", "export const now = Date.now() + Math.random();\n", null],
  ["server/groups/clock.ts", "export const now = Date.now();\n", "noRestrictedGlobals"],
  ["server/api/timer.ts", "export const timer = setTimeout(() => {}, 1);\n", "noRestrictedGlobals"],
  ["server/jobs/sleep.ts", 'export { setTimeout } from "node:timers/promises";\n', "noRestrictedImports"],
  ["server/stores/ids.ts", 'import { randomBytes } from "node:crypto";\nrandomBytes(1);\n', "plugin"],
  ["server/stores/hash.ts", 'import { createHash } from "node:crypto";\ncreateHash("md5");\n', null],
  ["server/cluster/dice.ts", "export const roll = Math.random();\n", "plugin"],
  ...LAYERS.flatMap((from, depth) => [
    [`server/${from}/value.ts`, VALUE, null],
    ...LAYERS.map((to, toDepth) => [
      `server/${from}/inner/${to}.ts`,
      reexport(`../../${to}/value.ts`),
      toDepth < depth ? "noRestrictedImports" : null,
    ]),
  ]),
];

test("the linter holds the folders' boundaries", () => {
  const folder = scratchFolder();
  for (const file of ["biome.json", ".gitignore", ".ci"])
    cpSync(projectPath(file), path.join(folder, file), { recursive: true });
  for (const [file, text] of SAMPLES) {
    mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    writeFileSync(path.join(folder, file), text);
  }
  const biome = projectPath("node_modules/.bin/biome");
  const { stdout } = spawnSync(biome, ["lint", "--reporter=github", "--max-diagnostics=none", "."], {
    cwd: folder,
    encoding: "utf8",
  });
  for (const [file, , rule] of SAMPLES) {
    const errors = stdout
      .split("\n")
      .filter((line) => line.startsWith("::error") && line.includes(`${file},`));
    if (rule) assert.match(errors.join("\n"), rule, `${rule} let ${file} through`);
    else assert.equal(errors, []);
  }
});

test.run();
