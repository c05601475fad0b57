import type { SinceLastHeld } from "../coordinator.ts";

/** One taking of a bucket's lease. */
export interface Taking {
  readonly bucket: number;
  readonly fence: string;
  readonly server: string;
  /** Changes when the bucket's home is emptied. */
  readonly birth: string;
}

interface Holding {
  readonly latest: Taking;
  /** Of the latest taking that went on to be served. */
  servedBirth: string | null;
  /** What has happened since that one. */
  since: SinceLastHeld;
}

/** Remembers this daemon's last holding of each bucket, to tell whether another has come between. */
export class Holdings {
  private readonly byBucket = new Map<number, Holding>();

  /** `predecessor` is the lease that this daemon's unbroken run of takings replaced, or "". */
  noteTaken(taking: Taking, predecessor: string): SinceLastHeld {
    const last = this.byBucket.get(taking.bucket);
    let since = last?.since ?? "held";
    if (last && since === "unheld" && cameBetween(predecessor, last.latest, taking)) {
      since = taking.birth === last.servedBirth ? "held" : "emptied";
    }
    this.byBucket.set(taking.bucket, { latest: taking, servedBirth: last?.servedBirth ?? null, since });
    return since;
  }

  noteServed({ bucket, birth }: Taking): void {
    const holding = this.byBucket.get(bucket);
    if (!holding) return;
    holding.servedBirth = birth;
    holding.since = "unheld";
  }
}

function cameBetween(lease: string, earlier: Taking, later: Taking): boolean {
  if (lease === "") return false;
  if (earlier.birth !== later.birth) return true;
  const [, fence, server] = lease.split(" ");
  if (fence === earlier.fence && server === earlier.server) return false;
  // After a rollback, fences start again from lower down, and only the server shows which came first.
  if (server === later.server && server !== earlier.server) return true;
  return Number.parseInt(fence, 10) >= Number.parseInt(earlier.fence, 10);
}
