import { test } from "uvu";
import * as assert from "uvu/assert";
import { Atlas } from "../../../../clients/dashboard/map/atlas.ts";
import { LabelSpace } from "../../../../clients/dashboard/map/label-space.ts";
import { describe, pick } from "../../../../clients/dashboard/map/pick.ts";
import { relocateBox, relocatePoint } from "../../../../clients/dashboard/map/relocate.ts";
import { buildScene } from "../../../../clients/dashboard/map/scene.ts";
import { NetworkState } from "../../../../clients/dashboard/network-state.ts";
import { seededRandom } from "../../../../core/graph/random.ts";
import { fromTree } from "../../../../core/protocol/tree-state.ts";

//  a - b - c   e
//      |
//      d - f
const atlas = new Atlas({
  kind: "graph",
  ids: [..."abcdef"],
  labels: ["Aachen", null, null, null, null, null],
  x: [0, 100, 200, 100, 300, 200],
  y: [0, 0, 0, 100, 0, 100],
  links: [0, 1, 1, 2, 1, 3, 2, 4, 3, 5],
});
const scene = buildScene(
  atlas,
  fromTree({
    source: "a",
    members: [..."acde"],
    unreachable: ["e"],
    links: [..."acd"].map((id) => ["b", id, 1]),
  }),
  new NetworkState({
    nodes: [{ id: "e", down: true }],
    links: [
      { from: "c", to: "e", down: true, fileWeight: 1 },
      { from: "c", to: "f", down: false, drain: true, fileWeight: null },
      { from: "a", to: "d", down: true, removed: true, fileWeight: 1 },
    ],
  }),
);

test("a point of the screen picks the node or link drawn there", () => {
  const view = { x: 10, y: 20, scale: 2, width: 800, height: 600 };
  const tipAt = (x, y) => {
    const target = pick(atlas, scene, view, { x: 10 + 2 * x, y: 20 + 2 * y }, 8);
    return target && describe(atlas, scene, target);
  };
  assert.is(tipAt(3, 0), "Aachen (a) · source");
  assert.is(tipAt(100, 2), "b · branch point");
  assert.is(tipAt(200, 0), "c · member");
  assert.is(tipAt(300, 0), "e · unreachable member · down");
  assert.is(tipAt(197, 100), "f");
  assert.is(tipAt(50, 3), "b – Aachen · link of the tree");
  assert.is(tipAt(250, 0), "c – e · failed link");
  assert.is(tipAt(201, 50), "c – f · drained link");
  assert.is(tipAt(150, 100), "d – f · link");
  assert.is(tipAt(50, 5), null);
  assert.is(tipAt(50, 50), null);
});

test("a place is found again in a drawing with other numbers and another scale", () => {
  const next = new Atlas({ ids: [..."zdcb"], x: [0, 550, 600, 550], y: [0, 50, 0, 0], links: [] });
  assert.equal(relocatePoint({ x: 120, y: 40 }, atlas, next), { point: { x: 560, y: 20 }, growth: 0.5 });
  assert.equal(relocateBox(atlas.boxOf([1, 2]), atlas, next), [550, 0, 600, 0]);
  assert.is(relocateBox(atlas.box, atlas, next), next.box);
  assert.is(relocatePoint({ x: 0, y: 0 }, atlas, new Atlas({ ids: ["a"], x: [0], y: [0], links: [] })), null);
});

test("labels stay on screen and never overlap", () => {
  const random = seededRandom(1);
  const space = new LabelSpace(400, 300);
  const boxes = Array.from({ length: 300 }, () =>
    space.place({ x: 400 * random(), y: 300 * random() }, 4, 20 + 60 * random(), 12, random() < 0.5),
  ).filter(Boolean);
  assert.ok(boxes.length > 30);
  boxes.forEach(([left, top, right, bottom], at) => {
    assert.ok(left >= 0 && top >= 0 && right <= 400 && bottom <= 300);
    assert.not.ok(
      boxes.slice(0, at).some((box) => box[0] < right && left < box[2] && box[1] < bottom && top < box[3]),
    );
  });
});

test("a label steps aside for a line, however far off screen the line ends", () => {
  const space = new LabelSpace(400, 300);
  space.cross({ x: 200, y: 150 }, { x: 1e12, y: 150 });
  assert.ok(space.place({ x: 200, y: 150 }, 4, 50, 12, true)[2] < 200);
});

test.run();
