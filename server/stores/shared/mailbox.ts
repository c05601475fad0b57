import { ignore } from "../../runtime/lock.ts";
import { withinDeadline } from "../deadline.ts";
import type { Context } from "./homes.ts";
import type { Inbox } from "./link.ts";

const SILENT_TICKS_BEFORE_REOPENING = 6;

/** Carries texts between daemons by publish and subscribe, which may lose any of them. */
export class Mailbox {
  private inbox: Inbox | undefined;
  private silentTicks = 0;
  private isClosed = false;

  constructor(
    private readonly context: Context,
    private readonly receive: (text: string) => void,
  ) {}

  async listen(): Promise<void> {
    const { runtime, link, daemonId } = this.context;
    const inbox = await link.openInbox(daemonId, (text) => {
      this.silentTicks = 0;
      if (text !== "") this.receive(text);
    });
    this.inbox?.close();
    this.inbox = inbox;
    if (this.isClosed) inbox.close();
    else await withinDeadline(runtime, inbox.subscribe());
  }

  post(to: string, text: string): Promise<unknown> {
    const { link, homes } = this.context;
    // Nothing piles up for a server that is away.
    if (!link.isUp("control")) return Promise.reject(new Error("Redis is away"));
    return homes.call("publish", { to, text });
  }

  /** A subscriber cannot tell a dead connection from a quiet one, so we keep writing to ourselves. */
  tick(): void {
    this.post(this.context.daemonId, "").catch(ignore);
    if (++this.silentTicks < SILENT_TICKS_BEFORE_REOPENING) return;
    this.silentTicks = 0;
    this.listen().catch(ignore);
  }

  close(): void {
    this.isClosed = true;
    this.inbox?.close();
  }
}
