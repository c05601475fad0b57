import { randomBelow, seededRandom } from "../graph/random.ts";
import { InputError } from "../protocol/errors.ts";
import type { MemberEvent, Workload } from "./workload.ts";

interface ChurnOptions {
  readonly seed: number;
  readonly groupCount: number;
  /** The size at which each group starts, and around which it moves. */
  readonly memberCount: number;
  readonly eventsPerSecond: number;
}

/** Endless joins and leaves on the nodes of one island. */
export function churn(island: Int32Array, options: ChurnOptions): Workload {
  if (options.memberCount > island.length) {
    throw new InputError(
      `a group of ${options.memberCount} members does not fit: the network's largest island has ${island.length} nodes`,
    );
  }
  const groups = Array.from({ length: options.groupCount }, (_, place) => `group-${place + 1}`);
  return { groups, events: churnEvents(island, groups, options), warnings: [] };
}

function* churnEvents(
  island: Int32Array,
  groups: readonly string[],
  { seed, memberCount, eventsPerSecond }: ChurnOptions,
): Generator<MemberEvent> {
  const random = seededRandom(seed);
  // Each group has its own order of the island, members first. Only the places that differ are kept.
  const orders = groups.map((group) => ({ group, size: 0, moved: new Map<number, number>() }));
  const step = (order: (typeof orders)[number], action: MemberEvent["action"]) => {
    const { group, size, moved } = order;
    const joins = action === "join";
    const picked = joins ? size + randomBelow(random, island.length - size) : randomBelow(random, size);
    const border = joins ? order.size++ : --order.size;
    const node = moved.get(picked) ?? island[picked];
    moved.set(picked, moved.get(border) ?? island[border]).set(border, node);
    return { group, action, node };
  };
  for (const order of orders) {
    while (order.size < memberCount) yield { timeMs: 0, isSetup: true, ...step(order, "join") };
  }
  for (let timeMs = 0; ; ) {
    timeMs -= (1000 * Math.log(1 - random())) / eventsPerSecond;
    const order = orders[randomBelow(random, orders.length)];
    // Steady arrivals, and members that each leave at one rate, balance at `memberCount`.
    const joins = order.size < island.length && random() * (memberCount + order.size) < memberCount;
    yield { timeMs, ...step(order, joins ? "join" : "leave") };
  }
}
