import { ignore } from "../../runtime/lock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { CoordinatorHandler } from "../coordinator.ts";
import { MessageQueue, MessageReader } from "./message-queue.ts";

/** What all senders together may leave unread in Redis: half of its default soft limit for a subscriber. */
const RECEIVER_BUDGET_BYTES = 4 << 20;
const MAX_WINDOW_BYTES = 1 << 20;
/** Holds until the peer grants one. It is small, since what was sent before a break may still be unread. */
const FIRST_WINDOW_BYTES = 16 << 10;
const FRAMES_PER_WINDOW = 8;
const ACKS_PER_WINDOW = 4;
/** About what Redis wraps a published text in. */
const ENVELOPE_BYTES = 100;
const MAX_QUEUED_CHARACTERS = 256 << 20;
const BREAK_DELAY_MS = 50;
const DRAIN_MS = 1000;
const DRAIN_POLL_MS = 5;
const SILENT_TICKS_BEFORE_BREAK = 8;
const SILENT_TICKS_BEFORE_FORGETTING = 1200;

const FRAME_HEADING = /^(\S+) (\d+) (\d+)\n/;
const ACK = /^ack (\S+) (\d+) (\d+) (\d+)$/;

/** All that a break forgets. */
class Generation {
  readonly queue = new MessageQueue();
  readonly reader = new MessageReader();
  hasOverflowed = false;
  sentCount = 0;
  sentBytes = 0;
  /** As the peer last told us. */
  peerAck = { readBytes: 0, windowBytes: FIRST_WINDOW_BYTES };
  receivedCount = 0;
  receivedBytes = 0;
  /** As we last told the peer. */
  ownAck: { readBytes: number; windowBytes: number } | null = null;

  /** Either side raises the number on a loss, and the other follows. Frames of an earlier one are ignored. */
  constructor(readonly number: number) {}
}

interface Channel {
  readonly peer: string;
  generation: Generation;
  /** Null until the peer is heard. Version 1.0 knows neither acks nor pieces of messages. */
  peerSendsAcks: boolean | null;
  silentTicks: number;
}

type Post = (peer: string, frame: string) => Promise<unknown>;
type Listener = Pick<CoordinatorHandler, "message" | "channelBroken">;

const bytesOf = (frame: string): number => Buffer.byteLength(frame) + ENVELOPE_BYTES;

/**
 * Ordered messages between pairs of daemons, over a carrier that may lose or repeat what it is given, and
 * that holds only so much for a receiver.
 *
 *     SENDER GENERATION NUMBER \n PAYLOAD              a frame; empty ones expose a loss at the tail
 *     ack SENDER GENERATION READ_BYTES WINDOW_BYTES    send on while less than the window is unread
 *
 * An ack precedes a generation's first frame, so a peer whose frames come without one does not know acks. It
 * ignores ours, and is sent whole messages without a window.
 */
export class Channels {
  private readonly channelByPeer = new Map<string, Channel>();
  private isFlushDue = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly daemonId: string,
    private readonly post: Post,
    private readonly listener: Listener,
  ) {}

  send(peer: string, text: string): void {
    const { generation } = this.channelTo(peer);
    // The break waits for the flush: the caller may be in the middle of what a break undoes.
    generation.hasOverflowed ||= generation.queue.characters > MAX_QUEUED_CHARACTERS;
    if (!generation.hasOverflowed) generation.queue.push(text);
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    this.runtime.soon(() => this.flush());
  }

  /** Sends what the windows allow. */
  flush(): void {
    this.isFlushDue = false;
    for (const channel of this.channelByPeer.values()) {
      if (channel.generation.hasOverflowed) this.break(channel.peer);
      this.pump(channel);
    }
  }

  /** Sends all that is queued, unless a peer takes too long to read it. */
  async drain(): Promise<void> {
    this.flush();
    const deadlineMs = this.runtime.steadyMs() + DRAIN_MS;
    const isQueued = ({ generation }: Channel): boolean => generation.queue.characters > 0;
    while ([...this.channelByPeer.values()].some(isQueued) && this.runtime.steadyMs() < deadlineMs) {
      await this.runtime.sleep(DRAIN_POLL_MS);
    }
  }

  receive(text: string): void {
    const ack = ACK.exec(text);
    const fields = ack ?? FRAME_HEADING.exec(text);
    if (!fields) return;
    const channel = this.channelTo(fields[1]);
    const [generationNumber, count, windowBytes] = fields.slice(2).map(Number);
    channel.peerSendsAcks ||= ack !== null;
    if (generationNumber < channel.generation.number) return;
    if (generationNumber > channel.generation.number) this.restart(channel, generationNumber);
    const { generation } = channel;
    if (ack) {
      if (count >= generation.peerAck.readBytes) generation.peerAck = { readBytes: count, windowBytes };
    } else if (count === generation.receivedCount) {
      generation.receivedCount++;
      generation.receivedBytes += bytesOf(text);
    } else {
      if (count > generation.receivedCount) this.break(channel.peer);
      return;
    }
    channel.silentTicks = 0;
    const { ownAck, receivedBytes } = generation;
    if (!ownAck || receivedBytes - ownAck.readBytes >= ownAck.windowBytes / ACKS_PER_WINDOW) {
      this.postAck(channel);
    }
    this.pump(channel);
    if (ack) return;
    const messages = generation.reader.read(text.slice(fields[0].length));
    for (const message of messages) this.listener.message(channel.peer, message);
  }

  /** Silence is counted in ticks, so that a pause of our own is not blamed on the peers. */
  tick(livePeers: readonly string[]): void {
    for (const channel of livePeers.map((peer) => this.channelTo(peer))) {
      // Neither waits for the window, so a channel that is held back is not taken for a silent one.
      this.postAck(channel);
      this.postFrame(channel, "");
    }
    for (const [peer, channel] of this.channelByPeer) {
      const isUsed = channel.generation.sentCount + channel.generation.queue.characters > 0;
      if (++channel.silentTicks % SILENT_TICKS_BEFORE_BREAK === 0 && isUsed) this.break(peer);
      if (channel.silentTicks > SILENT_TICKS_BEFORE_FORGETTING && !isUsed) this.channelByPeer.delete(peer);
    }
    this.flush();
  }

  break(peer: string): void {
    const channel = this.channelTo(peer);
    this.restart(channel, channel.generation.number + 1);
  }

  private restart(channel: Channel, generationNumber: number): void {
    channel.generation = new Generation(generationNumber);
    this.listener.channelBroken(channel.peer);
  }

  private pump(channel: Channel): void {
    const { generation, peerSendsAcks } = channel;
    const { queue, peerAck } = generation;
    if (queue.characters === 0) return;
    if (!generation.ownAck) this.postAck(channel);
    const hasWindow = peerSendsAcks !== false;
    const frameCharacters = Math.ceil(
      (hasWindow ? peerAck.windowBytes : MAX_WINDOW_BYTES) / FRAMES_PER_WINDOW,
    );
    while (queue.characters > 0) {
      if (hasWindow && generation.sentBytes - peerAck.readBytes >= peerAck.windowBytes) return;
      // Whether a large message may be split shows when the peer is first heard.
      if (peerSendsAcks === null && queue.nextLength > peerAck.windowBytes) return;
      this.postFrame(channel, queue.take(frameCharacters, peerSendsAcks === true));
    }
  }

  private postFrame(channel: Channel, payload: string): void {
    const { peer, generation } = channel;
    const frame = `${this.daemonId} ${generation.number} ${generation.sentCount++}\n${payload}`;
    generation.sentBytes += bytesOf(frame);
    this.post(peer, frame).catch(() => {
      // Later, so that a listener that sends again at once cannot starve the event loop.
      this.runtime.after(BREAK_DELAY_MS, () => channel.generation === generation && this.break(peer));
    });
  }

  /** The next tick makes up for one that is lost. */
  private postAck({ peer, generation }: Channel): void {
    let senderCount = 0;
    for (const other of this.channelByPeer.values()) {
      if (other.peer === peer || other.silentTicks < SILENT_TICKS_BEFORE_BREAK) senderCount++;
    }
    const windowBytes = Math.min(MAX_WINDOW_BYTES, Math.ceil(RECEIVER_BUDGET_BYTES / senderCount));
    const { number, receivedBytes: readBytes } = generation;
    generation.ownAck = { readBytes, windowBytes };
    this.post(peer, `ack ${this.daemonId} ${number} ${readBytes} ${windowBytes}`).catch(ignore);
  }

  private channelTo(peer: string): Channel {
    let channel = this.channelByPeer.get(peer);
    if (!channel) {
      channel = { peer, generation: new Generation(0), peerSendsAcks: null, silentTicks: 0 };
      this.channelByPeer.set(peer, channel);
    }
    return channel;
  }
}
