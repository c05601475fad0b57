// Which two of a link's headings or keys name its ends. They differ only in a word for the side, as
// "src_dpid" and "dst_dpid" do, and the rest of them says whether they hold nodes or, say, ports.
import { nameKey } from "./weight-names.ts";

/** Any heading of the first kind goes with any of the second, best first. */
const PLAIN_ENDS = [
  ["from", "source", "src", "node1", "fromnode", "fromid", "sourceid", "origin"],
  ["to", "target", "destination", "dst", "dest", "node2", "tonode", "toid", "targetid"],
];
const SIDES =
  `from:to source:target source:destination source:dest source:sink src:dst src:dest src:tgt src:trg
  src:target source:dst origin:destination orig:dest start:end begin:end init:term tail:head local:remote
  local:peer local:neighbor local:neighbour near:far left:right first:second parent:child upstream:downstream
  ingress:egress sender:receiver tx:rx provider:customer :peer :neighbor :neighbour :remote :parent
  a:z a:b u:v i:j s:t s:d f:t 1:2 0:1 :1`
    .split(/\s+/)
    .map((pair) => pair.split(":"));
/** What follows two sides when they only count, as the headings of a matrix may. */
const THIRD_SIDES: Partial<Record<string, string>> = { b: "c", 2: "3", 1: "2" };

const NODE =
  "node|n|vertex|v|device|dev|switch|sw|dpid|router|rtr|host|system|sys|chassis|asn?|ne|end|endpoints?|side|bus|data";
/** What the rest of the two headings may be, best first. */
const STEMS = [
  new RegExp(`^(?:${NODE}){0,2}(?:id|no|num|number|idx|index|key)?$`),
  new RegExp(`^(?:${NODE}){0,2}(?:name|label)$`),
  /^(?:site|city|pop|location|loc|place|station|region|point|server)(?:id|name|code)?$/,
  new RegExp(`^(?:${NODE})?(?:ip|ipv4|ipv6|addr|address|ipaddr|ipaddress|loopback)$`),
];
/** These belong to an end, but are not the node. */
const PART_OF_AN_END =
  /port(?<!airport)|interface|iface|intf|^if|if$|tp$|mac$|hwaddr|vlan|slot|time|date|^(?:lat|lon|lng|long|x|y)$|itude|weight|cost|metric|delay|latency|bandwidth|bw$|capacity|speed/;

export const endKey = (name: string): string => nameKey(name).replace(/[.:/#]/g, "");

export const isPartOfAnEnd = (name: string): boolean => PART_OF_AN_END.test(endKey(name));

/** Ports and VLANs are numbered, but measure nothing. */
export const isPortName = (name: string): boolean =>
  /port(no|id|num|number)?[12abz]?$|vlan/.test(endKey(name)) && !/(trans|air|sup)port/i.test(name);

/** Whether a heading alone speaks of one end. */
export const isEndName = (name: string): boolean => PLAIN_ENDS.some((names) => names.includes(nameKey(name)));

export interface EndPair {
  readonly from: number;
  readonly to: number;
  /** 0 is the plainest. */
  readonly rank: number;
}

/** The positions of headings such as "from" and "to", or null. */
export function plainEnds(names: readonly string[]): EndPair | null {
  const keys = names.map(nameKey);
  const [from, to] = PLAIN_ENDS.map((plain) =>
    keys.indexOf(plain.find((name) => keys.includes(name)) ?? "\n"),
  );
  return from >= 0 && to >= 0 ? { from, to, rank: 0 } : null;
}

/** Every pair of names that could be the ends, best first. */
export function endPairs(names: readonly string[]): EndPair[] {
  const plain = plainEnds(names);
  if (plain) return [plain];
  const keys = names.map(endKey);
  const positions = new Map(keys.map((key, at) => [key, at] as const).reverse());
  const pairs = new Map<string, EndPair>();
  keys.forEach((key, from) => {
    // "switch,port,switch,port" names no sides at all.
    const twin: [number, number][] =
      key !== "" && STEMS[0].test(key) ? [[keys.indexOf(key, from + 1), 1]] : [];
    for (const [to, rank] of [...twin, ...partnersOf(key, positions)]) {
      const id = `${Math.min(from, to)} ${Math.max(from, to)}`;
      if (to >= 0 && to !== from && rank < (pairs.get(id)?.rank ?? Infinity))
        pairs.set(id, { from, to, rank });
    }
  });
  return [...pairs.values()].sort((one, other) => one.rank - other.rank || one.from - other.from);
}

const MAX_KEY_LENGTH = 60;

function* partnersOf(
  key: string,
  positions: ReadonlyMap<string, number>,
): Iterable<[to: number, rank: number]> {
  if (key === "" || key.length > MAX_KEY_LENGTH) return;
  for (const [side, otherSide] of SIDES) {
    for (let at = key.indexOf(side); at >= 0; at = at < key.length ? key.indexOf(side, at + 1) : -1) {
      const [before, after] = [key.slice(0, at), key.slice(at + side.length)];
      const rank = rankOfStem(before + after, side.length > 3 || /^(src|tx)$/.test(side));
      if (rank < 0 || positions.has(before + (THIRD_SIDES[otherSide] ?? "\n") + after)) continue;
      // "router" goes with "peer_router", and with "peer" alone.
      const to =
        positions.get(before + otherSide + after) ?? (side === "" ? positions.get(otherSide) : undefined);
      if (to !== undefined) yield [to, 1 + rank];
    }
  }
}

/** After a whole word for the side, the rest may be any word that is not known to be something else. */
function rankOfStem(stem: string, isSideSure: boolean): number {
  const rank = STEMS.findIndex((pattern) => pattern.test(stem));
  return rank < 0 && isSideSure && !PART_OF_AN_END.test(stem) ? STEMS.length : rank;
}
