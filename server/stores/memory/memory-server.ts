import { FIRST_FORMAT, usableFormat } from "../manifest.ts";
import { FENCED, type Operations, type Reply, type Request, type Sighting } from "../shared/link.ts";
import { formatReadBy } from "../shared/roster.ts";
import { FULL, misfitOf, type Refusal, type Write } from "../writes.ts";
import { type Bucket, MemoryData } from "./memory-data.ts";

const BATCH_KEPT_MS = 3_600_000;

type Loss = Reply<"takeLeases">["loss"];
type Settings = { nowMs: () => number; randomId: () => string; bucketCount?: number };

/** A server in this process that daemons share as they do a Redis. Each operation means what its script does. */
export class MemoryServer implements Operations {
  isFull = false;
  /** What daemons are told. What a restart keeps is up to its caller. */
  isDurable = true;
  readonly bucketCount: number;
  /** They outlast a restart, since a client subscribes again by itself. */
  readonly listeners = new Map<string, { isConnected(): boolean; receive(text: string): void }>();
  private id: string;
  private data: MemoryData;

  constructor(private readonly settings: Settings) {
    this.bucketCount = settings.bucketCount ?? 256;
    this.id = settings.randomId();
    this.data = new MemoryData(this.bucketCount);
  }

  save(): MemoryData {
    return structuredClone(this.data);
  }

  /** Starts again under a new id, from a copy that `save` gave or from nothing. */
  restart(copy: MemoryData | null): void {
    this.id = this.settings.randomId();
    this.data = copy ? structuredClone(copy) : new MemoryData(this.bucketCount);
  }

  setManifest({ manifest, replaced, dead }: Request<"setManifest">): string {
    const { data } = this;
    if (data.manifest !== null) {
      if (data.manifest !== replaced || this.live().some((id) => !dead.includes(id))) return data.manifest;
      data.daemons.clear();
    } else if (this.isFull) throw new Error(FULL);
    data.manifest = manifest;
    return manifest;
  }

  heartbeat(request: Request<"heartbeat">): Reply<"heartbeat"> {
    const { data, isFull } = this;
    const { daemons, origin } = data;
    const { daemonId, leaseMs, peers } = request;
    data.manifest ??= request.fallback;
    const format = usableFormat(data.manifest, request.newest);
    if (format === null) return data.manifest;
    const nowMs = Math.floor(this.settings.nowMs());
    const ownEndMs = daemons.get(daemonId);
    daemons.set(daemonId, Math.round(nowMs + leaseMs));
    origin.birth ||= request.birth;
    const life = `${this.id} ${origin.birth}`;
    if (request.life !== life && peers.length > 0) {
      const isFirst = data.grace.life !== life;
      // No renewal ends on a half, so this value also shows who has not come back yet.
      if (isFirst) data.grace = { life, endMs: Math.round(nowMs + request.graceMs) + 0.5 };
      const { endMs } = data.grace;
      for (const id of peers) {
        const listedMs = daemons.get(id);
        if ((listedMs === undefined || (isFirst && listedMs < endMs)) && nowMs < endMs)
          daemons.set(id, endMs);
      }
    }
    // After the clock is set back, the dead would stay listed until it had caught up.
    if (Math.max(ownEndMs ?? 0, data.grace.endMs) > nowMs + request.graceMs + 1) {
      data.grace = { ...data.grace, endMs: Math.round(nowMs + request.graceMs) + 0.5 };
      for (const [id, endMs] of daemons) daemons.set(id, Math.min(endMs, data.grace.endMs));
    }
    if (nowMs > data.grace.endMs) for (const id of request.dead) daemons.delete(id);
    // When we are late as well, the server itself may have been away, so the others get time to return.
    const isLate = ownEndMs !== undefined && ownEndMs - nowMs < leaseMs / 2;
    for (const [id, endMs] of daemons) {
      if (endMs < nowMs && isLate) daemons.set(id, Math.round(nowMs + leaseMs / 3));
      else if (endMs < nowMs) daemons.delete(id);
    }
    const live = this.listDaemons();
    const awaited = live.filter((id) => daemons.get(id) === data.grace.endMs);
    return { wasListed: ownEndMs !== undefined, live, awaited, life, isFull, format };
  }

  listDaemons(): string[] {
    return [...this.data.daemons.keys()];
  }

  findDisconnected({ ids }: Request<"findDisconnected">): string[] {
    return ids.filter((id) => !this.listeners.get(id)?.isConnected());
  }

  leave({ daemonId }: Request<"leave">): void {
    this.data.daemons.delete(daemonId);
  }

  publish({ to, text }: Request<"publish">): void {
    const listener = this.listeners.get(to);
    if (listener?.isConnected()) listener.receive(text);
  }

  raiseFormat({ newest, raised }: Request<"raiseFormat">): number {
    const [format, wanted] = [this.data.manifest ?? "", raised].map((text) => usableFormat(text, newest));
    if (format === null || wanted === null) throw new Error("its manifest is gone, or is not ours");
    if (format >= wanted || this.live().some((id) => formatReadBy(id) < wanted)) return format;
    this.data.manifest = raised;
    return wanted;
  }

  judge(): Reply<"judge"> {
    return { run: this.id, isDurable: this.isDurable, copies: "" };
  }

  takeLeases({ buckets, daemonId, attempt, claim, dead }: Request<"takeLeases">): Reply<"takeLeases"> {
    if (claim.run !== this.id) throw new Error("the server restarted");
    const loss = this.judgeOrigin(claim);
    const wanted = buckets.map((bucket) => this.data.buckets[bucket]);
    for (const bucket of wanted) {
      const [owner, fence = "0", server] = bucket.lease.split(" ");
      if (server === this.id && ![daemonId, "-", ...dead].includes(owner)) continue;
      if (owner !== daemonId) bucket.predecessor = bucket.lease;
      bucket.lease = `${daemonId} ${Number.parseInt(fence, 10) + 1}.${attempt} ${this.id}`;
    }
    this.forgetOldBatches();
    const leases = wanted.map(({ lease }) => lease);
    return { origin: this.sight(), loss, leases, predecessors: wanted.map((one) => one.predecessor) };
  }

  releaseLeases({ buckets, daemonId }: Request<"releaseLeases">): void {
    for (const bucket of buckets.map((at) => this.data.buckets[at])) {
      if (bucket.lease.startsWith(`${daemonId} `)) bucket.lease = `-${bucket.lease.slice(daemonId.length)}`;
    }
  }

  readLeases({ buckets }: Request<"readLeases">): Reply<"readLeases"> {
    return { origin: this.sight(), leases: buckets.map((bucket) => this.data.buckets[bucket].lease) };
  }

  commitBatch({ daemonId, number, doubt, writes }: Request<"commitBatch">): Reply<"commitBatch"> {
    const { origin, buckets, lastBatches } = this.data;
    const last = lastBatches.get(daemonId);
    if (last?.number === number && last.server === this.id)
      return { origin: this.sight(), refusals: last.refusals };
    if (last && last.number > number) throw new Error("this batch was given up");
    origin.writeCount++;
    const causeByName = new Map<string, string>();
    const refusals: Refusal[] = [];
    writes.forEach(({ write, name, lease }, index) => {
      const bucket = buckets[lease.bucket];
      // A write would lift a doubt that its group was not loaded under.
      const isFenced = doubt !== origin.doubt || bucket.lease !== `${daemonId} ${lease.fence} ${this.id}`;
      const cause = isFenced ? FENCED : (causeByName.get(name) ?? this.apply(write, name, bucket));
      if (cause === null) return;
      causeByName.set(name, cause);
      refusals.push([index, cause]);
    });
    lastBatches.set(daemonId, { number, server: this.id, refusals, atMs: this.settings.nowMs() });
    return { origin: this.sight(), refusals };
  }

  listGroups({ buckets }: Request<"listGroups">): string[] {
    return buckets.flatMap((bucket) => [...this.data.buckets[bucket].groups.keys()]);
  }

  readGroup({ bucket, name }: Request<"readGroup">): Reply<"readGroup"> {
    const group = this.data.buckets[bucket].groups.get(name);
    const isInDoubt = group?.doubt !== this.data.origin.doubt;
    return { server: this.id, stored: group && { ...group, runs: [...group.runs], isInDoubt } };
  }

  saveNetwork({ newest, write }: Request<"saveNetwork">): string | null {
    const { manifest, network } = this.data;
    const { sequence, text, isRecord, earlier, follows } = write;
    const format = manifest === null ? FIRST_FORMAT : usableFormat(manifest, newest);
    if (format === null) return "it now holds another network";
    if (format < write.format) return "its format has gone back";
    const { revision, snapshotRevision, records, text: state } = this.readNetwork({ home: "store" });
    const texts = [...earlier, text];
    const isStored = (one: string, at: number) => records[follows - snapshotRevision + at] === one;
    if (isRecord ? texts.every(isStored) : revision === sequence && state === text) return null;
    if (revision !== follows) return `revision ${sequence} does not follow ${revision}`;
    if (this.isFull) return FULL;
    if (isRecord) network.records.push(...texts);
    else this.data.network = { snapshot: { sequence, text }, records: [] };
    return null;
  }

  readNetwork({ after }: Request<"readNetwork">): Reply<"readNetwork"> {
    const { snapshot, records: all } = this.data.network;
    const { sequence: snapshotRevision, text } = snapshot ?? { sequence: 0, text: null };
    const records = all.slice((after ?? snapshotRevision) - snapshotRevision);
    return { server: this.id, revision: snapshotRevision + all.length, snapshotRevision, records, text };
  }

  private live(): string[] {
    const nowMs = this.settings.nowMs();
    return [...this.data.daemons].filter(([, endMs]) => endMs >= nowMs).map(([id]) => id);
  }

  private sight(): Sighting {
    const { birth, doubt, writeCount } = this.data.origin;
    return { server: this.id, birth, doubt, writeCount };
  }

  /** The first taker after a restart judges by the verdicts before and now. Any taker's evidence overrules them. */
  private judgeOrigin({ isDurable, suspect, seen, unique }: Request<"takeLeases">["claim"]): Loss {
    const { data, id } = this;
    const { origin } = data;
    let loss: Loss = "";
    if (origin.server !== "" && origin.server !== id) {
      if (!origin.isDurable || !isDurable || suspect === id) loss = "possible";
      data.heir = { server: id, writeCount: origin.writeCount };
    }
    const isInherited = seen?.server !== id && data.heir.server === id;
    const isSameBirth = seen?.birth === origin.birth;
    const { writeCount } = isInherited ? data.heir : origin;
    if (seen && (isSameBirth ? writeCount < seen.writeCount : isInherited)) loss = "evident";
    if (loss !== "") origin.doubt = loss === "evident" && seen?.server === id ? unique : id;
    origin.server = id;
    origin.isDurable = isDurable === true;
    origin.birth ||= unique;
    origin.writeCount++;
    return loss;
  }

  /** A daemon's last batch number matters while one of its fences may be good. */
  private forgetOldBatches(): void {
    const { lastBatches, buckets } = this.data;
    const oldestMs = this.settings.nowMs() - BATCH_KEPT_MS;
    for (const [id, { atMs }] of lastBatches) {
      if (atMs < oldestMs && !buckets.some(({ lease }) => lease.startsWith(`${id} `))) lastBatches.delete(id);
    }
  }

  /** Returns why the write was refused, if it was. */
  private apply(write: Write, name: string, { groups }: Bucket): string | null {
    const group = groups.get(name) ?? { last: 0, snapshot: null, runs: [], doubt: "" };
    if (this.isFull && write.kind === "append" && !write.isUpkeep) return FULL;
    const misfit = misfitOf(write, group.last, group.snapshot?.sequence ?? 0);
    if (misfit !== null) return misfit;
    group.doubt = this.data.origin.doubt;
    groups.set(name, group);
    if (write.kind === "delete") groups.delete(name);
    else if (write.kind === "append") {
      group.runs.push({ first: write.sequence, records: write.records });
      group.last += write.records.length;
    } else {
      group.snapshot = { ...write.snapshot };
      group.runs = group.runs.filter(({ first, records }) => first + records.length > write.keepFrom);
    }
    return null;
  }
}
