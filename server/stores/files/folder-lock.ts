import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { open, readdir, realpath, rename, rm, symlink } from "node:fs/promises";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { ignore } from "../../runtime/lock.ts";
import { Retry } from "../../runtime/retry.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { codeOf } from "../faults.ts";

export type Unlock = () => Promise<void>;

const LOCK_NAME = /^lock-[0-9a-f]{12}$/;
/** Socket paths hold about 100 bytes, and longer ones are cut short without an error. */
const MAX_FOLDER_BYTES = 75;
const ATTEMPTS = 8;
const RETRY_MS = 10;
const JITTER_MS = 70;

const uniqueName = (runtime: Runtime): string => `lock-${runtime.randomId().slice(0, 12)}`;

/**
 * Null when another process holds the folder. The lock is a listening socket in the folder: the kernel
 * closes it when its process dies, and no process id is involved. A contender announces its own socket
 * and only then looks for others, so of two contenders at least one sees the other.
 */
export async function lockFolder(runtime: Runtime, folder: string): Promise<Unlock | null> {
  if (process.platform === "win32") return lockWithPipe(folder);
  const shortcut = await shortcutTo(runtime, folder);
  let attemptCount = 0;
  const attempt = async (): Promise<Unlock | null | undefined> => {
    // Contenders that saw each other have all stepped back, and must not return together.
    if (attemptCount++ > 0) await runtime.sleep(runtime.random() * JITTER_MS);
    return (await contend(runtime, folder, shortcut.path)) ?? (attemptCount < ATTEMPTS ? undefined : null);
  };
  return new Retry(runtime, RETRY_MS).until(attempt).finally(shortcut.remove);
}

/** A path to the folder that is short enough for its sockets. Linux has one that needs nothing written. */
async function shortcutTo(
  runtime: Runtime,
  folder: string,
): Promise<{ path: string; remove(): Promise<void> }> {
  const isShort = (text: string): boolean => Buffer.byteLength(text) <= MAX_FOLDER_BYTES;
  if (isShort(folder)) return { path: folder, remove: async () => {} };
  if (process.platform === "linux" && existsSync("/proc/self/fd")) {
    const handle = await open(folder, "r");
    return { path: `/proc/self/fd/${handle.fd}`, remove: () => handle.close() };
  }
  const preferred = path.join(os.tmpdir(), uniqueName(runtime));
  const link = isShort(preferred) ? preferred : path.join("/tmp", uniqueName(runtime));
  await symlink(folder, link);
  return { path: link, remove: () => rm(link) };
}

async function contend(runtime: Runtime, folder: string, shortPath: string): Promise<Unlock | null> {
  const name = uniqueName(runtime);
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
  return server.on("error", ignore);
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
