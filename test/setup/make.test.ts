import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { projectPath, scratchFolder } from "../support/environment.ts";
import { shellEnvironment } from "./checkout.ts";

/** A tiny project with our make.mjs. Its one dependency is a local folder, so no registry is asked. */
function tinyProject() {
  const folder = scratchFolder();
  const at = (file) => path.join(folder, file);
  const write = (file, content) => {
    fs.mkdirSync(path.dirname(at(file)), { recursive: true });
    fs.writeFileSync(at(file), typeof content === "string" ? content : JSON.stringify(content));
  };
  const env = { ...shellEnvironment(), NODE_ENV: "production" };
  const run = (command, ...args) => spawnSync(command, args, { cwd: folder, env, encoding: "utf8" });
  fs.cpSync(projectPath("make.mjs"), at("make.mjs"));
  write("tool/package.json", { name: "tool", version: "1.0.0" });
  write("package.json", {
    name: "tiny",
    bin: { tiny: "dist/server/main.js" },
    devDependencies: { tool: "file:tool" },
  });
  write("tsconfig.json", {
    compilerOptions: { rootDir: ".", outDir: "dist", lib: ["ES5"] },
    include: ["server"],
  });
  write("server/main.ts", "export const answer = 1;");
  return { at, write, run, make: (step) => run(process.execPath, "make.mjs", step) };
}

test("install runs only when a package is missing, and leaves the lock file alone", () => {
  const { at, run, make } = tinyProject();
  assert.is(run("npm", "install", "--package-lock-only").status, 0);
  const lock = fs.readFileSync(at("package-lock.json"), "utf8");
  const first = make("install");
  assert.equal([first.status, first.stdout], [0, ""], first.stderr);
  assert.ok(fs.existsSync(at("node_modules/tool/package.json")));
  assert.is(fs.readFileSync(at("package-lock.json"), "utf8"), lock);
  assert.is(make("install").stderr, "");
});

test("build runs only after a change, and leaves nothing stale", () => {
  const { at, write, make } = tinyProject();
  fs.symlinkSync(projectPath("node_modules"), at("node_modules"));
  write("server/main.ts", `import "./old";`);
  for (const name of ["old", "unused"]) write(`server/${name}.ts`, "export {};");
  assert.is(make("build").status, 0);
  assert.equal(fs.readdirSync(at("dist/server")), ["main.js", "old.js"]);
  assert.is(fs.statSync(at("dist/server/main.js")).mode & 0o111, 0o111);
  assert.is(make("build").stderr, "");

  fs.rmSync(at("server/old.ts"));
  write("server/main.ts", "export {};");
  assert.is(make("build").status, 0);
  assert.equal(fs.readdirSync(at("dist/server")), ["main.js"]);

  fs.rmSync(at("dist/server/main.js"));
  assert.is(make("build").status, 0);
  assert.ok(fs.existsSync(at("dist/server/main.js")));

  write("server/main.ts", `export const answer: number = "one";`);
  for (const attempt of ["first", "second"])
    assert.ok(make("build").status > 0, `the ${attempt} build passed`);
});

test("build keeps what commands, workers and entry points need, and declarations only for entry points", () => {
  const { at, write, make } = tinyProject();
  fs.symlinkSync(projectPath("node_modules"), at("node_modules"));
  write("package.json", {
    type: "module",
    bin: { tiny: "dist/server/main.js" },
    exports: { types: "./dist/server/entry.d.ts", default: "./dist/server/entry.js" },
  });
  write("tsconfig.json", {
    compilerOptions: { rootDir: ".", outDir: "dist", lib: ["ES2023"], module: "NodeNext", declaration: true },
    include: ["server"],
  });
  write("server/main.ts", `await import("./late.js"); export const text = "./unused.js";`);
  write("server/job-worker.ts", `import "./job.js";`);
  write("server/entry.ts", `import "./inner.js"; export type { Shape } from "./shape.js";`);
  write("server/inner.ts", `import { size } from "./hidden.js"; export const twice: number = 2 * size;`);
  write("server/shape.ts", "export type Shape = string;");
  for (const name of ["late", "job", "hidden", "unused"])
    write(`server/${name}.ts`, "export const size = 1;");
  const { status, stderr } = make("build");
  assert.is(status, 0, stderr);
  const namesEnding = (end) =>
    fs
      .readdirSync(at("dist/server"))
      .flatMap((file) => (file.endsWith(end) ? file.slice(0, -end.length) : []));
  assert.equal(namesEnding(".js"), ["entry", "hidden", "inner", "job-worker", "job", "late", "main"]);
  assert.equal(namesEnding(".d.ts"), ["entry", "inner", "shape"]);
});

test("the lock file names no registry", () => {
  const { packages } = JSON.parse(fs.readFileSync(projectPath("package-lock.json"), "utf8"));
  assert.equal(
    Object.keys(packages).filter((name) => packages[name].resolved),
    [],
  );
});

test.run();
