// Taking turns in a store. Each turn begins by settling what a dead process left unfinished.
import { join } from 'node:path';
import { messageOf, RingdaqError } from '../support/errors.js';
import { entryAt, hasCode, makeFolderInside, privatePaths } from './files.js';
import { settle } from './journal.js';
import { acquireLock } from './lock.js';

export const DEFAULT_LOCK_TIMEOUT = 60_000;

const CANNOT_WRITE = ['EACCES', 'EPERM', 'EROFS', 'ENOSPC', 'EDQUOT', 'ERR_UNSAFE_PATH'];

export async function whileWriting<T>(
  root: string,
  timeout: number,
  write: () => Promise<T>,
): Promise<T> {
  const gitdir = join(root, '.git');
  if (entryAt(gitdir)?.isFile()) {
    throw new RingdaqError(
      'ERR_UNSAFE_PATH',
      `${gitdir} refers to a repository outside the store, as in a submodule or a linked work ` +
        'tree. Use a clone of its own',
    );
  }
  const release = await lock(root, timeout);
  try {
    await settle(root);
    return await write();
  } catch (error) {
    // A half-written commit would keep a full disk full. If this fails too, the next turn retries.
    await settle(root).catch(() => {});
    throw error;
  } finally {
    release();
  }
}

/** Leaves a folder alone that we never changed, and gets by where it cannot write. */
export async function whileReading<T>(
  root: string,
  timeout: number,
  read: () => Promise<T>,
): Promise<T> {
  let release: (() => void) | undefined;
  try {
    try {
      if (entryAt(privatePaths(root).lock)) {
        release = await lock(root, timeout);
        await settle(root);
      }
    } catch (error) {
      if (!hasCode(error, ...CANNOT_WRITE)) throw error;
    }
    return await read();
  } finally {
    release?.();
  }
}

/** Gives a failure of the file system or of git a code of ours, and says what was being done. */
export async function explained<T>(doing: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    const ours = hasCode(cause, 'ERR_INVALID_TYPE', 'ERR_OUT_OF_RANGE');
    if (ours || cause instanceof RingdaqError) throw cause;
    throw new RingdaqError('ERR_SYSTEM', `Cannot ${doing}: ${messageOf(cause)}`, { cause });
  }
}

function lock(root: string, timeout: number): Promise<() => void> {
  const folder = privatePaths(root).lock;
  makeFolderInside(root, folder);
  return acquireLock(folder, timeout);
}
