import { test } from "uvu";
import * as assert from "uvu/assert";
import { layOut } from "../../../core/network/layout/lay-out.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { MAX_MAP_NODES } from "../../../core/protocol/map-methods.ts";
import { demoNetwork } from "../../../core/simulation/generators/demo.ts";
import { NetworkMap } from "../../../server/jobs/map/network-map.ts";
import { Changes } from "../../../server/network/changes.ts";
import { drawable } from "../../../server/network/drawable.ts";

const network = demoNetwork();
const drawableOf = (file) => drawable(Changes.none(file));
const reasonOf = (map, drawn = network) => map.toJson(drawableOf(drawn)).catch((error) => error.reason);

test("callers share one drawing, which is the library's", async () => {
  const map = new NetworkMap(new AbortController().signal);
  assert.is(map.toJson(drawableOf(network)), map.toJson(drawableOf(network)));
  const { ids, labels, x, y, links } = JSON.parse(await map.toJson(drawableOf(network)));
  const layout = layOut(network);
  assert.equal([x, y, links], [[...layout.x], [...layout.y], [...layout.links]]);
  assert.equal([ids[5], labels], [network.names.idOf(5), null]);
});

test("a later network gets a drawing of its own", async () => {
  const map = new NetworkMap(new AbortController().signal);
  const names = new NodeNames({ first: 7000, count: network.names.count });
  await map.toJson(drawableOf(network));
  assert.is(JSON.parse(await map.toJson(drawableOf({ ...network, names }))).ids[5], "7005");
});

test("too large a network is LIMIT", async () => {
  const names = new NodeNames({ first: 0, count: MAX_MAP_NODES + 1 });
  assert.is(await reasonOf(new NetworkMap(new AbortController().signal), { ...network, names }), "LIMIT");
});

test("stopping ends the work with UNAVAILABLE", async () => {
  const stop = new AbortController();
  const reason = reasonOf(new NetworkMap(stop.signal));
  stop.abort();
  assert.is(await reason, "UNAVAILABLE");
});

test.run();
