import { readFile } from "node:fs/promises";
import path from "node:path";
import { InputError } from "../../../core/protocol/errors.ts";
import { codeOf } from "../faults.ts";
import type { NetworkWrite, StoredNetwork } from "../store.ts";
import { encodeLine, isIntact, textOf } from "./batch-format.ts";
import { replaceFile, syncFolder, withFile } from "./durable-files.ts";

const NEWLINE = 0x0a;

/** The last whole line, and where it ends. */
interface Tail {
  readonly revision: number;
  readonly text: string | null;
  readonly endByte: number;
}

/** The link changes: a line for the snapshot, then one for each later write, with its last revision and its records. */
export class NetworkStateFile {
  private readonly file: string;
  /** Null until the file is read, and after a write that failed. */
  private tail: Tail | null = null;

  constructor(private readonly folder: string) {
    this.file = path.join(folder, "network-state");
  }

  async load(): Promise<StoredNetwork | null> {
    return (await this.read()).stored;
  }

  /** Returns why the write does not fit, or null once it is durable. */
  async save({
    sequence,
    text,
    isRecord,
    earlier = [],
    follows = sequence - 1,
  }: NetworkWrite): Promise<string | null> {
    const tail = this.tail ?? (await this.read()).tail;
    if (tail.revision === sequence && tail.text === text) return null;
    if (tail.revision !== follows) return `revision ${sequence} does not follow ${tail.revision}`;
    const line = encodeLine(JSON.stringify([sequence, ...earlier, text]));
    const startByte = isRecord ? tail.endByte : 0;
    this.tail = null;
    if (isRecord) await this.endWith(line, startByte);
    else await replaceFile(this.file, line);
    this.tail = { revision: sequence, text, endByte: startByte + line.length };
    return null;
  }

  private async read(): Promise<{ stored: StoredNetwork | null; tail: Tail }> {
    const bytes = await readFile(this.file).catch((error) => {
      if (codeOf(error) === "ENOENT") return null;
      throw error;
    });
    if (bytes === null) return { stored: null, tail: { revision: 0, text: null, endByte: 0 } };
    const lines: [revision: number, ...texts: string[]][] = [];
    let endByte = 0;
    do {
      const line = bytes.subarray(endByte, bytes.indexOf(NEWLINE, endByte) + 1);
      if (lines.length > 0 && isTornWrite(bytes.subarray(endByte))) break;
      if (!isIntact(line)) throw this.damage();
      lines.push(JSON.parse(textOf(line)));
      endByte += line.length;
    } while (endByte < bytes.length);
    const [[sequence, text], ...later] = lines;
    if (later.some(([revision, ...texts], at) => revision !== lines[at][0] + texts.length))
      throw this.damage();
    // A save that stopped halfway is visible, but not yet durable.
    await syncFolder(this.folder);
    if (later.length > 0) await withFile(this.file, "r+", (handle) => handle.datasync());
    const records = later.flatMap(([, ...texts]) => texts);
    return {
      stored: records.length > 0 ? { sequence, text, records } : { sequence, text },
      tail: { revision: sequence + records.length, text: records.at(-1) ?? text, endByte },
    };
  }

  /** Whatever a torn write left from `startByte` on goes. */
  private endWith(line: Buffer, startByte: number): Promise<void> {
    return withFile(this.file, "a", async (handle) => {
      if ((await handle.stat()).size > startByte) await handle.truncate(startByte);
      await handle.appendFile(line);
      await handle.datasync();
    });
  }

  private damage(): InputError {
    return new InputError(
      `${this.file} is damaged. Restore a backup, or remove it to forget all link changes.`,
    );
  }
}

/** A crash leaves the last line without its end, or with pages of zeros in it. */
function isTornWrite(rest: Buffer): boolean {
  const lineEnd = rest.indexOf(NEWLINE);
  return lineEnd < 0 || (lineEnd === rest.length - 1 && rest.includes(0));
}
