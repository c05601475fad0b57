/** Asks the caller's `shouldStop`, at most once in so many steps of work, and remembers a yes. */
export class StopCheck {
  hasStopped = false;
  private nextAsk = 0;

  constructor(
    private readonly shouldStop?: () => boolean,
    private readonly stepsPerAsk = 0,
  ) {}

  /** Without a count of steps, it asks at once. */
  saysStop(stepsSoFar = this.nextAsk): boolean {
    if (this.hasStopped || stepsSoFar < this.nextAsk) return this.hasStopped;
    this.nextAsk = stepsSoFar + this.stepsPerAsk;
    this.hasStopped = this.shouldStop?.() ?? false;
    return this.hasStopped;
  }
}
