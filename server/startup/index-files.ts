import { type FileHandle, mkdir, open, readdir, realpath, rename, rm, stat } from "node:fs/promises";
import path from "node:path";
import { PREFIX_LENGTH, reasonToKeep, UnusableIndexError } from "../../core/index/file/header.ts";
import type { Runtime } from "../runtime/runtime.ts";

const READ_CHUNK_BYTES = 2 ** 26;
/** A draft that nobody has written to for this long was left by a crash. */
const ABANDONED_AFTER_MS = 600_000;

/** Reads a file into shared memory. Null when it is missing; throws when it is one to keep away from. */
export async function readIndexFile(file: string): Promise<Uint8Array | null> {
  const handle = await openOwnFile(file);
  if (!handle) return null;
  try {
    const bytes = new Uint8Array(new SharedArrayBuffer((await handle.stat()).size));
    for (let at = 0; at < bytes.length; ) {
      const { bytesRead } = await handle.read(bytes, at, Math.min(bytes.length - at, READ_CHUNK_BYTES), at);
      if (bytesRead === 0) return bytes.subarray(0, at);
      at += bytesRead;
    }
    return bytes;
  } finally {
    await handle.close();
  }
}

/** Afterwards the file is whole or as it was, even after a crash or beside another daemon that writes it. */
export async function writeIndexFile(
  file: string,
  bytes: Uint8Array,
  signal: AbortSignal,
  runtime: Runtime,
): Promise<void> {
  const target = await realpath(file).catch(() => path.resolve(file));
  await mkdir(path.dirname(target), { recursive: true });
  await removeAbandonedDrafts(target, runtime.wallMs());
  const draft = `${target}.${runtime.randomId().slice(0, 12)}.tmp`;
  const handle = await open(draft, "wx");
  try {
    try {
      await handle.writeFile(bytes, { signal });
      await handle.sync();
    } finally {
      await handle.close();
    }
    // Indexing takes a while, and something else may have been put there since.
    await (await openOwnFile(target))?.close();
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
  }
}

/** Null when the file is missing. Throws unless it is an index of this version or an older one. */
async function openOwnFile(file: string): Promise<FileHandle | null> {
  const stats = await stat(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (!stats) return null;
  if (!stats.isFile()) throw new UnusableIndexError("foreign", "it is not a regular file");
  const handle = await open(file, "r");
  try {
    const { buffer, bytesRead } = await handle.read(new Uint8Array(PREFIX_LENGTH), 0, PREFIX_LENGTH, 0);
    const reason = reasonToKeep(buffer.subarray(0, bytesRead));
    if (reason) throw reason;
    return handle;
  } catch (error) {
    await handle.close();
    throw error;
  }
}

async function removeAbandonedDrafts(target: string, nowMs: number): Promise<void> {
  const { dir, base } = path.parse(target);
  for (const name of await readdir(dir)) {
    if (!name.startsWith(base) || !/^\.[0-9a-f]{12}\.tmp$/.test(name.slice(base.length))) continue;
    const draft = path.join(dir, name);
    const stats = await stat(draft).catch(() => null);
    if (stats && nowMs - stats.mtimeMs > ABANDONED_AFTER_MS) await rm(draft, { force: true });
  }
}
