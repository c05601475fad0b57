import assert from "node:assert/strict";
import fc from "fast-check";
import { test } from "uvu";
import { Channels } from "../../../server/stores/shared/channels.ts";
import { runtime } from "./helpers.ts";

const ACTIONS = ["send", "send", "deliver", "deliver", "lose", "repeat", "tick", "break"];

function side(id) {
  const self = { id, outbox: [], sentCount: 0, heard: [], breaks: [] };
  self.channels = new Channels(runtime, id, async (_peer, frame) => self.outbox.push(frame), {
    message: (_from, text) => self.heard.push(Number(text)),
    channelBroken: () => self.breaks.push({ sentCount: self.sentCount, heardCount: self.heard.length }),
  });
  return self;
}

function act(action, from, to) {
  if (action === "send") from.channels.send(to.id, String(from.sentCount++));
  else if (action === "tick") from.channels.tick([to.id]);
  else if (action === "break") from.channels.break(to.id);
  else if (action === "lose") from.outbox.shift();
  else if (from.outbox.length > 0)
    to.channels.receive(action === "repeat" ? from.outbox[0] : from.outbox.shift());
  from.channels.flush();
}

test("messages come once and in order, both sides hear of every loss, and the channel heals", () => {
  const steps = fc.array(fc.tuple(fc.constantFrom(...ACTIONS), fc.boolean()), { maxLength: 60, size: "max" });
  const property = fc.property(steps, (actions) => {
    const [left, right] = [side("left"), side("right")];
    const directions = [
      [left, right],
      [right, left],
    ];
    for (const [action, isReversed] of actions) act(action, ...directions[Number(isReversed)]);
    for (const action of ["tick", "tick", "tick", "tick", "send"]) {
      for (const [from, to] of directions) {
        act(action, from, to);
        while (from.outbox.length > 0) act("deliver", from, to);
      }
    }
    for (const [from, to] of directions) {
      assert.equal(to.heard.at(-1), from.sentCount - 1);
      to.heard.forEach((number, index) => {
        const expected = (to.heard[index - 1] ?? -1) + 1;
        assert.ok(number >= expected);
        if (number === expected) return;
        assert.ok(to.breaks.some(({ heardCount }) => heardCount === index));
        assert.ok(from.breaks.some(({ sentCount }) => sentCount === number));
      });
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

const MB = 1 << 20;

/** Daemons whose frames wait in each receiver's `unread`, as they do in Redis. */
function carrier(...ids) {
  const byId = new Map();
  for (const id of ids) {
    const self = { id, unread: [], heard: [], breakCount: 0 };
    self.channels = new Channels(runtime, id, async (peer, frame) => byId.get(peer).unread.push(frame), {
      message: (from, text) => self.heard.push([from, text]),
      channelBroken: () => self.breakCount++,
    });
    self.tick = () => self.channels.tick(ids.filter((other) => other !== id));
    self.read = () => {
      for (const frame of self.unread.splice(0)) self.channels.receive(Buffer.from(frame).toString());
    };
    self.unreadBytes = () => self.unread.reduce((sum, frame) => sum + Buffer.byteLength(frame), 0);
    byId.set(id, self);
  }
  return [...byId.values()];
}

/** Returns the most that any daemon had unread. */
function settle(daemons) {
  let mostBytes = 0;
  for (const { channels } of daemons) channels.flush();
  while (daemons.some(({ unread }) => unread.length > 0)) {
    for (const daemon of daemons) {
      mostBytes = Math.max(mostBytes, daemon.unreadBytes());
      daemon.read();
    }
  }
  return mostBytes;
}

function acquainted(...ids) {
  const daemons = carrier(...ids);
  for (const daemon of daemons) daemon.tick();
  settle(daemons);
  return daemons;
}

test("large messages arrive whole, wherever they are split, even as the first on a channel", () => {
  const [left, right] = carrier("left", "right");
  const texts = ["x".repeat(5 * MB), "", `a${"😀".repeat(MB)}`, "\n\x1e\ud800".repeat(MB / 4), "p", "end"];
  for (const text of texts) left.channels.send("right", text);
  assert.ok(settle([left, right]) < 2 * MB);
  assert.equal(right.heard.length, texts.length);
  assert.ok(texts.every((text, at) => right.heard[at][1] === text));
  assert.equal(left.breakCount + right.breakCount, 0);
});

test("many senders together leave less unread than Redis's soft limit", () => {
  const daemons = acquainted(...Array.from({ length: 13 }, (_, index) => `d${index}`));
  const [receiver, ...senders] = daemons;
  for (const { channels } of senders) channels.send(receiver.id, "€".repeat(MB));
  assert.ok(settle(daemons) < 6 * MB);
  assert.equal(receiver.heard.length, senders.length);
});

test("a break forgets half a message", () => {
  const [left, right] = acquainted("left", "right");
  left.channels.send("right", "x".repeat(3 * MB));
  left.channels.flush();
  right.read();
  left.channels.break("right");
  left.channels.send("right", "next");
  settle([left, right]);
  assert.deepEqual(right.heard, [["left", "next"]]);
  assert.equal(right.breakCount, 1);
});

test("neither a trickle nor a slow reader is taken for silence, and a tick makes up for lost acks", () => {
  const [left, right] = acquainted("left", "right");
  for (let round = 0; round < 40; round++) {
    left.channels.send("right", round === 20 ? "x".repeat(30 * MB) : "small");
    left.tick();
    right.read();
    left.unread.length = 0;
    right.tick();
    left.read();
  }
  assert.equal(right.heard.length, 20);
  settle([left, right]);
  assert.deepEqual([right.heard.length, left.breakCount, right.breakCount], [40, 0, 0]);
});

test("a peer that does not read is left little, however often the channel breaks", () => {
  const [left, right] = acquainted("left", "right");
  for (let round = 0; round < 80; round++) {
    left.channels.send("right", "x".repeat(MB));
    left.tick();
  }
  assert.equal(left.breakCount, 10);
  assert.ok(right.unreadBytes() < 2 * MB);
});

test("too long a queue breaks the channel, though not inside the call that sends", () => {
  const [left, right] = acquainted("left", "right");
  const text = "x".repeat(MB);
  for (let count = 0; count < 300; count++) left.channels.send("right", text);
  assert.equal(left.breakCount, 0);
  left.channels.flush();
  left.channels.send("right", "next");
  settle([left, right]);
  assert.deepEqual([right.heard, left.breakCount, right.breakCount], [[["left", "next"]], 1, 1]);
});

test("draining sends what the window held back", async () => {
  const [left, right] = acquainted("left", "right");
  left.channels.send("right", "x".repeat(2 * MB));
  setImmediate(() => settle([left, right]));
  await left.channels.drain();
  right.read();
  assert.equal(right.heard.length, 1);
});

test("a daemon of version 1.0 is heard, and gets whole messages without sending acks", () => {
  const [left, old] = carrier("left", "old");
  const large = "x".repeat(3 * MB);
  for (const text of [large, large]) left.channels.send("old", text);
  left.channels.flush();
  left.channels.receive("old 0 0\ntone\x1etwo");
  assert.deepEqual(left.heard.flat(), ["old", "one", "old", "two"]);
  // That version ignores whatever does not begin like this.
  const frames = old.unread.filter((frame) => /^(\S+) (\d+) (\d+)\n/.test(frame));
  assert.equal(frames.length, 2);
  assert.ok(frames.every((frame, number) => frame === `left 0 ${number}\nt${large}`));
});

test.run();
