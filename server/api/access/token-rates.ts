import type { Runtime, Timer } from "../../runtime/runtime.ts";

interface Bucket {
  /** How many requests may start now. It fills at the rate, up to a second's worth. */
  credit: number;
  filledAtMs: number;
  readonly waiters: Set<() => void>;
  timer?: Timer;
}

/** Holds each tenant to a number of requests a second. Those who wait for one tenant's credit take turns. */
export class TokenRates {
  private readonly buckets = new Map<string, Bucket>();

  constructor(
    private perSecond: number,
    private readonly runtime: Runtime,
  ) {}

  /** Whether one request may start now. If not, `onGranted` is called once it may, and stands for it. */
  take(tenant: string, onGranted: () => void): boolean {
    if (this.perSecond === Infinity) return true;
    const bucket = this.bucketOf(tenant);
    if (bucket.waiters.size === 0 && this.spend(bucket)) return true;
    bucket.waiters.add(onGranted);
    this.grantLater(bucket);
    return false;
  }

  /** Tells whether it was waiting. */
  withdraw(tenant: string, onGranted: () => void): boolean {
    return this.buckets.get(tenant)?.waiters.delete(onGranted) ?? false;
  }

  /** Ends the limit for good, and leaves no timer. */
  lift(): void {
    this.perSecond = Infinity;
    for (const { timer, waiters } of this.buckets.values()) {
      timer?.cancel();
      for (const onGranted of waiters) onGranted();
    }
    this.buckets.clear();
  }

  private bucketOf(tenant: string): Bucket {
    const bucket = this.buckets.get(tenant) ?? { credit: Infinity, filledAtMs: 0, waiters: new Set() };
    this.buckets.set(tenant, bucket);
    return bucket;
  }

  private spend(bucket: Bucket): boolean {
    const nowMs = this.runtime.steadyMs();
    const earned = (this.perSecond * (nowMs - bucket.filledAtMs)) / 1000;
    bucket.credit = Math.min(Math.max(1, this.perSecond), bucket.credit + earned);
    bucket.filledAtMs = nowMs;
    if (bucket.credit < 1) return false;
    bucket.credit--;
    return true;
  }

  private grantLater(bucket: Bucket): void {
    const waitMs = Math.max(1, Math.ceil((1000 * (1 - bucket.credit)) / this.perSecond));
    bucket.timer ??= this.runtime.after(waitMs, () => {
      // One that asks again joins the end, and comes up again in this loop.
      for (const onGranted of bucket.waiters) {
        if (!this.spend(bucket)) break;
        bucket.waiters.delete(onGranted);
        onGranted();
      }
      bucket.timer = undefined;
      if (bucket.waiters.size > 0) this.grantLater(bucket);
    });
  }
}
