// Written by hand. Add a name for something new; a released name never goes or changes.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { projectPath, scratchFolder } from "../support/environment.ts";

const ANSWER = "cost stretch guarantee stoppedEarly";

const ENTRIES = {
  steinerd: {
    declarations: "dist/core/public/index.d.ts",
    values: `DisconnectedQuery DynamicTree InputError OpeningCosts PolicyTree Reservations SteinerError
      UnservedClient buildIndex readNetwork solveCenter solveFacilities solveForest solveMedian solveTour solveTree`,
    types:
      "Answer ErrorReason LinkChanges Network NetworkIndex NodeLink Policy PolicyTreeOptions ReadOptions SolveOptions TreeOptions",
  },
  "steinerd/client": {
    declarations: "dist/clients/sdk/index.d.ts",
    values: "CallError ForwardingTable SteinerClient forwardingOf planForwarding toTree",
    types: `CallErrorReason ClientOptions ClientState Diff Feed Forwarding ForwardingEntry ForwardingPlan
      ForwardingStep GroupSummary HistoryPoint Link LinkChange NodeChange Params Position Result Subscription
      SubscriptionState Tree TreeState`,
  },
};

const REASONS =
  "UNKNOWN_NODE UNKNOWN_GROUP GROUP_EXISTS UNREACHABLE INFEASIBLE IS_SOURCE NO_SOURCE KEY_REUSED LIMIT FORBIDDEN UNAVAILABLE";

/** For each type, exactly the strings that it consists of. */
const STRINGS = {
  "keyof L.DynamicTree": "memberCount cost has members links join leave takeChanges",
  "keyof L.PolicyTree":
    "cost backupCost members links backupLinks unprotected join leave optimize takeChanges",
  "keyof L.PolicyTreeOptions": "source policy slack reservations",
  "keyof L.Policy": "maxDelay maxStretch avoid pinned bandwidth protect",
  "keyof L.Reservations": "loadOf",
  "keyof L.NetworkIndex & string": "",
  "keyof L.OpeningCosts": "",
  "keyof L.Network": "topology names format warnings isMatrix",
  "keyof L.Network['topology'] & string": "kind nodeCount",
  "keyof L.Network['names']": "idOf labelOf find resolve",
  "keyof L.ReadOptions": "fileName format weight delay capacity tags fromColumn toColumn coordinates",
  "keyof L.TreeOptions": "slack",
  "keyof L.SolveOptions": "polish shouldStop",
  "keyof L.LinkChanges": "added removed",
  "keyof L.Answer": ANSWER,
  "Options<typeof L.buildIndex, 1>": "epsilon",
  "Options<typeof L.solveTour, 2>": "polish shouldStop isMatrix",
  "keyof ReturnType<typeof L.solveTree>": `${ANSWER} links`,
  "keyof ReturnType<typeof L.solveForest>": `${ANSWER} links`,
  "keyof ReturnType<typeof L.solveTour>": `${ANSWER} order`,
  "keyof ReturnType<typeof L.solveMedian>": `${ANSWER} centers`,
  "keyof ReturnType<typeof L.solveCenter>": `${ANSWER} centers`,
  "keyof ReturnType<typeof L.solveFacilities>": `${ANSWER} open assignment`,
  "Own<L.SteinerError>": "reason details",
  "Own<L.InputError>": "",
  "Own<L.DisconnectedQuery>": "nodes",
  "Own<L.UnservedClient>": "node",
  "L.ErrorReason": REASONS,
  "Own<C.SteinerClient>": "state call subscribe subscribeAll close",
  "Events<C.SteinerClient>": "state disconnected error",
  "Own<C.Subscription>": "group state tree ready close",
  "Events<C.Subscription>": "state subscribed reset diff deleted error",
  "Own<C.Feed>": "prefix state trees ready close",
  "Events<C.Feed>": "state reset diff deleted error",
  "Own<C.CallError>": "reason details",
  "C.CallErrorReason": `${REASONS} INVALID_CALL INTERNAL`,
  "C.ClientState": "connecting connected closed",
  "C.SubscriptionState": "subscribing subscribed closed",
  "keyof C.ClientOptions":
    "token ca retry maxCallsInFlight callTimeoutMs connectTimeoutMs heartbeatMs minRetryMs maxRetryMs",
  "keyof C.TreeState": "epoch version group cost source members unreachable links",
  "keyof C.ForwardingTable": "entryOf entries update",
  "keyof C.Forwarding": "epoch version group source entries unreachable",
  "keyof C.ForwardingEntry": "node upstream downstream local",
  "keyof C.ForwardingPlan": "epoch version steps seamless handover cutOff",
  "C.ForwardingStep['action']":
    "set-upstream add-downstream remove-downstream start-delivery stop-delivery remove-entry",
};

const words = (text) => (text.match(/\S+/g) ?? []).sort();

for (const [entry, { declarations, values, types }] of Object.entries(ENTRIES)) {
  test(`${entry} exports these values and types, and no others`, async () => {
    assert.equal(Object.keys(await import(entry)), words(values));
    const text = readFileSync(projectPath(declarations), "utf8");
    const lists = [...text.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].map((match) => match[1]);
    assert.is(lists.length, text.match(/^export /gm).length, "every export is in a list of names");
    assert.equal(words(lists.join(" ").replace(/\btype |,/g, " ")), words(`${values} ${types}`));
  });
}

test("the classes and types have these members, and no others", () => {
  const from = (file) => JSON.stringify(projectPath(file));
  const source = [
    `import type * as L from ${from("dist/core/public/index.js")};`,
    `import type * as C from ${from("dist/clients/sdk/index.js")};`,
    `import type { EventEmitter } from ${from("node_modules/eventemitter3/index.js")};`,
    "type Own<T> = Exclude<keyof T, T extends Error ? keyof Error : keyof EventEmitter>;",
    "type Events<T extends { eventNames(): unknown[] }> = ReturnType<T['eventNames']>[number];",
    "type Options<F extends (...all: never) => unknown, N extends number> = keyof NonNullable<Parameters<F>[N]>;",
    ...Object.entries(STRINGS).map(([type, names], at) => {
      const fields = words(names).map((name) => `"${name}": 0`);
      // The extra key keeps an empty list from accepting anything.
      return `export const pin${at}: Record<(${type}) | "_", 0> = { _: 0, ${fields.join(", ")} };`;
    }),
  ];
  const folder = scratchFolder();
  writeFileSync(path.join(folder, "pins.mts"), source.join("\n"));
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2023"];
  const compiler = projectPath("node_modules/typescript/bin/tsc");
  const { status, stdout } = spawnSync(process.execPath, [compiler, ...flags, "pins.mts"], {
    cwd: folder,
    encoding: "utf8",
  });
  assert.is(
    status,
    0,
    stdout.replace(/^pins\.mts\((\d+),\d+\)/gm, (_, line) => `${source[line - 1]}\n`),
  );
});

test.run();
