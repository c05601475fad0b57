import { createHash, randomBytes, randomInt } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { open, readdir, realpath, rename, rm, symlink } from "node:fs/promises";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../faults.ts";

export type Unlock = () => Promise<void>;

const LOCK_NAME = /^lock-[0-9a-f]{12}$/;
/** Socket paths hold about 100 bytes, and longer ones are cut short without an error. */
const MAX_FOLDER_BYTES = 75;
const ATTEMPTS = 8;

const uniqueName = (): string => `lock-${randomBytes(6).toString("hex")}`;

/**
 * Null when another process holds the folder. The lock is a listening socket in the folder: the kernel
 * closes it when its process dies, and no process id is involved. A contender announces its own socket
 * and only then looks for others, so of two contenders at least one sees the other.
 */
export async function lockFolder(folder: string): Promise<Unlock | null> {
  if (process.platform === "win32") return lockWithPipe(folder);
  const shortcut = await shortcutTo(folder);
  try {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const unlock = await contend(folder, shortcut.path);
      if (unlock) return unlock;
      // Contenders that saw each other have all stepped back.
      await sleep(randomInt(10, 80));
    }
    return null;
  } finally {
    await shortcut.remove();
  }
}

/** A path to the folder that is short enough for its sockets. Linux has one that needs nothing written. */
async function shortcutTo(folder: string): Promise<{ path: string; remove(): Promise<void> }> {
  const isShort = (text: string): boolean => Buffer.byteLength(text) <= MAX_FOLDER_BYTES;
  if (isShort(folder)) return { path: folder, remove: async () => {} };
  if (process.platform === "linux" && existsSync("/proc/self/fd")) {
    const handle = await open(folder, "r");
    return { path: `/proc/self/fd/${handle.fd}`, remove: () => handle.close() };
  }
  const preferred = path.join(os.tmpdir(), uniqueName());
  const link = isShort(preferred) ? preferred : path.join("/tmp", uniqueName());
  await symlink(folder, link);
  return { path: link, remove: () => rm(link) };
}

async function contend(folder: string, shortPath: string): Promise<Unlock | null> {
  const name = uniqueName();
  const server = await listen(path.join(shortPath, `${name}.tmp`));
  const unlock = async (): Promise<void> => {
    server.close();
    await rm(path.join(folder, name), { force: true });
  };
  try {
    // Named only once it listens: between bind and listen it would look dead.
    await rename(path.join(folder, `${name}.tmp`), path.join(folder, name));
    for (const other of await readdir(folder)) {
      if (other === name || !LOCK_NAME.test(other)) continue;
      if (await isListening(path.join(shortPath, other))) {
        await unlock();
        return null;
      }
      await rm(path.join(folder, other), { force: true });
    }
    return unlock;
  } catch (error) {
    await unlock();
    throw error;
  }
}

async function lockWithPipe(folder: string): Promise<Unlock | null> {
  const digest = createHash("sha256").update(await realpath(folder));
  try {
    const server = await listen(`\\\\.\\pipe\\steinerd-${digest.digest("hex")}`);
    return async () => void server.close();
  } catch (error) {
    if (codeOf(error) === "EADDRINUSE") return null;
    throw error;
  }
}

async function listen(socketPath: string): Promise<net.Server> {
  const server = net.createServer((socket) => socket.destroy()).unref();
  // Writable by all, so that a daemon run by another user can tell that this one has died.
  await once(server.listen({ path: socketPath, writableAll: true }), "listening");
  // A failed accept does not weaken the lock.
  return server.on("error", () => {});
}

async function isListening(socketPath: string): Promise<boolean> {
  const socket = net.connect(socketPath);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    return codeOf(error) !== "ECONNREFUSED" && codeOf(error) !== "ENOENT";
  } finally {
    socket.destroy();
  }
}
