import { test } from "uvu";
import * as assert from "uvu/assert";
import { SteinerClient } from "../../../clients/sdk/index.ts";
import { connect, networkFile, startDaemon, until } from "../../support/daemon.ts";
import { startRedis } from "../../support/redis.ts";

const redis = await startRedis();
const network = networkFile(["a b 1", "b c 2"]);
const start = () => startDaemon(["--network", network, "--redis", redis.url, "--lease-ms", "1000"]);

for (const signal of redis ? ["SIGKILL", "SIGSTOP"] : []) {
  test(`after ${signal} of its daemon, a client goes on with the second and misses nothing`, async () => {
    const first = await start();
    const second = await start();
    const client = new SteinerClient([first.url, second.url], { heartbeatMs: 500 });
    try {
      // Enough groups that each daemon owns some.
      const groups = Array.from({ length: 8 }, (_, index) => `${signal} ${index}`);
      const subscriptions = groups.map((group) => client.subscribe(group));
      await Promise.all(subscriptions.map((subscription) => subscription.ready()));
      const seen = subscriptions.map((subscription) => {
        const events = [];
        subscription.on("diff", ({ version }) => events.push(version));
        subscription.on("reset", () => events.push("reset"));
        return events;
      });
      const left = [];
      client.on("disconnected", ({ url }) => left.push(new URL(url).host));
      const versions = [1, 2, 3, 4, 5];
      const writes = groups.map((group) =>
        versions.map((version) =>
          client.call(version % 2 ? "group.join" : "group.leave", { group, nodes: ["a", "c"] }),
        ),
      );
      await writes[0][1];
      first.child.kill(signal);
      for (const results of await Promise.all(writes.map((calls) => Promise.all(calls)))) {
        assert.equal(
          results.map(({ version }) => version),
          versions,
        );
      }
      await until("every diff", () => subscriptions.every(({ tree }) => tree.version === 5));
      for (const events of seen) assert.equal(events, versions);
      assert.ok(left.includes(new URL(first.url).host));
      const direct = await connect(second);
      for (const group of groups) assert.is((await direct.call("group.get", { group })).version, 5);
      direct.close();
    } finally {
      client.close();
      await Promise.all([first.stop("SIGKILL"), second.stop()]);
    }
  });
}

if (redis) test.run();
