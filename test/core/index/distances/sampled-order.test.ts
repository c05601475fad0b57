import { test } from "uvu";
import * as assert from "uvu/assert";
import { sortByPathsCovered } from "../../../../core/index/distances/sampled-order.ts";
import { graphOf } from "../../../support/networks.ts";

test("the node that joins three cliques comes first, and no candidate is lost", () => {
  const nodes = [...Array(31).keys()];
  const bridge = 30;
  const links = nodes
    .slice(0, bridge)
    .flatMap((from) => nodes.filter((to) => to === bridge || to % 3 === from % 3).map((to) => [from, to, 1]));
  const candidates = Int32Array.from(nodes);
  sortByPathsCovered(graphOf(nodes.length, links), candidates);
  assert.is(candidates[0], bridge);
  assert.equal([...candidates.sort()], nodes);
});

test.run();
