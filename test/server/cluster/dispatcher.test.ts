import { test } from "uvu";
import * as assert from "uvu/assert";
import { Dispatcher } from "../../../server/cluster/dispatcher.ts";
import { reasonOf, runtime, until } from "../../support/groups.ts";

const group = "g";
const coordinator = {
  daemonId: "here",
  bucketCount: 1,
  bucketOf: () => 0,
  ownerOf: () => "there",
  isAway: () => false,
  liveDaemons: () => ["here", "there"],
};

test("a read whose answer is lost is sent again, but not past a later write", async () => {
  const posted = [];
  const dispatcher = new Dispatcher(
    runtime,
    coordinator,
    { serves: () => false },
    (_to, message) => posted.push(message),
    () => true,
  );
  const [early, write, late] = ["get", "delete", "history"].map((operation) =>
    reasonOf(dispatcher.dispatch(operation, { group })),
  );
  dispatcher.settle({ type: "returned", id: posted.pop().id, tenure: 1 });
  dispatcher.settle({ type: "answer", id: posted[1].id, result: {} });
  posted.length = 0;
  dispatcher.channelBroken("there");
  await until(() => posted.length > 0);
  assert.is(posted[0].operation, "history");
  dispatcher.settle({ type: "answer", id: posted[0].id, result: [] });
  assert.equal(await Promise.all([early, write, late]), ["UNAVAILABLE", undefined, undefined]);
  dispatcher.close();
});

test.run();
