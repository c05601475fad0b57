// Brings a checkout up to date. Plain JavaScript without dependencies, as it runs before any are installed.
//
//   node make.mjs install   installs the lock file's packages, unless they are there
//   node make.mjs build     compiles dist/, unless it is current
//   node make.mjs rebuild   compiles dist/ in any case
//   node make.mjs tests     compiles the tests into build/
//
// Several steps run in the order given. All output goes to standard error: standard output is the daemon's.
import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";

const BUILD_INPUTS = [
  "core",
  "server",
  "clients",
  "tsconfig.json",
  "package.json",
  "package-lock.json",
  "make.mjs",
];
const DASHBOARD = "clients/dashboard";
const NOTICES_FILE = "dist/THIRD-PARTY-NOTICES.txt";
const STAMP_FILE = "build/dist.sha256";
const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;
/** A worker is started by its URL, which no import leads to. */
const WORKER_FILE = /-worker\.js$/;
const COMPILER = "node_modules/typescript/bin/tsc";

const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
/** Loaded late, since it may have been installed by an earlier step. */
const bundle = (options) => createRequire(import.meta.url)("esbuild").buildSync(options);
const remove = (folder) => fs.rmSync(folder, { recursive: true, force: true });

function run(command, ...args) {
  const { status, error } = spawnSync(command, args, { stdio: ["ignore", 2, 2] });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled([folder, { version, optional, link }]) {
  // The entry without a folder is this package; optional ones are binaries, most for other platforms.
  if (folder === "" || optional) return true;
  const manifest = path.join(folder, "package.json");
  return fs.existsSync(manifest) && (link || readJson(manifest).version === version);
}

function install() {
  if (Object.entries(readJson("package-lock.json").packages).every(isInstalled)) return;
  console.error("Installing dependencies...");
  // `ci` never rewrites the lock file. The compiler is needed even where NODE_ENV is production.
  run("npm", "ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error");
}

function listFiles(entry) {
  const stats = fs.statSync(entry, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [entry] : [];
  const names = fs.readdirSync(entry).sort();
  return names.flatMap((name) => listFiles(path.join(entry, name)));
}

/** Covers the output too, so that a missing or edited file in dist/ is noticed. */
function fingerprint() {
  const hash = createHash("sha256");
  for (const file of [...BUILD_INPUTS, "dist"].flatMap(listFiles)) {
    hash.update(`\0${file}\0`).update(fs.readFileSync(file));
  }
  return hash.digest("hex");
}

function compile(project) {
  run(process.execPath, COMPILER, "--project", project);
}

/** The page and its packages become a few files in dist/dashboard, which the daemon serves. */
function bundleDashboard() {
  if (!fs.existsSync(DASHBOARD)) return;
  const { metafile } = bundle({
    entryPoints: ["index.html", "icon.svg", "page.ts", "page.css"].map((name) => `${DASHBOARD}/${name}`),
    loader: { ".html": "copy", ".svg": "copy" },
    outdir: "dist/dashboard",
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    metafile: true,
    logLevel: "warning",
  });
  const packages = Object.keys(metafile.inputs).flatMap((file) => file.match(PACKAGE_FOLDER) ?? []);
  const notices = [...new Set(packages)].sort().map(licenceNotice);
  fs.writeFileSync(NOTICES_FILE, ["The dashboard bundles these packages.\n", ...notices].join("\n"));
}

function licenceNotice(folder) {
  const { name, version } = readJson(path.join(folder, "package.json"));
  const file = fs.readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  if (!file) throw new Error(`${name} is bundled into the dashboard, but has no licence file`);
  return `== ${name} ${version} ==\n\n${fs.readFileSync(path.join(folder, file), "utf8").trim()}\n`;
}

const pathsIn = (field = {}) => (typeof field === "string" ? [field] : Object.values(field).flatMap(pathsIn));

/** The scripts and all that they import, as the bundler finds them. */
function scriptsReachedFrom(entryPoints) {
  const options = { bundle: true, packages: "external", platform: "node", format: "esm", outdir: "dist" };
  return Object.keys(bundle({ ...options, entryPoints, write: false, metafile: true }).metafile.inputs);
}

/** The declarations and all that they import, as a user's compiler finds them. */
function declarationsReachedFrom(entries) {
  if (entries.length === 0) return [];
  const args = [COMPILER, "--ignoreConfig", "--module", "NodeNext", "--listFilesOnly", ...entries];
  return execFileSync(process.execPath, args, { encoding: "utf8" }).trim().split(/\r?\n/);
}

/** The compiler emits every source. Only what a command, a worker or an entry point leads to is kept. */
function removeUnreachable() {
  const { bin, exports, imports } = readJson("package.json");
  const workers = listFiles("dist").filter((file) => WORKER_FILE.test(file));
  const entries = [...pathsIn({ bin, exports, imports }), ...workers];
  const reached = [
    ...scriptsReachedFrom(entries.filter((file) => file.endsWith(".js"))),
    ...declarationsReachedFrom(entries.filter((file) => file.endsWith(".d.ts"))),
  ];
  keepOnly("dist", new Set(reached.map((file) => path.relative(".", file))));
}

function keepOnly(folder, files) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) keepOnly(file, files);
    else if (!files.has(file)) remove(file);
  }
  if (fs.readdirSync(folder).length === 0) remove(folder);
}

function rebuild() {
  console.error("Building...");
  remove(STAMP_FILE);
  // The compiler leaves the output of deleted sources behind.
  remove("dist");
  compile(".");
  removeUnreachable();
  bundleDashboard();
  for (const bin of Object.values(readJson("package.json").bin).flatMap(listFiles)) fs.chmodSync(bin, 0o755);
  fs.mkdirSync(path.dirname(STAMP_FILE), { recursive: true });
  fs.writeFileSync(STAMP_FILE, fingerprint());
}

/** npm runs `prepare` on every `npx steiner`, which must not pull dist/ from under a running daemon. */
function build() {
  if (!fs.existsSync(STAMP_FILE) || fs.readFileSync(STAMP_FILE, "utf8") !== fingerprint()) rebuild();
}

function tests() {
  for (const folder of ["core", "server", "clients", "test"]) remove(path.join("build", folder));
  compile("test");
}

const steps = new Map(Object.entries({ install, build, rebuild, tests }));
const names = process.argv.slice(2);
if (names.length === 0 || !names.every((name) => steps.has(name))) {
  console.error(`Usage: node make.mjs STEP...   (steps: ${[...steps.keys()].join(", ")})`);
  process.exit(2);
}
process.chdir(fileURLToPath(new URL(".", import.meta.url)));
for (const name of names) steps.get(name)();
