import type { Position, WriteResult } from "../../../core/protocol/messages.ts";
import type { ChangeRequest } from "../requests.ts";
import { ANY_REQUEST, type KeyPiece, KeyTable, shortDigest } from "./key-table.ts";

export const KEY_LIFETIME_MS = 5 * 60_000;

/** A request that succeeded, with its result. */
export type KeyedResult = [key: string, time: number, version: number, cost: number, request?: number];

export type StoredKeys = [epoch: string, ...piece: KeyPiece];

/** The same for two spellings of one request: the order of a list means nothing. Stored, so it never changes. */
export function digestRequest(request: ChangeRequest): number {
  const { join = [], leave = [], source, holder, ttlMs } = request;
  let sum = shortDigest(JSON.stringify([source === undefined ? 0 : source, holder, ttlMs]));
  if (request.allowUnreachable) sum += shortDigest("allowUnreachable");
  for (const node of join.length > 1 ? new Set(join) : join) sum += shortDigest(`+${node}`);
  for (const node of leave.length > 1 ? new Set(leave) : leave) sum += shortDigest(`-${node}`);
  return sum >>> 0 || ANY_REQUEST + 1;
}

/** Stands for the epoch that the group is about to be put back in. */
const NEXT_EPOCH = "";

/** One group's recent idempotency keys. Those that outlive their epoch still give their first result. */
export class RequestKeys {
  /** Oldest first, and nearly always one at most. */
  private tables: { epoch: string; table: KeyTable }[] = [];

  get size(): number {
    let size = 0;
    for (const { table } of this.tables) size += table.size;
    return size;
  }

  /** The key's first result, or "reused" when that was for another request. */
  find(key: string, request: number, now: number): WriteResult | "reused" | undefined {
    for (const { epoch, table } of this.tables) {
      const first = table.find(key, now - KEY_LIFETIME_MS);
      if (!first) continue;
      const isSame = first.request === request || first.request === ANY_REQUEST;
      return isSame ? { epoch, version: first.version, cost: first.cost } : "reused";
    }
    return undefined;
  }

  remember(epoch: string, result: KeyedResult): void {
    this.tableOf(epoch).add(...result);
  }

  /** Versions after this one were never stored, so in this epoch they may name other trees. */
  disownAfter({ epoch, version }: Position): void {
    const latest = this.tables.at(-1);
    if (latest?.epoch === epoch)
      this.tables.push({ epoch: NEXT_EPOCH, table: latest.table.splitAfter(version) });
  }

  giveDisownedTo(epoch: string): void {
    for (const one of this.tables) if (one.epoch === NEXT_EPOCH) one.epoch = epoch;
  }

  retime(newTime: (time: number) => number): void {
    for (const { table } of this.tables) table.retime(newTime);
  }

  dropExpired(now: number): void {
    if (this.tables.length === 0) return;
    for (const { table } of this.tables) table.dropBefore(now - KEY_LIFETIME_MS);
    this.tables = this.tables.filter(({ table }) => table.size > 0);
  }

  /** The keys as they are now, however late the result is read. */
  toStored(): Iterable<StoredKeys> {
    return labelPieces(this.tables.map(({ epoch, table }) => [epoch, table.toPieces()]));
  }

  addStored([epoch, ...piece]: StoredKeys): void {
    this.tableOf(epoch).addPiece(piece);
  }

  private tableOf(epoch: string): KeyTable {
    if (this.tables.at(-1)?.epoch !== epoch) this.tables.push({ epoch, table: new KeyTable() });
    return this.tables[this.tables.length - 1].table;
  }
}

function* labelPieces(tables: [string, Iterable<KeyPiece>][]): Iterable<StoredKeys> {
  for (const [epoch, pieces] of tables) for (const piece of pieces) yield [epoch, ...piece];
}
