import { test } from "uvu";
import * as assert from "uvu/assert";
import { readFacilities, readOpeningCosts } from "../../../core/formats/tables/opening-costs.ts";
import { NodeNames } from "../../../core/network/node-names.ts";

const names = new NodeNames(["a", "New York, NY", "7", "d"], ["", "", "", "Delft"]);
const read = (text) => [...readOpeningCosts(Buffer.from(text), "costs.csv", names)];

test("a table of costs reads the same in every spelling", () => {
  const spellings = [
    'node,cost\na,1.5\n"New York, NY",20\n7,0\n',
    'a,1.5\n"New York, NY",20\n7,0\na,1.5',
    "\ufeffNode;Opening cost (EUR)\r\na;1,5\r\nNew York, NY;20\r\n;\r\n7;0\r\n",
    "Site costs\n\nprice\tnote\tid\n1.5\tx\ta\n20\t\tNew York, NY\n0\t\t7\n",
    '# costs\nsite cost\na 1.5\n"New York, NY" 20\n7 0\n',
    Buffer.from("\ufeffa|1.5\nNew York, NY|20\n7|0\n", "utf16le"),
  ];
  for (const text of spellings) assert.equal(read(text), [1.5, 20, 0, Infinity], String(text));
  assert.equal(read("Delft,3"), [Infinity, Infinity, Infinity, 3]);
  assert.equal(readFacilities(Buffer.from("node,cost\nx,2\n"), "f"), [{ node: "x", cost: 2 }]);
});

test("a fault is named with its line", () => {
  const faults = [
    ["", /no rows/],
    ["node,cost\n", /no rows/],
    ["a,1\nb,2\n", /2.*no node "b"/],
    ["a,1\na,2\n", /2.*another cost/],
    ["node,cost\na,-1\n", /2.*negative/],
    ["a,cheap\nd,2\n", /1.*"cheap" is not a number/],
    ["node,cost\na,1\nd,\n", /3.*cost is missing/],
    ["node,cost\na,1,200\n", /2.*3 fields/],
  ];
  for (const [text, message] of faults) {
    assert.throws(
      () => read(text),
      (error) => error.name === "InputError" && message.test(error.message),
      text,
    );
  }
});

test.run();
