import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../../core/graph/random.ts";
import { KeyTable } from "../../../server/groups/state/key-table.ts";
import { KEY_LIFETIME_MS } from "../../../server/groups/state/request-keys.ts";
import { openRig, pathAndIsland, reasonOf } from "../../support/groups.ts";

const group = "g";

test("the table agrees with a map through growth, expiry and storage", () => {
  const random = seededRandom(1);
  const model = new Map();
  let table = new KeyTable();
  for (let time = 0; time < 60_000; time++) {
    const key = `client:${Math.floor(20_000 * random())}`;
    const notBefore = time - 5000;
    const isLive = model.has(key) && model.get(key) >= notBefore;
    assert.is(table.find(key, notBefore)?.version, isLive ? model.get(key) : undefined);
    if (!isLive) {
      table.add(key, time, time, time / 3);
      model.set(key, time);
    }
    if (time % 1000 === 0) table.dropBefore(notBefore);
    if (time % 17_000 !== 0) continue;
    const pieces = table.toPieces();
    table.add("after the capture", time, 0, 0);
    table = new KeyTable();
    for (const piece of pieces) table.addPiece(piece);
    assert.not(table.find("after the capture", 0));
  }
  assert.ok(table.size <= 6000);
  table.dropBefore(Infinity);
  assert.is(table.size, 0);
});

test("digests are stored, and so never change", () => {
  const table = new KeyTable();
  table.add("Zürich", 1, 2, 3, 4);
  assert.equal(
    [...table.toPieces()],
    [["ANitDRDWskKAaxmGuZHtQgAAAAAAAPA/AAAAAAAAAEAAAAAAAAAIQA==", "BAAAAA=="]],
  );
});

test("a request that changed nothing keeps its first result, through snapshots and restarts", async () => {
  const rig = await openRig(pathAndIsland(6));
  await rig.groups.change({ group, join: ["n0"] });
  const request = { group, leave: ["n1"], key: "idle" };
  const first = await rig.groups.change(request);
  await Promise.all(
    Array.from({ length: 601 }, (_, at) =>
      rig.groups.change({ group, [at % 2 ? "leave" : "join"]: ["n1"], key: `k${at}` }),
    ),
  );
  await rig.restart();
  assert.ok((await rig.store.load(group)).snapshot);
  assert.equal(await rig.groups.change(request), first);
  assert.is((await rig.groups.get(group)).members.length, 2);
  await rig.close();
});

test("at a limit, new keys and holds are refused and none is forgotten", async () => {
  const rig = await openRig(pathAndIsland(6), { quota: { maxKeys: 2, maxHolds: 2 } });
  const first = await rig.groups.change({ group: "a", join: ["n0"], key: "1" });
  await rig.groups.change({ group: "b", join: ["n0"], key: "2" });
  assert.is(await reasonOf(rig.groups.change({ group: "a", join: ["n1"], key: "3" })), "LIMIT");
  assert.equal(await rig.groups.change({ group: "a", join: ["n0"], key: "1" }), first);
  rig.clock += KEY_LIFETIME_MS + 1;
  await rig.groups.change({ group: "a", join: ["n1"], key: "3" });

  const held = { group: "a", join: ["n2", "n3"], holder: "h", ttlMs: 1e6 };
  await rig.groups.change(held);
  const another = () => rig.groups.change({ group: "b", join: ["n2"], holder: "h" });
  assert.is(await reasonOf(another()), "LIMIT");
  await rig.groups.change({ ...held, ttlMs: 2e6 });
  await rig.groups.change({ group: "a", leave: ["n2"], holder: "h" });
  await another();

  const { owned } = rig.groups;
  const { records } = await rig.store.load("b");
  const neverWritten = reasonOf(rig.groups.change({ group: "b", join: ["n5"] }));
  await owned.drop(0, "abandon");
  assert.is(await neverWritten, "UNAVAILABLE");
  assert.equal((await rig.store.load("b")).records, records);
  await rig.groups.change({ group: "c", join: ["n2", "n3"], holder: "h" });
  await rig.close();
});

test.run();
