// The fault test must fail when the product is wrong, so each case here breaks a scratch copy of it.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { projectPath, scratchFolder } from "../support/environment.ts";
import { canRun } from "./setups.ts";
import { describe, runTrial } from "./trial.ts";

/** Where the subscribers can never match the daemon, there is no use in waiting long for it. */
const NEVER_SETTLES_MS = 3000;

const SENDING_A_DIFF = { file: "api/following/followed-groups.js", after: "diff(_group, json) {" };

const PLANTS = [
  {
    flaw: "replies before it stores",
    file: "groups/machine/store-link.js",
    after: "hold(release, needsProof = false) {",
    insert: "if (!this.failure) return this.emit(release);",
    kinds: ["disk-full"],
    rule: "lost-write",
  },
  {
    flaw: "ignores keys",
    file: "groups/state/request-keys.js",
    after: "find(key, request, now) {",
    insert: "return undefined;",
    kinds: ["client-cut", "client-cut"],
    rule: "applied-twice",
  },
  {
    flaw: "drops a diff",
    ...SENDING_A_DIFF,
    insert: "if (JSON.parse(json).version === 1) return;",
    kinds: ["client-cut"],
    rule: "broken-stream",
  },
  {
    flaw: "stops telling its subscribers",
    ...SENDING_A_DIFF,
    insert: "if (JSON.parse(json).version > 1) return;",
    kinds: ["daemon-paused"],
    rule: "stale-subscriber",
    patienceMs: NEVER_SETTLES_MS,
  },
  {
    flaw: "leaves a link out of its diffs",
    ...SENDING_A_DIFF,
    insert: "json = JSON.stringify({ ...JSON.parse(json), added: JSON.parse(json).added.slice(1) });",
    kinds: ["client-cut"],
    rule: "invalid-tree",
  },
  {
    flaw: "reads from a cache",
    file: "groups/machine/group-machine.js",
    after: 'case "get":',
    insert: "return (this.cache ??= this.editorFor(false).state.tree);",
    kinds: ["client-cut", "client-cut"],
    rule: "stale-read",
    patienceMs: NEVER_SETTLES_MS,
  },
  {
    flaw: "repairs no tree",
    file: "groups/trees/repair-tree.js",
    after: "function suspectsIn({ links }, { delta: { hits } }) {",
    insert: "return [];",
    kinds: ["client-cut", "client-cut"],
    rule: "dead-link",
  },
  {
    flaw: "names no group as affected",
    file: "network/live-network.js",
    after: "function affectedBy({ affected, failure }) {",
    insert: "affected = [];",
    kinds: ["client-cut", "client-cut"],
    rule: "unnamed-repair",
  },
  {
    flaw: "does not put link changes back",
    name: "redis",
    file: "network/link-log.js",
    after: "if (revision < this.revision) {",
    insert: "this.changes = Changes.none(this.options.network);",
    kinds: ["redis-emptied"],
    rule: "lost-link-change",
  },
];

function plant({ file, after, insert }) {
  const folder = scratchFolder();
  for (const name of ["dist", "package.json"])
    cpSync(projectPath(name), path.join(folder, name), { recursive: true });
  symlinkSync(projectPath("node_modules"), path.join(folder, "node_modules"));
  const target = path.join(folder, "dist/server", file);
  const parts = readFileSync(target, "utf8").split(after);
  assert.is(parts.length, 2, `${file} must have "${after}" exactly once`);
  writeFileSync(target, parts.join(after + insert));
  return path.join(folder, "dist/server/main.js");
}

for (const { flaw, name = "files", kinds, rule, patienceMs, ...patch } of PLANTS) {
  if (!canRun(name)) continue;
  test(`a daemon that ${flaw} is caught: ${rule}`, async () => {
    const { complaints } = await runTrial({
      name,
      seed: 1,
      kinds,
      program: plant(patch),
      patienceMs,
    });
    assert.ok(
      complaints.some((complaint) => complaint.rule === rule),
      complaints.slice(0, 8).map(describe).join("\n") || "no complaint",
    );
  });
}

test.run();
