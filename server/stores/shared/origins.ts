import { randomBytes } from "node:crypto";
import type { Durability, Verdict } from "../redis/durability.ts";
import type { Homes } from "./homes.ts";
import { originKey } from "../redis/keys.ts";
import type { Claim, Loss, Sighting } from "../redis/lease-scripts.ts";

/** What this daemon knows of each home's origin. It is the evidence against a Redis that has gone back. */
export class Origins {
  lossCount = 0;
  private readonly homes: Homes;
  private readonly durability: Durability;
  private readonly seenByHome = new Map<string, Sighting>();
  private readonly verdictByHome = new Map<string, Verdict>();
  /** A server that lost writes in one home is not trusted in the others. */
  private suspect = "";

  constructor(homes: Homes, durability: Durability) {
    this.homes = homes;
    this.durability = durability;
  }

  seen(home: string): Sighting | undefined {
    return this.seenByHome.get(home);
  }

  /** Judges the home's server, for a take that is to follow. */
  async claim(home: string): Promise<Claim> {
    const verdict = await this.durability.judge(home);
    return {
      ...verdict,
      waited: this.homes.replicaWait ? "1" : "0",
      unique: randomBytes(8).toString("hex"),
      seen: this.seen(home),
      suspect: this.suspect,
    };
  }

  /** Returns whether the home has been emptied or put in doubt since this daemon's last take. */
  noteTake(home: string, claim: Claim, now: Sighting, loss: Loss): boolean {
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
  noteWrites(home: string, now: Sighting): void {
    const before = this.seen(home);
    if (before && goesOnFrom(before, now)) this.seenByHome.set(home, now);
  }

  /** Judges the server of these homes again, and stores the verdict in those where it is news. */
  async review(sharingOneServer: readonly string[]): Promise<void> {
    if (sharingOneServer.length === 0) return;
    const verdict = await this.durability.judge(sharingOneServer[0]);
    const outdated = sharingOneServer.filter((home) => {
      const stored = this.verdictByHome.get(home);
      return stored && (stored.durable !== verdict.durable || stored.copies !== verdict.copies);
    });
    await Promise.all(outdated.map((home) => this.store(home, verdict)));
  }

  private async store(home: string, verdict: Verdict): Promise<void> {
    const values = [verdict.run, verdict.durable];
    const reply = await this.homes.run<SightingReply>(home, "markOrigin", [originKey(home)], values);
    this.noteWrites(home, sightingOf(reply));
    this.verdictByHome.set(home, verdict);
  }
}

/** How the reply of every script that looks at an origin starts. */
export type SightingReply<Rest extends unknown[] = unknown[]> = [
  server: string,
  origin: [birth: string, doubt: string, writeCount: number],
  ...rest: Rest,
];

export function sightingOf([server, [birth, doubt, writeCount]]: SightingReply): Sighting {
  return { server, birth, doubt, writeCount };
}

const isSameHistory = (one: Sighting, other: Sighting): boolean =>
  one.birth === other.birth && one.doubt === other.doubt;

export const goesOnFrom = (earlier: Sighting, later: Sighting): boolean =>
  earlier.server === later.server && isSameHistory(earlier, later) && earlier.writeCount <= later.writeCount;
