// RFC 8345 in JSON, with the link attributes of RFC 8346 (layer 3), 8944 (layer 2) and 8795 (traffic engineering).
import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { splitQuantity } from "../links/units.ts";
import { listNames } from "../links/weight-names.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import type { Source } from "../text/source.ts";
import { attributesOf, idOf, type JsonObject, leavesOf, member, NO_LINE, objectsIn } from "./json-values.ts";
import { isJson, jsonOf } from "./parse-json.ts";

const TRAITS = {
  units: new Map([
    ["rate", "kbit/s"],
    ["delay", "us"],
    ["tedelaymetric", "us"],
    ["maxlinkbandwidth", "B/s"],
  ]),
  weights: ["te-default-metric", "te-igp-metric", "metric1", "metric"],
  mayOmitNodes: true,
  listsBothWays: true,
};
/** What only wraps a value. */
const WRAPPING = /[\w-]+:|\.te-bandwidth\.generic$|\.value$/g;
const CONTAINERS = /^(te\.)?((te|l2|l3|igp)-link-attributes\.)?/;

/** OpenDaylight keeps to a draft, which says "topology" for "network". */
function networksIn(root: unknown): unknown {
  return (
    member(root, "networks", "network") ??
    member(root, "data", "networks", "network") ??
    member(root, "network") ??
    member(root, "network-topology", "topology") ??
    member(root, "topology")
  );
}

const nameOf = (network: JsonObject): string =>
  String(member(network, "network-id") ?? member(network, "topology-id"));

/** The bits that are set in "00:00:00:05", as the tags 0 and 2. */
function groupsOf(mask: string): string {
  const bits = mask.split(":").flatMap((byte) => [...Number.parseInt(byte, 16).toString(2).padStart(8, "0")]);
  return bits
    .reverse()
    .flatMap((bit, group) => (bit === "1" ? group : []))
    .join(" ");
}

function linkAttributes(link: JsonObject): Attributes {
  const leaves = [...leavesOf(link)].map(([path, value]): [string, unknown] => [
    path.replace(WRAPPING, "").replace(CONTAINERS, ""),
    value,
  ]);
  return attributesOf(leaves.filter(([name]) => !/^(source\.|destination\.|link-id$)/.test(name))).map(
    ([name, text]) => {
      if (name === "administrative-group" && /^[\da-f]{2}(:[\da-f]{2})*$/i.test(text))
        return [name, groupsOf(text)];
      return [
        name,
        /^0x/i.test(text) ? (splitQuantity(/p/i.test(text) ? text : `${text}p0`)?.number ?? text) : text,
      ];
    },
  );
}

function read(source: Source, choices: Choices): NetworkParts {
  const networks = objectsIn(source, networksIn(jsonOf(source)), '"network"');
  const linked = networks.filter(
    (network) => objectsIn(source, member(network, "link"), '"link"').length > 0,
  );
  if (linked.length > 1)
    throw source.error(`the file has several networks, ${listNames(linked.map(nameOf))}; keep one`);
  const network = linked[0] ?? networks[0];
  if (networks.length > 1)
    source.warnings.push(`read only the network ${quote(nameOf(network))}; the others have no links`);
  const map = new MapBuilder(source, choices, TRAITS);
  for (const node of objectsIn(source, member(network, "node"), '"node"')) {
    const name =
      member(node, "l3-node-attributes", "name") ??
      member(node, "l2-node-attributes", "name") ??
      member(node, "te", "te-node-attributes", "name");
    map.addNode(idOf(source, member(node, "node-id")), attributesOf([["name", name ?? null]]), NO_LINE);
  }
  for (const link of objectsIn(source, member(network, "link"), '"link"')) {
    const from = idOf(source, member(link, "source", "source-node"));
    const to = idOf(source, member(link, "destination", "dest-node"));
    const attributes = linkAttributes(link);
    if (attributes.some(([name, text]) => /^(oper|admin)-status$/.test(name) && text === "down"))
      map.leaveOut("that are down", from, to);
    else map.addLink(from, to, attributes, NO_LINE);
  }
  return map.finish();
}

export const ietf: Format = {
  name: "ietf",
  names: "attributes",
  matches(source) {
    const networks = isJson(source) && networksIn(jsonOf(source));
    return (
      Array.isArray(networks) &&
      (member(networks[0], "network-id") ?? member(networks[0], "topology-id")) !== undefined
    );
  },
  read,
};
