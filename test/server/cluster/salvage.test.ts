import { test } from "uvu";
import * as assert from "uvu/assert";
import { Salvage } from "../../../server/cluster/salvage.ts";

test("what is remembered of a bucket is loaded only if no other daemon has ever held it since", async () => {
  const inherited = [];
  const groups = {
    load: async (_bucket, remembered) => inherited.push([...(remembered?.keys() ?? [])]),
    drop: async () => [{ group: "g" }],
  };
  const salvage = new Salvage(groups, { birthOf: () => "birth", lossCount: 0 });
  for (const [wasUnheld, end] of [
    [false, "abandon"],
    [true, "abandon"],
    [false, "close"],
    [true, "close"],
  ]) {
    await salvage.load(0, wasUnheld);
    await salvage.drop(0, end);
  }
  assert.equal(inherited, [[], ["g"], [], []]);
});

test.run();
