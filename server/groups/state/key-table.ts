import { endianness } from "node:os";

// An entry is these fields. A key is kept as a 96-bit digest, in two halves, whatever its length.
const [HIGH, LOW, TIME, VERSION, COST, FIELDS] = [0, 1, 2, 3, 4, 5];
const LEAST_CAPACITY = 8;
const ENTRIES_PER_PIECE = 24;
const NO_ENTRIES = new Float64Array(0);
const NO_REQUESTS = new Uint32Array(0);
const NO_SLOTS = new Int32Array(1);

/** Stands for a request that is not known, as with the keys of the first release. It matches any. */
export const ANY_REQUEST = 0;

/** Some entries, and the digests of their requests, both in base64. */
export type KeyPiece = [entries: string, requests?: string];

/** Of the key given last to `digest`. A request looks its key up and then adds it. */
const latest = { key: "", high: -1, low: -1 };

function avalanche(lane: number): number {
  const once = Math.imul(lane ^ (lane >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/** Digests are stored, so this is part of the stored format. Each round is a bijection of the three lanes. */
function digest(key: string): typeof latest {
  if (key === latest.key && latest.high >= 0) return latest;
  let a = 0x243f6a88 ^ key.length;
  let b = 0x13198a2e;
  let c = 0x299f31d0;
  for (let at = 0; at < key.length + 2; at++) {
    const unit = at < key.length ? key.charCodeAt(at) : 0;
    a = Math.imul(a ^ unit ^ (c >>> 15), 0x9e3779b1);
    b = Math.imul(b ^ unit ^ (a >>> 13), 0x85ebca77);
    c = Math.imul(c ^ unit ^ (b >>> 16), 0xc2b2ae3d);
  }
  const shared = avalanche(c);
  latest.key = key;
  latest.high = avalanche(a) * 0x10000 + (shared >>> 16);
  latest.low = avalanche(b) * 0x10000 + (shared & 0xffff);
  return latest;
}

/** 32 bits of a text's digest. */
export const shortDigest = (text: string): number => digest(text).low >>> 0;

/** Stored numbers are little-endian. */
function swapIfNeeded(bytes: Buffer, numbers: Float64Array | Uint32Array): Buffer {
  if (endianness() === "LE") return bytes;
  return numbers instanceof Float64Array ? Buffer.from(bytes).swap64() : Buffer.from(bytes).swap32();
}

function encode(numbers: Float64Array | Uint32Array): string {
  return swapIfNeeded(Buffer.from(numbers.buffer, numbers.byteOffset, numbers.byteLength), numbers).toString(
    "base64",
  );
}

function decodeInto(numbers: Float64Array | Uint32Array, at: number, bytes: Buffer): void {
  new Uint8Array(numbers.buffer).set(swapIfNeeded(bytes, numbers), at * numbers.BYTES_PER_ELEMENT);
}

function* encodePieces(entries: Float64Array, requests: Uint32Array): Iterable<KeyPiece> {
  for (let at = 0; at < requests.length; at += ENTRIES_PER_PIECE) {
    const end = at + ENTRIES_PER_PIECE;
    yield [encode(entries.subarray(at * FIELDS, end * FIELDS)), encode(requests.subarray(at, end))];
  }
}

/** Keys with their results, oldest first, outside the collected heap: 44 bytes each and a hash slot. */
export class KeyTable {
  /** Live from entry `start` to before `end`. An entry is never overwritten, so a view is a snapshot. */
  private entries = NO_ENTRIES;
  /** For each entry, the digest of its request. */
  private requests = NO_REQUESTS;
  /** Open addressing: an entry's number plus one, or 0 where free. */
  private slots = NO_SLOTS;
  private start = 0;
  private end = 0;

  get size(): number {
    return this.end - this.start;
  }

  find(key: string, notBefore: number): { version: number; cost: number; request: number } | undefined {
    const { high, low } = digest(key);
    const { entries, slots } = this;
    const mask = slots.length - 1;
    for (let slot = low & mask; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const at = (slots[slot] - 1) * FIELDS;
      if (entries[at + LOW] === low && entries[at + HIGH] === high && entries[at + TIME] >= notBefore) {
        return {
          version: entries[at + VERSION],
          cost: entries[at + COST],
          request: this.requests[at / FIELDS],
        };
      }
    }
    return undefined;
  }

  add(key: string, time: number, version: number, cost: number, request = ANY_REQUEST): void {
    const { high, low } = digest(key);
    this.makeRoom(1);
    const at = this.end * FIELDS;
    this.entries[at + HIGH] = high;
    this.entries[at + LOW] = low;
    this.entries[at + TIME] = time;
    this.entries[at + VERSION] = version;
    this.entries[at + COST] = cost;
    this.requests[this.end] = request;
    this.link(this.end++);
  }

  retime(newTime: (time: number) => number): void {
    // On a copy, since a snapshot may be reading the entries.
    this.resize(this.requests.length);
    for (let at = TIME; at < this.end * FIELDS; at += FIELDS) this.entries[at] = newTime(this.entries[at]);
  }

  /** Moves the entries of later versions, which are the newest, into a table of their own. */
  splitAfter(version: number): KeyTable {
    const later = Object.assign(new KeyTable(), this);
    while (this.size > 0 && this.entries[(this.end - 1) * FIELDS + VERSION] > version) this.end--;
    later.start = this.end;
    for (const table of [this, later]) table.resize(table.size);
    return later;
  }

  dropBefore(time: number): void {
    while (this.start < this.end && this.entries[this.start * FIELDS + TIME] < time) this.start++;
    if (this.start > 0 && this.size <= this.start) this.resize(Math.ceil(1.5 * this.size));
  }

  /** The entries as they are now, however late the result is read. */
  toPieces(): Iterable<KeyPiece> {
    const { start, end } = this;
    return encodePieces(
      this.entries.subarray(start * FIELDS, end * FIELDS),
      this.requests.subarray(start, end),
    );
  }

  addPiece([entries, requests = ""]: KeyPiece): void {
    const bytes = Buffer.from(entries, "base64");
    const count = bytes.length / (FIELDS * Float64Array.BYTES_PER_ELEMENT);
    this.makeRoom(count);
    decodeInto(this.entries, this.end * FIELDS, bytes);
    decodeInto(this.requests, this.end, Buffer.from(requests, "base64"));
    for (let added = 0; added < count; added++) this.link(this.end++);
  }

  private makeRoom(count: number): void {
    if ((this.end + count) * FIELDS <= this.entries.length) return;
    this.resize(Math.max(LEAST_CAPACITY, Math.ceil(1.5 * this.size) + count));
  }

  private resize(capacity: number): void {
    const live = this.entries.subarray(this.start * FIELDS, this.end * FIELDS);
    const liveRequests = this.requests.subarray(this.start, this.end);
    this.requests = capacity > 0 ? new Uint32Array(capacity) : NO_REQUESTS;
    this.entries = capacity > 0 ? new Float64Array(capacity * FIELDS) : NO_ENTRIES;
    this.slots = capacity > 0 ? new Int32Array(2 ** Math.ceil(Math.log2(1.25 * capacity))) : NO_SLOTS;
    this.entries.set(live);
    this.requests.set(liveRequests);
    this.end = this.size;
    this.start = 0;
    for (let entry = 0; entry < this.end; entry++) this.link(entry);
  }

  private link(entry: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = this.entries[entry * FIELDS + LOW] & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = entry + 1;
  }
}
