import { test } from "uvu";
import * as assert from "uvu/assert";
import { DisjointSets } from "../../../core/graph/disjoint-sets.ts";
import { buildGraph, findArc } from "../../../core/graph/graph.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { LAYOUT_SIDE, layOut } from "../../../core/network/layout/lay-out.ts";

const graphOf = (nodeCount, links) =>
  buildGraph(nodeCount, {
    from: links.map((link) => link[0]),
    to: links.map((link) => link[1]),
    weight: links.map((link) => link[2] ?? 1),
  });
const placesOf = (places, geographic = false) => ({
  geographic,
  x: Float64Array.from(places, (place) => place?.[0] ?? Number.NaN),
  y: Float64Array.from(places, (place) => place?.[1] ?? Number.NaN),
});
const apart = ({ x, y }, first, second) => Math.hypot(x[first] - x[second], y[first] - y[second]);
const pairsOf = ({ links }) =>
  Array.from({ length: links.length / 2 }, (_, at) => [links[2 * at], links[2 * at + 1]]);

test("any network gets distinct whole positions within the side, the same each time", () => {
  const random = seededRandom(7);
  for (let round = 0; round < 60; round++) {
    const nodeCount = 1 + randomBelow(random, 16);
    const pick = (values) => values[randomBelow(random, values.length)];
    const links = Array.from({ length: randomBelow(random, 2 * nodeCount) }, () => [
      randomBelow(random, nodeCount),
      randomBelow(random, nodeCount),
      pick([0, 1, 5, 1e12]),
    ]);
    const places = Array.from({ length: nodeCount }, () => pick([null, [0, 0], [10, 90], [-170, random()]]));
    const network = {
      topology: graphOf(nodeCount, links),
      coordinates: pick([null, placesOf(places), placesOf(places, true)]),
    };
    const layout = layOut(network);
    const isInside = (value) => Number.isInteger(value) && value >= 0 && value <= LAYOUT_SIDE;
    assert.ok([...layout.x, ...layout.y].every(isInside), `round ${round}`);
    assert.is(new Set(Array.from(layout.x, (x, node) => `${x} ${layout.y[node]}`)).size, nodeCount);
    assert.is(layout.links.length, network.topology.arcHead.length);
    assert.equal(layOut(network), layout);
  }
});

test("north is up, shapes hold far from the equator, and the date line splits nothing", () => {
  // At 60 degrees north, two degrees of longitude are as long as one of latitude.
  const { x, y } = placesOf([
    [179, 60],
    [-179, 60],
    [179, 61],
  ]);
  const layout = layOut({
    topology: { kind: "points", nodeCount: 3, geometry: "sphere", x, y },
    coordinates: null,
  });
  assert.ok(layout.geographic && !layout.isComputed);
  assert.ok(layout.x[1] > layout.x[0] && layout.y[2] < layout.y[0]);
  assert.ok(Math.abs(apart(layout, 0, 1) / apart(layout, 0, 2) - 1) < 0.03);
  assert.is(layout.links.length, 0);
});

test("nodes without coordinates lie between their neighbours", () => {
  const topology = graphOf(4, [
    [0, 1],
    [1, 2],
    [2, 3],
  ]);
  const { x } = layOut({ topology, coordinates: placesOf([[0, 0], null, null, [3, 0]]) });
  assert.equal([...x], [0, 333_333, 666_667, 1_000_000]);
});

for (const side of [10, 150]) {
  test(`a grid of ${side} by ${side} without coordinates is drawn unfolded`, () => {
    const links = Array.from({ length: side * side }, (_, node) => node).flatMap((node) => [
      ...(node % side > 0 ? [[node, node - 1]] : []),
      ...(node >= side ? [[node, node - side]] : []),
    ]);
    const layout = layOut({ topology: graphOf(side * side, links), coordinates: null });
    assert.ok(layout.isComputed);
    const longestLink = links.reduce((most, [from, to]) => Math.max(most, apart(layout, from, to)), 0);
    assert.ok(apart(layout, 0, side * side - 1) > 0.7 * side * longestLink);
    assert.ok(apart(layout, side - 1, side * side - side) > 0.7 * side * longestLink);
  });
}

test("a matrix is drawn by few links, among them a minimum spanning tree and each node's lightest", () => {
  const random = seededRandom(3);
  const nodeCount = 40;
  const links = Array.from({ length: nodeCount }, (_, from) =>
    Array.from({ length: from }, (_, to) => [to, from, random() + 5 * Math.abs((from % 4) - (to % 4))]),
  ).flat();
  const layout = layOut({ topology: graphOf(nodeCount, links), coordinates: null, isMatrix: true });
  const drawn = graphOf(nodeCount, pairsOf(layout));
  assert.ok(layout.links.length / 2 <= 4 * nodeCount);
  links.sort((first, second) => first[2] - second[2]);
  const parts = new DisjointSets(nodeCount);
  const wanted = links.filter(([from, to]) => parts.union(from, to));
  for (let node = 0; node < nodeCount; node++) {
    wanted.push(...links.filter(([from, to]) => from === node || to === node).slice(0, 3));
  }
  for (const [from, to] of wanted) assert.ok(findArc(drawn, from, to) >= 0, `${from} ${to}`);
});

test.run();
