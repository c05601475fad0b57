/** Runs an action for many callers, one run at a time. Each caller gets a run that began after it asked. */
export class SharedCall<Result = void> {
  private readonly action: () => Promise<Result>;
  private current: Promise<unknown> = Promise.resolve();
  private next: Promise<Result> | null = null;

  constructor(action: () => Promise<Result>) {
    this.action = action;
  }

  run(): Promise<Result> {
    if (this.next) return this.next;
    const next = this.current.then(() => {
      this.next = null;
      return this.action();
    });
    this.next = next;
    this.current = next.catch(() => {});
    return next;
  }
}
