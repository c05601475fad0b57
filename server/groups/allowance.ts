import { tooManyHolds, tooManyKeys } from "./refusals.ts";
import type { SessionContext } from "./session-context.ts";
import type { SessionState } from "./state/group-state.ts";
import type { Plan } from "./state/plan-change.ts";

const DEFAULT_MAX_KEYS = 8_000_000;
const DEFAULT_MAX_HOLDS = 1_000_000;
/** A group's keys are part of its snapshot, which has to fit in one write. */
const MAX_KEYS_PER_GROUP = 2_000_000;

interface Counts {
  keys: number;
  holds: number;
  readonly holdsByTenant: Map<string, number>;
}

const totalsByDaemon = new WeakMap<SessionContext, Counts>();

/**
 * One session's part of the keys and holds that a daemon may keep. At a limit new ones are refused, since
 * forgetting a key early would let a retry apply twice. What is already stored always loads.
 */
export class Allowance {
  private readonly context: SessionContext;
  private readonly totals: Counts;
  private keys = 0;
  private holds = 0;
  private holdsByTenant: ReadonlyMap<string, number> | undefined;

  constructor(context: SessionContext) {
    this.context = context;
    this.totals = totalsByDaemon.get(context) ?? { keys: 0, holds: 0, holdsByTenant: new Map() };
    totalsByDaemon.set(context, this.totals);
  }

  /** Null gives everything back. */
  count(state: SessionState | null): void {
    const keys = state?.keys.size ?? 0;
    const holds = state?.holds.size ?? 0;
    this.totals.keys += keys - this.keys;
    this.totals.holds += holds - this.holds;
    this.keys = keys;
    this.holds = holds;
    if (this.context.maxTokenHolds === Infinity) return;
    this.countTenants(-1);
    this.holdsByTenant = state?.holds.size ? new Map(state.holds.countByTenant) : undefined;
    this.countTenants(1);
  }

  requireKey(state: SessionState, now: number): void {
    const limit = this.context.maxKeys ?? DEFAULT_MAX_KEYS;
    if (this.keys < MAX_KEYS_PER_GROUP && this.totals.keys < limit) return;
    state.keys.dropExpired(now);
    this.count(state);
    if (this.keys >= MAX_KEYS_PER_GROUP) throw tooManyKeys(state.tree.group, MAX_KEYS_PER_GROUP, "group");
    if (this.totals.keys >= limit) throw tooManyKeys(state.tree.group, limit, "daemon");
  }

  requireHolds(state: SessionState, plan: Plan): void {
    if (plan.addedHoldCount <= 0 && plan.addedToShareCount <= 0) return;
    const { maxHolds = DEFAULT_MAX_HOLDS, maxTokenHolds } = this.context;
    const { group } = state.tree;
    this.count(state);
    const passes = (count: number, addedCount: number, limit: number) =>
      addedCount > 0 && count + addedCount > limit;
    if (passes(this.totals.holdsByTenant.get(plan.tenant) ?? 0, plan.addedToShareCount, maxTokenHolds)) {
      throw tooManyHolds(group, maxTokenHolds, "token");
    }
    if (passes(this.totals.holds, plan.addedHoldCount, maxHolds))
      throw tooManyHolds(group, maxHolds, "daemon");
  }

  private countTenants(sign: 1 | -1): void {
    const { holdsByTenant } = this.totals;
    for (const [tenant, count] of this.holdsByTenant ?? []) {
      holdsByTenant.set(tenant, (holdsByTenant.get(tenant) ?? 0) + sign * count);
    }
  }
}
