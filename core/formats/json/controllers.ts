// What SDN controllers reply when asked for their links. They list each link in both directions.
import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { MapBuilder } from "../maps/map-builder.ts";
import type { Source } from "../text/source.ts";
import { attributesOf, idOf, isObject, type JsonObject, member, NO_LINE, objectsIn } from "./json-values.ts";
import { readNodeLink } from "./node-link.ts";
import { isJson, jsonOf } from "./parse-json.ts";

const ONOS_UNITS = new Map([
  ["latency", "ns"],
  ["delay", "s"],
  ["bandwidth", "Mbit/s"],
]);
/** DEVICE/PORT-DEVICE/PORT */
const CONFIGURED_LINK = /^([^/]+)\/[^-]*-([^/]+)\/.*$/;

function linksOf(source: Source): unknown {
  const root = jsonOf(source);
  return Array.isArray(root) ? root : member(root, "links");
}

function hasEndsWith(source: Source, key: string): boolean {
  const links = isJson(source) && linksOf(source);
  return (
    Array.isArray(links) &&
    member(links[0], "source") === undefined &&
    links.some((link) => member(link, "src", key) !== undefined)
  );
}

/** The network configuration keys its links by their ends, and has -1 for what is not set. */
function configuredLinks(source: Source, links: JsonObject): JsonObject[] {
  return Object.entries(links).map(([key, link]) => {
    const [, from, to] = CONFIGURED_LINK.exec(key) ?? [];
    if (to === undefined) throw source.error(`the link ${quote(key)} is not DEVICE/PORT-DEVICE/PORT`);
    const basic = member(link, "basic");
    const annotations = Object.fromEntries(
      Object.entries(isObject(basic) ? basic : {}).filter(([, value]) => value !== -1),
    );
    return {
      src: { device: from },
      dst: { device: to },
      annotations,
      state: annotations.allowed === false ? "INACTIVE" : "ACTIVE",
    };
  });
}

function readOnos(source: Source, choices: Choices): NetworkParts {
  const map = new MapBuilder(source, choices, {
    units: ONOS_UNITS,
    weights: ["metric"],
    mayOmitNodes: true,
    listsBothWays: true,
  });
  const [devices, listed] = [member(jsonOf(source), "devices"), linksOf(source)];
  if (isObject(devices)) {
    for (const [id, device] of Object.entries(devices))
      map.addNode(id, attributesOf([["name", member(device, "basic", "name") ?? null]]), NO_LINE);
  } else {
    for (const device of objectsIn(source, devices, '"devices"'))
      map.addNode(
        idOf(source, device.id),
        attributesOf([["name", member(device, "annotations", "name") ?? null]]),
        NO_LINE,
      );
  }
  for (const link of isObject(listed)
    ? configuredLinks(source, listed)
    : objectsIn(source, listed, '"links"')) {
    const [from, to] = ["src", "dst"].map((end) => idOf(source, member(link, end, "device")));
    const { annotations } = link;
    if (link.type === "EDGE") map.leaveOut("that lead to a host", from, to);
    else if (link.state === "INACTIVE") map.leaveOut("that are inactive", from, to);
    else
      map.addLink(from, to, attributesOf(Object.entries(isObject(annotations) ? annotations : {})), NO_LINE);
  }
  return map.finish();
}

/** The reply to `/onos/v1/links`, the output of `links -j`, or a network configuration. */
export const onos: Format = {
  name: "onos",
  names: "attributes",
  matches(source) {
    const links = isJson(source) && linksOf(source);
    return isObject(links)
      ? CONFIGURED_LINK.test(Object.keys(links)[0] ?? "")
      : hasEndsWith(source, "device");
  },
  read: readOnos,
};

/** The reply of Ryu and os-ken to `/v1.0/topology/links`. */
export const ryu: Format = {
  name: "ryu",
  names: "attributes",
  matches: (source) => hasEndsWith(source, "dpid"),
  read: (source, choices) =>
    readNodeLink(source, { ...choices, fromColumn: "src.dpid", toColumn: "dst.dpid" }, jsonOf(source), {
      listsBothWays: true,
    }),
};
