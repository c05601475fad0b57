import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeNetwork } from "../../../core/formats/write-network.ts";
import { demoNetwork } from "../../../core/simulation/generators/demo.ts";
import { GENERATOR_KINDS, generateNetwork } from "../../../core/simulation/generators/generate.ts";
import { assertRefused, idsOf, read, SAMPLES } from "./support.ts";

function assertReadsBack(network) {
  const copy = read(writeNetwork(network));
  assert.equal(copy.topology, network.topology);
  assert.equal(idsOf(copy), idsOf(network));
  assert.equal(copy.coordinates, network.coordinates);
  assert.equal(copy.warnings, []);
}

test("generated networks and every format read back", () => {
  for (const kind of GENERATOR_KINDS) {
    for (const nodeCount of kind === "fat-tree" ? [6, 200] : [1, 2, 200]) {
      assertReadsBack(generateNetwork(kind, { nodeCount, seed: 3 }));
    }
  }
  assertReadsBack(demoNetwork());
  for (const text of Object.values(SAMPLES)) assertReadsBack(read(text));
});

test("awkward ids and isolated nodes read back", () => {
  assertReadsBack(
    read('from,to,weight\n"#1","a ""b"", c",0.1\n"x;y","two\nlines",1e-9\n100% alone,100% alone,1\n'),
  );
  assertReadsBack(read('id,x,y\n"#1",1,2\n"a,b",1e21,-0\n'));
});

test("a file from a later version is refused", () => {
  assertRefused("#steinerd 2 plane\na b 1\n", /version 2/);
});

test.run();
