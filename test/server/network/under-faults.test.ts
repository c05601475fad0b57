// Flaws that the simulation found, each played by a fixed script.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Client } from "../../simulation/clients/client.ts";
import { endsOf } from "../../simulation/faults/network-changes.ts";
import { play } from "../../simulation/play.ts";
import { networkTest } from "./rig.ts";

const update = (params) => ({ method: "network.update", params });

for (const [what, removal, failure] of [
  ["link", { links: [{ from: "a0", to: "a1", remove: true }] }, -32602],
  ["node", { nodes: [{ id: "a0", remove: true }] }, "UNKNOWN_NODE"],
]) {
  test(`a dry run whose ${what} is removed meanwhile is refused, and logs no error`, () =>
    play({ daemonCount: 2 }, async (world) => {
      const [asker, remover] = ["asker", "remover"].map((name) => new Client(world, name, "admin"));
      const [here, there] = world.machines;
      asker.connect(here);
      remover.connect(here);
      // The other daemon hears the question only once the removal is stored.
      const release = there.path.answers.shut();
      const dryRun = asker.call("network.update", {
        links: [{ ...endsOf("a0 a1"), down: true }],
        dryRun: true,
      });
      await world.loop.sleep(50);
      const removing = remover.call("network.update", removal);
      await world.loop.sleep(50);
      release();
      assert.is((await dryRun).failure, failure);
      assert.ok((await removing).result);
      assert.equal(
        world.journal.entries.filter(({ type }) => type === "defect"),
        [],
      );
    }));
}

test("updates that shared a write whose answer was lost are not refused", () =>
  play({ daemonCount: 1 }, async (world) => {
    const operator = new Client(world, "operator", "admin");
    await operator.call("network.update", { nodes: [{ id: "x0" }] });
    const { carrier } = world.machines[0];
    const call = carrier.call.bind(carrier);
    const revisionInStore = () => world.server.readNetwork({ home: "store" }).revision;
    carrier.call = async (line, operation) => {
      let hasWritten = false;
      const reply = await call(line, () => {
        const [before, result] = [revisionInStore(), operation()];
        hasWritten = revisionInStore() > before;
        return result;
      });
      if (hasWritten) throw new Error("the connection broke");
      return reply;
    };
    const link = endsOf("a0 a1");
    const requests = [
      update({ nodes: [{ id: "x0", down: true }], links: [{ ...link, down: true }] }),
      update({ links: [{ ...link, remove: true }] }),
    ];
    const answers = await Promise.all(await operator.send(requests, true));
    assert.is(revisionInStore(), 3);
    assert.equal(
      answers.map(({ failure }) => failure),
      ["UNAVAILABLE", "UNAVAILABLE"],
    );
  }));

networkTest("a way from a drained source counts as undrained", "s a 1, a t 1, s t 9", async (t) => {
  await t.join("at", { source: "s" });
  await t.nodes({ id: "s", drain: true });
  assert.equal((await t.links(["at", { drain: true }])).affected, ["g"]);
  assert.is(await t.spelled(), "as st");
  await t.join("a", { group: "later", source: "s" });
  await t.join("t", { group: "later" });
  assert.is(await t.spelled("later"), "as st");
});

networkTest(
  "a drained member leaves a drained link for a way that a join brings",
  "m a 1, a b 1, b m 5",
  async (t) => {
    await t.nodes({ id: "m", drain: true });
    await t.links(["ma", { drain: true }], ["ab", { drain: true }]);
    await t.join("am");
    assert.is(await t.spelled(), "am");
    await t.join("b");
    assert.is(await t.spelled(), "ab bm");
  },
);

networkTest(
  "a tree that was repaired and has shrunk since does not move for a change elsewhere",
  "s a 1, a t 1, s b 5, b t 5, t z 10000, x y 1",
  async (t) => {
    await t.join("stz");
    await t.links(["at", { weight: 50 }]);
    await t.settle();
    assert.is(await t.spelled(), "as at tz");
    await t.call("group.leave", { nodes: ["z"] });
    await t.settle();
    const before = await t.get();
    await t.links(["xy", { down: true }]);
    await t.settle();
    assert.equal(await t.get(), before);
  },
);

test.run();
