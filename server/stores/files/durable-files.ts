import { type FileHandle, mkdir, open, rename } from "node:fs/promises";
import path from "node:path";

export async function withFile(
  file: string,
  flags: string,
  use: (handle: FileHandle) => Promise<void>,
): Promise<void> {
  const handle = await open(file, flags);
  await use(handle).finally(() => handle.close());
}

/** Makes the creation, renaming or removal of a folder's files durable. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === "win32") return; // Windows cannot sync a folder.
  await withFile(folder, "r", (handle) => handle.sync());
}

/** `folder` is an absolute path. */
export async function makeFolder(folder: string): Promise<void> {
  const firstMade = await mkdir(folder, { recursive: true });
  if (firstMade === undefined) return;
  for (let made = folder; made.length >= firstMade.length; made = path.dirname(made)) {
    await syncFolder(path.dirname(made));
  }
}

/** After a crash the file is either whole or as it was. */
export async function replaceFile(file: string, contents: string | Uint8Array): Promise<void> {
  await withFile(`${file}.tmp`, "w", async (handle) => {
    await handle.writeFile(contents);
    await handle.sync();
  });
  await rename(`${file}.tmp`, file);
  await syncFolder(path.dirname(file));
}
