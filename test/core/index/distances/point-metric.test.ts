import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../../../core/graph/random.ts";
import {
  createPointMetric,
  createUnroundedMetric,
  ROUNDING_ALLOWANCE,
} from "../../../../core/index/distances/point-metric.ts";
import { networkFingerprint, topologyFingerprint } from "../../../../core/network/fingerprint.ts";
import { greatCircleKm } from "../../../../core/network/great-circle.ts";
import { NodeNames } from "../../../../core/network/node-names.ts";
import { MarkedPoints } from "../../../../core/simulation/baselines/marked-points.ts";
import { awkwardPointSets, distanceRows, GEOMETRIES, pointsAt } from "../../../support/geometries.ts";

const between = (geometry, from, to) => createPointMetric(pointsAt(geometry, [from, to])).distance(0, 1);

test("each TSPLIB type rounds in its own way", () => {
  for (const [geometry, to, distance] of [
    ["EUC_2D", [1, 1], 1],
    ["EUC_2D", [1.5, 2], 3],
    ["EUC_2D", [0.3, 0.3], 0],
    ["CEIL_2D", [1, 1], 2],
    ["CEIL_2D", [3, 4], 5],
    ["ATT", [30, 10], 10],
    ["ATT", [10, 0], 4],
    ["MAN_2D", [1.3, -2.3], 4],
    ["MAX_2D", [1.3, -2.5], 3],
    ["GEO", [1, 0], 112],
    ["GEO", [0, 0], 1],
  ]) {
    assert.is(between(geometry, [0, 0], to), distance, `${geometry} to ${to}`);
  }
});

test("the sphere is right at the date line, the poles and the antipode", () => {
  const kmPerDegree = (6371 * Math.PI) / 180;
  for (const [from, to, degrees] of [
    [[179, 0], [-179, 0], 2],
    [[180, 33], [-180, 33], 0],
    [[350, 33], [-10, 33], 0],
    [[12, 90], [-100, 90], 0],
    [[0, 89], [180, 89], 2],
    [[10, 20], [-170, -20], 180],
    [[0, 0], [179.9999999, 0], 179.9999999],
    [[0, 45], [90, 45], 60],
  ]) {
    const distance = between("sphere", from, to);
    assert.ok(
      Math.abs(distance - degrees * kmPerDegree) <= 1e-13 * distance,
      `${from} to ${to}: ${distance}`,
    );
    assert.is(distance, greatCircleKm(...from, ...to));
  }
});

test("unrounded distances are a metric, and prices stay within the allowance of them", () => {
  for (const geometry of GEOMETRIES) {
    for (const points of awkwardPointSets(geometry, seededRandom(1), 25)) {
      const exact = distanceRows(createUnroundedMetric(points), 25);
      const priced = distanceRows(createPointMetric(points), 25);
      for (const [from, row] of exact.entries()) {
        assert.is(priced[from][from], 0);
        for (const [to, distance] of row.entries()) {
          assert.is(priced[from][to], priced[to][from]);
          assert.ok(Math.abs(priced[from][to] - distance) <= ROUNDING_ALLOWANCE[geometry] + 1e-9, geometry);
          assert.ok(
            row.every((first, via) => distance <= (first + exact[via][to]) * (1 + 1e-12) + 1e-10),
            geometry,
          );
        }
      }
    }
  }
});

test("the baselines find the nearest marked point in every geometry", () => {
  for (const geometry of GEOMETRIES) {
    for (const points of awkwardPointSets(geometry, seededRandom(2), 90)) {
      const marked = new MarkedPoints(points);
      for (let node = 0; node < 30; node++) marked.mark(node, true);
      for (const [node, row] of distanceRows(createPointMetric(points), 90).entries()) {
        if (node >= 30)
          assert.ok(row[marked.nearestTo(node)] <= Math.min(...row.slice(0, 30)) + 1e-9, geometry);
      }
    }
  }
});

test("the same coordinates have other fingerprints in each geometry", () => {
  const names = new NodeNames({ first: 1, count: 1 });
  const topologies = GEOMETRIES.map((geometry) => pointsAt(geometry, [[1, 2]]));
  assert.is(new Set(topologies.map(topologyFingerprint)).size, GEOMETRIES.length);
  assert.is(
    new Set(topologies.map((topology) => networkFingerprint({ topology, names }))).size,
    GEOMETRIES.length,
  );
});

test.run();
