import { test } from "uvu";
import * as assert from "uvu/assert";
import { unknownGroup } from "../../../server/groups/refusals.ts";
import { Subscribers } from "../../../server/groups/subscriptions/subscribers.ts";
import { runtime, until } from "../../support/groups.ts";

/** Subscribes, and then has the owner say that the group is missing. */
async function missGroup(lookForLosses) {
  const seen = { lossCount: 0, askCount: 0, isDeleted: false };
  const subscribers = new Subscribers("g", {
    runtime,
    async follow() {
      if (++seen.askCount > 1) throw unknownGroup("g");
      return { epoch: "e", version: 0, recovered: false, missed: [], owner: "other" };
    },
    lossCount: () => seen.lossCount,
    lookForLosses: async () => lookForLosses(seen),
    onVacant() {},
  });
  const { subscription } = await subscribers.subscribe(
    { group: "g" },
    { deleted: () => (seen.isDeleted = true) },
  );
  subscription.resume();
  subscribers.hear("other", { kind: "interrupted" });
  await until(() => seen.isDeleted || seen.askCount > 3);
  subscribers.close();
  return seen;
}

test("a missing group is deleted only once the store has shown that it lost nothing", async () => {
  assert.ok((await missGroup(() => {})).isDeleted);
  assert.not((await missGroup((seen) => seen.lossCount++)).isDeleted);
  assert.not((await missGroup(() => Promise.reject(new Error("away")))).isDeleted);
});

test.run();
