import { suite } from "uvu";
import { SteinerClient } from "../../../clients/sdk/index.ts";
import { connect, networkFile, startDaemon } from "../../support/daemon.ts";
import { startProxy } from "../proxy.ts";

const LINE = ["a b 1", "b c 2", "c d 4", "d e 8"];

/** Each test gets its own `group`, a `proxy`, clients through it by `open`, and a `direct` bare client. */
export function clientSuite(name) {
  const test = suite(name);
  let groupCount = 0;
  let clients = [];
  test.before(async (context) => {
    context.daemon = await startDaemon(["--network", networkFile(LINE)]);
    context.direct = await connect(context.daemon);
  });
  test.before.each(async (context) => {
    context.group = `group ${groupCount++}`;
    context.proxy = await startProxy(context.daemon);
    context.join = (...nodes) => context.direct.call("group.join", { group: context.group, nodes });
    context.open = (options = {}, address = context.proxy.url) => {
      clients.push(new SteinerClient(address, { minRetryMs: 5, maxRetryMs: 20, ...options }));
      return clients.at(-1);
    };
  });
  test.after.each(async ({ proxy }) => {
    for (const client of clients) client.close();
    clients = [];
    await proxy.close();
  });
  test.after(async ({ daemon, direct }) => {
    direct.close();
    await daemon.stop();
  });
  return test;
}

export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error("it did not fail")),
    (error) => error,
  );
