// From the rows between two nodes to their one link:
//
//   a b weight 1 capacity 10  \ a row and its reverse: 10   \
//   b a weight 1 capacity 40  /                              > a bundle of the lightest: 25
//   a b weight 1 capacity 15                            15  /
//   a b weight 3 capacity 99                            heavier, and left out
import { findArc, type LinkList } from "../../graph/graph.ts";
import type { Graph } from "../../graph/topology.ts";
import type { LinkAttributes } from "../../network/link-attributes.ts";
import type { NodeNames } from "../../network/node-names.ts";
import type { RowAttributes } from "./attribute-reader.ts";
import { Tally } from "./tally.ts";

/** A missing delay is -Infinity and a missing capacity Infinity, so that the other direction's counts. */
interface Link {
  readonly weight: number;
  readonly delay: number;
  readonly capacity: number;
  readonly tags: readonly string[];
}

const orElse = (value: number | undefined, none: number): number =>
  value === undefined || Number.isNaN(value) ? none : value;

const compare = (one: Link, other: Link): number =>
  one.weight - other.weight || other.capacity - one.capacity || one.delay - other.delay || 0;

/** Equal rows pair first, and the rest in order of weight, so that the order of the file does not matter. */
function pairUp(forward: Link[], backward: Link[], onPair: (one: Link, other: Link) => Link): Link[] {
  if (forward.length === 0 || backward.length === 0) return forward.length > 0 ? forward : backward;
  if (forward.length + backward.length === 2) return [onPair(forward[0], backward[0])];
  const links: Link[] = [];
  const [ones, others]: Link[][] = [[], []];
  forward.sort(compare);
  backward.sort(compare);
  let [at, back] = [0, 0];
  while (at < forward.length && back < backward.length) {
    const order = compare(forward[at], backward[back]);
    if (order === 0) links.push(onPair(forward[at++], backward[back++]));
    else if (order < 0) ones.push(forward[at++]);
    else others.push(backward[back++]);
  }
  const [left, right] = [ones.concat(forward.slice(at)), others.concat(backward.slice(back))];
  for (let place = 0; place < Math.max(left.length, right.length); place++)
    links.push(
      left[place] && right[place] ? onPair(left[place], right[place]) : (left[place] ?? right[place]),
    );
  return links;
}

/** `graph` was built from these rows. */
export function bundleRows(
  graph: Graph,
  { from, to, weight }: LinkList,
  rows: RowAttributes,
  names: NodeNames,
  warnings: string[],
): LinkAttributes {
  const arcCount = graph.arcHead.length;
  const delay = rows.delay.length > 0 ? new Float64Array(arcCount) : null;
  const capacity = rows.capacity.length > 0 ? new Float64Array(arcCount) : null;
  const tags = rows.tags.length > 0 ? new Map<number, readonly string[]>() : null;
  const lastRowByArc = new Int32Array(arcCount).fill(-1);
  const earlierRow = new Int32Array(from.length);
  for (let row = 0; row < from.length; row++) {
    const arc = findArc(graph, from[row], to[row]);
    if (arc >= 0) [earlierRow[row], lastRowByArc[arc]] = [lastRowByArc[arc], row];
  }
  const rowsOf = (arc: number): Link[] => {
    const links: Link[] = [];
    for (let row = lastRowByArc[arc]; row >= 0; row = earlierRow[row]) {
      links.push({
        weight: weight[row],
        delay: orElse(rows.delay[row], -Infinity),
        capacity: orElse(rows.capacity[row], Infinity),
        tags: rows.tags[row] ?? [],
      });
    }
    return links;
  };
  const [delays, capacities, tagLists, bundles] = [new Tally(), new Tally(), new Tally(), new Tally()];
  for (let node = 0; node < graph.nodeCount; node++) {
    for (let arc = graph.firstArc[node]; arc < graph.firstArc[node + 1]; arc++) {
      const head = graph.arcHead[arc];
      if (head < node) continue;
      const reverse = findArc(graph, head, node);
      const links = pairUp(rowsOf(arc), rowsOf(reverse), (one, other) => {
        const both = [...new Set([...one.tags, ...other.tags])];
        if (one.delay !== other.delay) delays.add(node, head);
        if (one.capacity !== other.capacity) capacities.add(node, head);
        if (both.length > Math.min(new Set(one.tags).size, new Set(other.tags).size))
          tagLists.add(node, head);
        return {
          weight: Math.min(one.weight, other.weight),
          delay: Math.max(one.delay, other.delay),
          capacity: Math.min(one.capacity, other.capacity),
          tags: both,
        };
      }).filter((link) => link.weight === graph.arcWeight[arc]);
      if (links.length > 1 && capacity) bundles.add(node, head);
      const slowest = links.reduce((most, link) => Math.max(most, link.delay), -Infinity);
      const total = links.reduce((sum, link) => sum + link.capacity, 0);
      const allTags = tags ? [...new Set(links.flatMap((link) => link.tags))].sort() : [];
      for (const one of [arc, reverse]) {
        if (delay) delay[one] = slowest < 0 ? Number.NaN : slowest;
        if (capacity) capacity[one] = total;
        if (allTags.length > 0) tags?.set(one, allTags);
      }
    }
  }
  delays.report("took the larger delay of links whose two directions differ", names, warnings);
  capacities.report("took the smaller capacity of links whose two directions differ", names, warnings);
  tagLists.report("took all the tags of links whose two directions differ", names, warnings);
  bundles.report("added up the capacities of parallel links", names, warnings);
  return { delay, capacity, tags };
}
