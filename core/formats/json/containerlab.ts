import type { Choices, Format, NetworkParts } from "../format.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import type { Source } from "../text/source.ts";
import {
  attributesOf,
  idOf,
  isObject,
  type JsonObject,
  leavesOf,
  member,
  NO_LINE,
  objectsIn,
} from "./json-values.ts";
import { isJson, jsonOf } from "./parse-json.ts";
import { isYaml, yamlOf } from "./parse-yaml.ts";

/** Ends that lead out of the lab. */
const OUTSIDE = new Set(["host", "mgmt-net", "macvlan"]);

function topologyOf(source: Source): unknown {
  const root = isJson(source) ? jsonOf(source) : yamlOf(source);
  return member(root, "topology") ?? root;
}

/** "r1:eth1" or `{ node }`, in a list or as "a" and "z". A link to the outside may have only one. */
function endsOf(source: Source, link: JsonObject): (string | undefined)[] {
  const ends = link.endpoints ?? link;
  const listed = Array.isArray(ends) ? ends : [member(ends, "a") ?? link.endpoint, member(ends, "z")];
  if (listed.length !== 2) throw source.error(`a link has ${listed.length} endpoints, not 2`);
  return listed.map((end) =>
    typeof end === "string" ? end.split(":")[0] : idOf(source, member(end, "node")),
  );
}

function read(source: Source, choices: Choices): NetworkParts {
  const topology = topologyOf(source);
  const nodes = member(topology, "nodes");
  if (!isObject(nodes)) throw source.error('the lab has no "nodes"');
  const map = new MapBuilder(source, choices);
  for (const [id, node] of Object.entries(nodes)) {
    const position: Attributes = ["x", "y"].map((axis) => [
      axis,
      String(member(node, "labels", `graph-pos${axis}`)),
    ]);
    map.addNode(id, position, NO_LINE);
  }
  for (const link of objectsIn(source, member(topology, "links"), '"links"')) {
    const [from, to] = endsOf(source, link);
    const isOutside = (end: string | undefined): boolean =>
      end === undefined || (OUTSIDE.has(end) && !Object.hasOwn(nodes, end));
    const { endpoints: _ends, a: _a, z: _z, mtu: _mtu, ...rest } = link;
    if (isOutside(from) !== isOutside(to)) map.leaveOut("that lead out of the lab");
    else map.addLink(from, to, attributesOf(leavesOf(rest)), NO_LINE);
  }
  return map.finish();
}

/** A `.clab.yml`, or the `topology-data.json` of a deployed lab. */
export const containerlab: Format = {
  name: "containerlab",
  names: "attributes",
  matches(source) {
    const topology = (isJson(source) || isYaml(source)) && topologyOf(source);
    const links = member(topology, "links");
    const [first] = Array.isArray(links) ? links : [];
    const hasItsEnds =
      (member(first, "endpoints") ?? member(first, "endpoint") ?? member(first, "a", "node")) !== undefined;
    return (
      isObject(member(topology, "nodes")) &&
      (hasItsEnds || (first === undefined && member(topology, "edges") === undefined))
    );
  },
  read,
};
