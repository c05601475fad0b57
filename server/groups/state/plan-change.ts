// Decides what a request does to a group's members and holds, or refuses it. Nothing is changed here.

import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { isSource } from "../refusals.ts";
import type { ChangeRequest } from "../requests.ts";
import type { GroupState } from "./group-state.ts";
import {
  type Hold,
  type HoldRun,
  holdOf,
  keptCount,
  NO_HOLDS,
  type NodeHolds,
  PLAIN_HOLD,
  type Release,
  tenantOf,
  UNNAMED_HOLDER,
  withHold,
} from "./holds.ts";
import { planReach } from "./plan-reach.ts";

export class Plan {
  readonly joined: string[] = [];
  readonly left: string[] = [];
  /** Only those that `joined` and `left` do not imply. */
  readonly holdRuns: HoldRun[] = [];
  /** Net, and without plain holds. */
  addedHoldCount = 0;
  /** Net, in the share of `tenant`. A renewal adds none, even of another tenant's hold. */
  addedToShareCount = 0;
  readonly tenant: string;
  readonly source: string | null;
  /** The whole new list, when it changes. */
  unreachable: string[] | undefined;
  /** When the tree moves to another island: the members that stay but lose it, and those that regain it. */
  cutOff: string[] = [];
  regained: string[] = [];
  /** Null when that is all of `joined`. */
  joinedAndServed: string[] | null = null;
  private readonly state: GroupState;
  /** The holds after the request, of the nodes that it touches. */
  private readonly touched = new Map<string, NodeHolds>();

  constructor(state: GroupState, source: string | null, tenant = "") {
    this.tenant = tenant;
    this.state = state;
    this.source = source;
  }

  holdsOf(node: string): NodeHolds {
    return this.touched.get(node) ?? this.state.holds.of(node, this.state.tree.members.has(node));
  }

  /** Whether a member is still one afterwards. */
  keeps(member: string): boolean {
    return member === this.source || this.holdsOf(member) !== NO_HOLDS;
  }

  touches(node: string): boolean {
    return this.touched.has(node);
  }

  /** A node's holds are either set or released by one plan, never both. */
  setHold(node: string, change: Hold | Release): void {
    const before = this.holdsOf(node);
    const after = withHold(before, change);
    this.touched.set(node, after);
    if (after === before) return;
    this.addedHoldCount += keptCount(after) - keptCount(before);
    const [oldTenant, newTenant] = [tenantOf(before.get(change[0])), tenantOf(after.get(change[0]))];
    if (oldTenant === undefined && newTenant !== undefined) this.addedToShareCount++;
    if (oldTenant === this.tenant && newTenant === undefined) this.addedToShareCount--;
    // A source is a member even without holds.
    const joins = before === NO_HOLDS && node !== this.state.tree.source;
    const leaves = after === NO_HOLDS && node !== this.source;
    if (joins) this.joined.push(node);
    if (leaves) this.left.push(node);
    if (leaves || (joins && after === PLAIN_HOLD)) return;
    const run = this.holdRuns.at(-1);
    if (run?.[0] === change) run[1].push(node);
    else this.holdRuns.push([change, [node]]);
  }
}

/**
 * A node that becomes the source without a hold gets one, so it stays a member when the source moves on.
 * A named holder may release the source while another hold remains; any other leave of it is refused.
 */
export function* planChange(
  view: NetworkView,
  state: GroupState,
  request: ChangeRequest,
  now: number,
): Pausing<Plan> {
  const { names } = view;
  const { group, source: oldSource } = state.tree;
  const holder = request.holder ?? UNNAMED_HOLDER;
  const hold = holdOf(holder, now, request.ttlMs, request.tenant);
  const release: Release = [holder, null];
  let source = request.source === undefined ? oldSource : request.source;
  if (typeof request.source === "string") source = names.idOf(names.resolve(request.source));
  const plan = new Plan(state, source, request.tenant);

  let handled = 0;
  for (const name of request.join ?? []) {
    plan.setHold(names.idOf(names.resolve(name)), hold);
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  for (const name of request.leave ?? []) {
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
    const node = names.idOf(names.resolve(name));
    if (plan.touches(node)) continue;
    if (node === source) {
      const holds = plan.holdsOf(node);
      if (holder === UNNAMED_HOLDER || !holds.has(holder) || holds.size === 1) throw isSource(group, node);
    }
    plan.setHold(node, release);
  }
  if (source !== oldSource) {
    if (source !== null && plan.holdsOf(source) === NO_HOLDS)
      plan.setHold(source, holdOf(holder, now, undefined, request.tenant));
    if (
      oldSource !== null &&
      state.holds.of(oldSource, true) === NO_HOLDS &&
      plan.holdsOf(oldSource) === NO_HOLDS
    ) {
      plan.left.push(oldSource);
    }
  }
  yield* planReach(view, state.tree, plan, request.allowUnreachable);
  return plan;
}

export function* planExpiry(
  view: NetworkView,
  state: GroupState,
  expired: readonly [node: string, hold: Hold][],
): Pausing<Plan> {
  const plan = new Plan(state, state.tree.source);
  const nodesByHolder = new Map<string, string[]>();
  for (const [node, [holder]] of expired) {
    if (!nodesByHolder.get(holder)?.push(node)) nodesByHolder.set(holder, [node]);
  }
  let handled = 0;
  for (const [holder, nodes] of nodesByHolder) {
    const release: Release = [holder, null];
    for (const node of nodes) {
      plan.setHold(node, release);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
  }
  yield* planReach(view, state.tree, plan);
  return plan;
}
