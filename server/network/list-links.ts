// Every link that exists, whatever its state: the file's in its order, and then the added ones by key.
import { countBefore } from "../../core/graph/lists.ts";
import { quote } from "../../core/network/quote.ts";
import { InputError } from "../../core/protocol/errors.ts";
import { type ChangedLink, type Changes, keyOf } from "./changes.ts";

const CURSOR = /^(?:file:(\d{1,10})|added:(.+))$/s;

const addedKeysByShape = new WeakMap<object, string[]>();

/** A link's cursor means the same on every daemon, and stays good when the link is removed. */
export function* listLinks(changes: Changes, after?: string): Generator<[link: ChangedLink, cursor: string]> {
  const { topology, names } = changes.file;
  const [match, lastArc, lastKey] = CURSOR.exec(after ?? "") ?? [];
  if (after !== undefined && !match) throw new InputError(`after must be a page's next, not ${quote(after)}`);
  if (topology.kind !== "graph") return;
  const { firstArc, arcHead } = topology;
  let arc = lastKey === undefined ? Number(lastArc ?? -1) + 1 : arcHead.length;
  for (
    let node = countBefore(topology.nodeCount, (at) => firstArc[at + 1] <= arc);
    arc < arcHead.length;
    arc++
  ) {
    while (firstArc[node + 1] <= arc) node++;
    const link = node < arcHead[arc] && changes.linkAt(names.idOf(node), names.idOf(arcHead[arc]));
    if (link) yield [link, `file:${arc}`];
  }
  const keys = addedKeysOf(changes);
  for (let at = countBefore(keys.length, (place) => keys[place] <= (lastKey ?? "")); at < keys.length; at++) {
    const link = changes.links.get(keys[at]);
    if (link) yield [link, `added:${keys[at]}`];
  }
}

function addedKeysOf({ links, shape }: Changes): string[] {
  const isAdded = ({ fileWeight, removedAt }: ChangedLink) => fileWeight === null && removedAt === undefined;
  const keys = addedKeysByShape.get(shape) ?? [...links.values()].filter(isAdded).map(keyOf).sort();
  addedKeysByShape.set(shape, keys);
  return keys;
}
