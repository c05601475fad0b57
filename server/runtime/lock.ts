/** For a rejection that someone else handles, or that leaves nothing to do. */
export function ignore(): undefined {}

/** Runs work one piece at a time, in the order given. */
export class Lock {
  private last: Promise<unknown> = Promise.resolve();
  private count = 0;

  get isIdle(): boolean {
    return this.count === 0;
  }

  run<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    this.count++;
    const result = this.last.then(work).finally(() => this.count--);
    this.last = result.then(ignore, ignore);
    return result;
  }

  /** Gives a way to run `work` for many callers. Each gets a run that began after it asked. */
  shared<Result>(work: () => Promise<Result>): () => Promise<Result> {
    let next: Promise<Result> | null = null;
    return () => {
      next ??= this.run(() => {
        next = null;
        return work();
      });
      return next;
    };
  }
}
