interface Settling {
  readonly state: string;
  on(event: "state", listener: () => void): unknown;
  off(event: "state", listener: () => void): unknown;
}

/** Calls `finish` once: as soon as the state is not "subscribing", or else when the time is up. */
export function whenSettled(subject: Settling, timeoutMs: number, finish: () => void): void {
  const end = () => {
    clearTimeout(timer);
    subject.off("state", check);
    finish();
  };
  const check = () => {
    if (subject.state !== "subscribing") end();
  };
  const timer = setTimeout(end, timeoutMs);
  subject.on("state", check);
  check();
}
