import type { Context } from "./homes.ts";
import type { Claim, Home, Sighting, Take, Verdict } from "./link.ts";

/** What this daemon knows of each home's origin. It is the evidence against a Redis that has gone back. */
export class Origins {
  lossCount = 0;
  private readonly seenByHome = new Map<Home, Sighting>();
  private readonly verdictByHome = new Map<Home, Verdict>();
  /** A server that lost writes in one home is not trusted in the others. */
  private suspect = "";

  constructor(private readonly context: Context) {}

  seen(home: Home): Sighting | undefined {
    return this.seenByHome.get(home);
  }

  /** Judges the home's server, for a take that is to follow. */
  async claim(home: Home): Promise<Claim> {
    const { homes, runtime } = this.context;
    const verdict = await homes.call("judge", { home });
    return { ...verdict, unique: runtime.randomId(), seen: this.seen(home), suspect: this.suspect };
  }

  /** Returns whether the home has been emptied or put in doubt since this daemon's last take. */
  noteTake(home: Home, claim: Claim, { origin: now, loss }: Take): boolean {
    const before = this.seen(home);
    const isLoss = before ? !isSameHistory(before, now) : loss !== "";
    if (isLoss) this.lossCount++;
    if (loss === "evident") this.suspect = now.server;
    if (isLoss || before?.server !== now.server) this.seenByHome.set(home, now);
    else this.noteWrites(home, now);
    this.verdictByHome.set(home, claim);
    return isLoss;
  }

  /** Only a take may lower what is known, since only a take acts on it. */
  noteWrites(home: Home, now: Sighting): void {
    const before = this.seen(home);
    if (before && goesOnFrom(before, now)) this.seenByHome.set(home, now);
  }

  /** Judges the server of these homes again, and returns those to which the verdict is news. */
  async review(sharingOneServer: readonly Home[]): Promise<Home[]> {
    if (sharingOneServer.length === 0) return [];
    const verdict = await this.context.homes.call("judge", { home: sharingOneServer[0] });
    return sharingOneServer.filter((home) => {
      const stored = this.verdictByHome.get(home);
      return stored && (stored.isDurable !== verdict.isDurable || stored.copies !== verdict.copies);
    });
  }
}

const isSameHistory = (one: Sighting, other: Sighting): boolean =>
  one.birth === other.birth && one.doubt === other.doubt;

export const goesOnFrom = (earlier: Sighting, later: Sighting): boolean =>
  earlier.server === later.server && isSameHistory(earlier, later) && earlier.writeCount <= later.writeCount;
