import { randomBytes } from "node:crypto";
import { access, constants, open, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { PREFIX_LENGTH, reasonToKeep } from "../../core/index/file/header.ts";
import { InputError } from "../../core/protocol/errors.ts";
import { describeFailure } from "./files.ts";

/** Throws unless an index may be saved at this path. Returns the path with its links followed. */
export async function checkIndexOutput(file: string): Promise<string> {
  try {
    const target = await realpath(file).catch(() => file);
    await access(path.dirname(target), constants.W_OK);
    const cause = await causeToKeep(target);
    if (cause) throw new Error(`${cause}; remove it, or choose another --output`);
    return target;
  } catch (error) {
    throw new InputError(`cannot write ${file}: ${describeFailure(error)}`);
  }
}

/** A daemon that reads the file meanwhile sees the old index or the new one. */
export async function writeIndexOutput(file: string, bytes: Uint8Array): Promise<void> {
  const target = await checkIndexOutput(file);
  const draft = `${target}.${randomBytes(6).toString("hex")}.tmp`;
  try {
    await writeFile(draft, bytes, { flag: "wx", flush: true });
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true });
    throw new InputError(`cannot write ${file}: ${describeFailure(error)}`);
  }
}

async function causeToKeep(file: string): Promise<string | undefined> {
  const stats = await stat(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (!stats) return undefined;
  if (!stats.isFile()) return "it is not a regular file";
  const handle = await open(file, "r");
  try {
    const { buffer, bytesRead } = await handle.read(new Uint8Array(PREFIX_LENGTH), 0, PREFIX_LENGTH, 0);
    return reasonToKeep(buffer.subarray(0, bytesRead))?.message;
  } finally {
    await handle.close();
  }
}
