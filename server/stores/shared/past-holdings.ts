/** One taking of a bucket's lease. */
export interface Taking {
  readonly bucket: number;
  readonly fence: string;
  readonly server: string;
  /** Changes when the bucket's home is emptied. */
  readonly birth: string;
}

/** Remembers this daemon's last holding of each bucket, to tell whether another has come between. */
export class PastHoldings {
  /** The latest taking of each bucket that we have served, unless another daemon is known to have held it since. */
  private readonly unheld = new Map<number, Taking>();

  /** `predecessor` is the lease that our unbroken run of takings replaced, or "". Returns whether it was unheld. */
  noteTaken(taking: Taking, predecessor: string): boolean {
    const last = this.unheld.get(taking.bucket);
    const wasUnheld = last !== undefined && !cameBetween(predecessor, last, taking);
    if (wasUnheld) this.unheld.set(taking.bucket, taking);
    else this.unheld.delete(taking.bucket);
    return wasUnheld;
  }

  noteServed(taking: Taking): void {
    this.unheld.set(taking.bucket, taking);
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
