import * as assert from "uvu/assert";
import { readNetwork } from "../../../core/formats/read-network.ts";
import { findArc, forEachLink } from "../../../core/graph/graph.ts";
import { attributesOfArc } from "../../../core/network/link-attributes.ts";

export const read = (content, options = {}) =>
  readNetwork(Buffer.from(content), { fileName: "map.txt", ...options });

export const idsOf = ({ names }) => Array.from({ length: names.count }, (_, node) => names.idOf(node));

/** Each link once, as "from to weight". */
export function linksOf({ topology: { nodeCount, firstArc, arcHead, arcWeight }, names }) {
  const links = [];
  for (let node = 0; node < nodeCount; node++) {
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (arcHead[arc] > node)
        links.push(`${names.idOf(node)} ${names.idOf(arcHead[arc])} ${arcWeight[arc]}`);
    }
  }
  return links;
}

/** Each link once, as "from to weight delay capacity tags", with "-" for no limit. */
export function attributesOf({ topology, names, attributes }) {
  const links = [];
  forEachLink(topology, (from, to, weight, arc) => {
    const { delay, capacity, tags } = attributesOfArc(attributes, arc);
    assert.equal(attributesOfArc(attributes, findArc(topology, to, from)), {
      delay,
      capacity,
      tags,
    });
    links.push(
      [names.idOf(from), names.idOf(to), weight, delay ?? weight, capacity ?? "-", ...tags].join(" "),
    );
  });
  return links;
}

export function assertWarns({ warnings }, pattern) {
  assert.ok(
    warnings.some((warning) => pattern.test(warning)),
    `none of ${JSON.stringify(warnings)} matches ${pattern}`,
  );
}

export const positionsOf = ({ coordinates, names }) =>
  Array.from(coordinates.x, (x, node) => `${names.idOf(node)} ${x} ${coordinates.y[node]}`);

export function assertRefused(content, message, options = {}) {
  let refusal = null;
  try {
    read(content, options);
  } catch (error) {
    refusal = error;
  }
  assert.is(refusal?.name, "InputError", `${JSON.stringify(content)} gave ${refusal}`);
  assert.match(
    refusal.message,
    message,
    `${JSON.stringify(content)} gave "${refusal.message}", not ${message}`,
  );
}

export const SAMPLES = {
  links: "Zürich Köln 1.5\nKöln Plzeň 20\nPlzeň Zürich 3\n",
  points: "id,x,y\nZürich,1.5,-2\nKöln,3,4e2\n",
  dimacs: "c roads\np sp 4 4\na 1 2 5\na 2 1 5\na 2 3 17\na 3 2 17\n",
  stp:
    '33D32945 STP File, STP Format Version 1.0\nSECTION Comment\nName "tiny"\nEND\n\n' +
    "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 5\nE 2 3 17\nEND\n\nSECTION Terminals\nTerminals 1\nT 1\nEND\n\n" +
    "SECTION Coordinates\nDD 1 0 0\nDD 2 3 4\nDD 3 -1 9\nEND\n\nEOF\n",
};
