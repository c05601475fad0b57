import { FIRST_FORMAT } from "../manifest.ts";
import { packTexts, unpackTexts } from "../payload.ts";
import type { NetworkWrite, StoredNetwork } from "../store.ts";
import type { Homes } from "../shared/homes.ts";
import { MANIFEST_KEY, NETWORK_KEY, STORE_PREFIX } from "./keys.ts";

type Reading = [
  server: string,
  revision: number,
  snapshotRevision: number,
  records: (string | null)[],
  snapshot: string | null,
];

/** The link changes: one hash, with a snapshot and a field for each later record. */
export class RedisNetworkState {
  private readonly homes: Homes;
  private readonly manifest: string;
  /** Of the last load. Under another server, the same revision may stand for other links. */
  private server: string | null = null;

  constructor(homes: Homes, manifest: string) {
    this.homes = homes;
    this.manifest = manifest;
  }

  async load(): Promise<StoredNetwork | null> {
    const [server, revision, sequence, payloads, snapshot] = await this.read("");
    if ((revision === 0) !== (snapshot === null)) throw damage();
    const records = payloads.map(textOf);
    this.server = server;
    if (snapshot === null) return null;
    return { sequence, text: textOf(snapshot), ...(records.length > 0 && { records }) };
  }

  async readRecords(after: number): Promise<string[] | null> {
    const [server, revision, snapshotRevision, payloads] = await this.read(String(after));
    const isKept = server === this.server && snapshotRevision <= after && after <= revision;
    return isKept ? payloads.map(textOf) : null;
  }

  async save(write: NetworkWrite): Promise<string | null> {
    const { sequence, text, follows = sequence - 1, format = FIRST_FORMAT, isRecord } = write;
    const values = [this.manifest, sequence, packTexts([text]), follows, format, isRecord ? 1 : 0].map(
      String,
    );
    const keys = [NETWORK_KEY, MANIFEST_KEY];
    const [, cause] = await this.homes.run<[string, string?]>(STORE_PREFIX, "saveNetwork", keys, values);
    return cause ?? null;
  }

  private read(after: string): Promise<Reading> {
    return this.homes.run<Reading>(STORE_PREFIX, "readNetwork", [NETWORK_KEY], [after]);
  }
}

function textOf(payload: string | null): string {
  if (payload === null) throw damage();
  return unpackTexts(payload)[0];
}

function damage(): Error {
  return new Error(`${NETWORK_KEY} is damaged: restore a backup, or delete it to forget all link changes`);
}
