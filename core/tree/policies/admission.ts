import { eachOf, type Pausing } from "../../graph/pausing.ts";
import { ROUNDING } from "./ground.ts";
import type { Grower } from "./grower.ts";

/** `findFullLinks` fills in the links, and the most room on any of them. */
interface NoRoom {
  readonly node: number;
  readonly rule: "bandwidth";
  fullLinks: [from: number, to: number][];
  mostRoom: number;
}

/** Why a node cannot be served. Without a rule, no path leads to it. */
export type Obstacle =
  | { readonly node: number; readonly rule: null }
  | NoRoom
  | {
      readonly node: number;
      readonly rule: "maxDelay" | "maxStretch";
      readonly bound: number;
      /** Over all links, and then the least that pinned members and full links leave. */
      readonly leastDelay: number;
      readonly bestDelay: number;
    };

/**
 * Serves a node at the least price that keeps the rules, or else says why it cannot be. With `mayBeLate`, one that
 * cannot be in time is served as fast as possible. `mayMove` lets other members be made faster on its way.
 */
export function* admit(
  grower: Grower,
  node: number,
  mayBeLate: boolean,
  mayMove: boolean,
): Pausing<Obstacle | null> {
  const { ground, backup } = grower;
  const { componentOf } = ground.terrain.live;
  if (componentOf[node] !== componentOf[ground.source]) return { node, rule: null };
  const bound = ground.boundOf(node);
  const leastDelay = ground.leastDelay?.[node] ?? 0;
  const tooLate = (bestDelay: number): Obstacle | null => {
    if (mayBeLate || bestDelay <= bound * ROUNDING) return null;
    return {
      node,
      rule: bound === ground.rules.maxDelay ? "maxDelay" : "maxStretch",
      bound,
      leastDelay,
      bestDelay,
    };
  };
  if (tooLate(leastDelay)) return tooLate(leastDelay);
  // Moving others is the second resort when it could cross their second paths.
  const terms = {
    deadline: Math.max(bound, leastDelay) * ROUNDING,
    limit: Infinity,
    mayPass: mayMove && !backup,
  };
  if (yield* grower.serve(node, terms)) return null;

  const bestDelay = ground.leastDelay ? yield* grower.leastDelayTo(node, mayMove) : Infinity;
  if (bestDelay === Infinity) return { node, rule: "bandwidth", fullLinks: [], mostRoom: 0 };
  if (tooLate(bestDelay)) return tooLate(bestDelay);
  // The tighter deadline leaves few ways to weigh, where the other has left too many.
  for (const deadline of new Set([Math.max(bound, bestDelay), bestDelay])) {
    if (
      yield* grower.serve(node, {
        deadline: deadline * ROUNDING,
        limit: Infinity,
        mayPass: mayMove,
        isLoose: true,
      })
    )
      return null;
  }
  return { node, rule: "bandwidth", fullLinks: [], mostRoom: 0 };
}

/** The links without room that lead into the part of the network from which the node could be fed. */
export function* findFullLinks({ ground }: Grower, obstacle: NoRoom): Pausing {
  const { graph, reverseArc } = ground.terrain;
  const feeders = new Set([obstacle.node]);
  const full: number[] = [];
  yield* eachOf(feeders, (node) => {
    for (let back = graph.firstArc[node]; back < graph.firstArc[node + 1]; back++) {
      if (ground.fits(reverseArc[back], 1)) feeders.add(graph.arcHead[back]);
      else full.push(reverseArc[back]);
    }
  });
  for (const arc of feeders.has(ground.source) ? [] : full) {
    if (feeders.has(ground.terrain.tailOf(arc))) continue;
    obstacle.fullLinks.push([ground.terrain.tailOf(arc), graph.arcHead[arc]]);
    obstacle.mostRoom = Math.max(obstacle.mostRoom, ground.roomOn(arc));
  }
}
