import { tooManyHolds, tooManyKeys } from "./refusals.ts";
import type { GroupState } from "./state/group-state.ts";
import type { Plan } from "./state/plan-change.ts";

export interface QuotaLimits {
  readonly maxKeys: number;
  readonly maxHolds: number;
  readonly maxTokenHolds: number;
}

const DEFAULT_QUOTA: QuotaLimits = { maxKeys: 8_000_000, maxHolds: 1_000_000, maxTokenHolds: Infinity };
/** A group's keys are part of its snapshot, which has to fit in one write. */
const MAX_KEYS_PER_GROUP = 2_000_000;

interface Usage {
  keys: number;
  holds: number;
  readonly holdsByTenant: Map<string, number> | null;
}

/**
 * Counts the keys and holds of all a daemon's groups. At a limit new ones are refused, since forgetting a key
 * early would let a retry apply twice. What is already stored always loads.
 */
export class Quota {
  private readonly limits: QuotaLimits;
  private readonly total = { keys: 0, holds: 0, holdsByTenant: new Map<string, number>() };
  /** Only of the groups that have any. */
  private readonly usageByGroup = new Map<string, Usage>();

  constructor(limits: Partial<QuotaLimits> = {}) {
    this.limits = { ...DEFAULT_QUOTA, ...limits };
  }

  /** Null gives everything back. */
  count(group: string, state: GroupState | null): void {
    this.addUp(this.usageByGroup.get(group), -1);
    if (!state || state.keys.size + state.holds.size === 0) return void this.usageByGroup.delete(group);
    const holdsByTenant = this.limits.maxTokenHolds === Infinity ? null : new Map(state.holds.countByTenant);
    const usage = { keys: state.keys.size, holds: state.holds.size, holdsByTenant };
    this.usageByGroup.set(group, usage);
    this.addUp(usage, 1);
  }

  requireKey(state: GroupState, now: number): void {
    const { maxKeys } = this.limits;
    const { group } = state.tree;
    if (state.keys.size < MAX_KEYS_PER_GROUP && this.total.keys < maxKeys) return;
    state.keys.dropExpired(now);
    if (state.keys.size >= MAX_KEYS_PER_GROUP) throw tooManyKeys(group, MAX_KEYS_PER_GROUP, "group");
    const droppedCount = (this.usageByGroup.get(group)?.keys ?? 0) - state.keys.size;
    if (this.total.keys - droppedCount >= maxKeys) throw tooManyKeys(group, maxKeys, "daemon");
  }

  requireHolds(group: string, { tenant, addedToShareCount, addedHoldCount }: Plan): void {
    const { maxHolds, maxTokenHolds } = this.limits;
    if (
      addedToShareCount > 0 &&
      (this.total.holdsByTenant.get(tenant) ?? 0) + addedToShareCount > maxTokenHolds
    ) {
      throw tooManyHolds(group, maxTokenHolds, "token");
    }
    if (addedHoldCount > 0 && this.total.holds + addedHoldCount > maxHolds)
      throw tooManyHolds(group, maxHolds, "daemon");
  }

  private addUp(usage: Usage | undefined, sign: 1 | -1): void {
    if (!usage) return;
    const { total } = this;
    total.keys += sign * usage.keys;
    total.holds += sign * usage.holds;
    for (const [tenant, count] of usage.holdsByTenant ?? []) {
      total.holdsByTenant.set(tenant, (total.holdsByTenant.get(tenant) ?? 0) + sign * count);
    }
  }
}
