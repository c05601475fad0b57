import { inspect } from "node:util";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as C from "../../clients/sdk/index.ts";
import { fromTree } from "../../core/protocol/tree-state.ts";
import * as L from "../../core/public/index.ts";
import { networkFile, startDaemon } from "../support/daemon.ts";
import { callTable, nextDiff, nextTree, savedTree, TEXT, WRONG_VALUES, withValueAt } from "./bad-calls.ts";

const RUNTIME_WORDS =
  /is not a function|Cannot (read|convert|destructure|use|mix)|is not iterable|must be an instance|Invalid .*length|circular|call stack/;
/** Refusals of a well-formed argument, in the words of what it was meant for. */
const OWN_WORDS =
  /^the network (file|has no)|no format|not one tree|has no source|another group|equal reverse|to a facility|at least one address|no method|unknown (method|parameter)/i;

const daemon = await startDaemon(["--network", networkFile(TEXT.trim().split("\n"))]);
const clients = [];
const open = (...all) => clients[clients.push(new C.SteinerClient(...all)) - 1];
const closeClients = () => {
  for (const client of clients.splice(0)) client.close();
};
test.after.each(closeClients);
test.after(() => daemon.stop());

const table = callTable(L, C, { open, url: daemon.url, live: fromTree(savedTree()) });
const values = { ...WRONG_VALUES, network: L.readNetwork(TEXT) };
const isErrorClass = (value) => value.prototype instanceof Error;
const exported = Object.entries({ ...L, ...C });

async function outcomeOf(call) {
  try {
    return { result: await call() };
  } catch (error) {
    return { error };
  }
}

function stateOf(object) {
  if (object instanceof L.DynamicTree) return [object.members(), object.links(), object.takeChanges()];
  if (object instanceof C.ForwardingTable) return [object.entries(), object.update(nextTree(), nextDiff())];
  if (object instanceof C.SteinerClient) return [object.subscribe("g").close(), object.subscribeAll().state];
  return null;
}

for (const [name, { make, call, args, places }] of Object.entries(table)) {
  test(`${name} takes what is right, and names what is wrong`, async () => {
    await call(make?.(), ...Object.values(args));
    for (const argument of Object.keys(args)) assert.ok(argument in places, `${argument} is not tried`);
    const untouched = stateOf(make?.());
    const faults = [];
    for (const [place, right] of Object.entries(places)) {
      for (const [label, value] of Object.entries(values)) {
        const object = make?.();
        const { result, error } = await outcomeOf(() => call(object, ...withValueAt(args, place, value)));
        const fault = (what) => faults.push(`${place} = ${label}: ${what}`);
        if (right.split(" ").includes(label)) {
          if (error || Number.isNaN(result?.cost)) fault(error ?? "NaN");
        } else if (!error) fault(`gave ${inspect(result, { depth: 0 })}`);
        else {
          if (RUNTIME_WORDS.test(error.message) || !explains(error.message, place, value)) fault(error);
          assert.equal(stateOf(object), untouched, `${place} = ${label} changed the object`);
        }
        closeClients();
      }
    }
    assert.is(faults.join("\n"), "");
  });
}

function explains(message, place, value) {
  if (OWN_WORDS.test(message)) return true;
  const [argument] = place.replace(/^(options|params)\./, "").match(/\w+/);
  // The daemon words its own refusals, and secrets are not repeated.
  const mayHideValue = /^(params\.|options\.(token|ca)$)/.test(place) || /object|function/.test(typeof value);
  const showsValue =
    mayHideValue || message.includes(String(value)) || /\.length must|sites must/.test(message);
  return message.toLowerCase().includes(argument.toLowerCase()) && showsValue;
}

test("the table has every export, and every method of what they return", () => {
  const methodsOf = (name, object) =>
    Object.entries(Object.getOwnPropertyDescriptors(object))
      .filter(([key, { value }]) => typeof value === "function" && key !== "constructor")
      .map(([key]) => `${name}.${key}`);
  const client = open(daemon.url);
  const followers = { Subscription: client.subscribe("g"), Feed: client.subscribeAll({ prefix: "h" }) };
  const callable = exported.filter(([, value]) => !isErrorClass(value));
  const all = [
    ...callable.flatMap(([name, { prototype }]) => [name, ...methodsOf(name, prototype ?? {})]),
    ...methodsOf("names", values.network.names),
    ...Object.entries(followers).flatMap(([name, object]) => methodsOf(name, Object.getPrototypeOf(object))),
  ];
  // The types hide these, as exports.test.ts makes sure.
  const hidden =
    /^SteinerClient\.(end|followers|assertOpen|assertSparesFollowers|resume|suspend|dispatch)$|^(Subscription|Feed)\.(request|receive|accept|unsubscribe)$/;
  assert.equal(
    all.filter((name) => !hidden.test(name) && !(name in table)),
    [],
  );
});

test("a method that is taken off its object works, or says so", async () => {
  for (const [name, { make, args }] of Object.entries(table).filter(([, { make }]) => make)) {
    const method = make()[name.match(/\.(\w+)/)[1]];
    const { error } = await outcomeOf(() => method(...Object.values(args)));
    if (!name.startsWith("names"))
      assert.match(error.message, /^this must be the method's \w+, not undefined$/);
    else assert.is(error, undefined);
  }
});

test("the error classes take whatever Error takes", async () => {
  for (const [name, ErrorClass] of exported.filter(([, value]) => isErrorClass(value))) {
    for (const value of Object.values(values)) {
      if ((await outcomeOf(() => new Error(value))).error) continue;
      assert.is(new ErrorClass(value, value, value).name, name);
    }
  }
});

test.run();
