// Faults that the simulation once found, played by a fixed script.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Client } from "./clients/client.ts";
import { play } from "./play.ts";

test("a hold outlasts a hang of the store that its owner had no write in", async () => {
  const members = await play({ daemonCount: 2, leaseMs: 3000 }, async (world) => {
    const { loop, machines } = world;
    const client = new Client(world, "holder", "write");
    await client.call("group.join", { group: "g", nodes: ["a0"], ttlMs: 2000 });
    await loop.sleep(500);
    const releases = machines.flatMap(({ path }) =>
      Object.values(path.requests).map((valve) => valve.shut()),
    );
    await loop.sleep(1700);
    for (const release of releases) release();
    await loop.sleep(1000);
    return (await client.call("group.get", { group: "g" })).result.members;
  });
  assert.equal(members, ["a0"]);
});

test.run();
