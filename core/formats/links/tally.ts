import type { NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";

/** How often a rule applied, and between which nodes it first did. */
export class Tally {
  private count = 0;
  private from = 0;
  private to = 0;

  add(from: number, to: number): void {
    if (this.count++ > 0) return;
    this.from = from;
    this.to = to;
  }

  report(rule: string, names: NodeNames, warnings: string[], advice?: string): void {
    if (this.count === 0) return;
    const ends = `from ${quote(names.idOf(this.from))} to ${quote(names.idOf(this.to))}`;
    warnings.push(`${rule}: ${this.count}, first ${ends}${advice ? `; ${advice}` : ""}`);
  }
}
