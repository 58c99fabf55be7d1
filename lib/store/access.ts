// The locks around each use of a store. Each use first finishes or undoes the change that a killed
// process left.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, RingdaqError } from '../support/errors.js';
import { entryAt, hasCode, privatePaths } from './files.js';
import { readIndex } from './git/index-file.js';
import { findRepository, refuseUnfinishedCommand } from './git/layout.js';
import { tryToLockGit, unlockGit } from './git/locks.js';
import { finishOrUndo, type Plan } from './journal.js';
import { acquireLock } from './lock.js';
import { StoreWriter } from './writer.js';

export const DEFAULT_LOCK_TIMEOUT = 60_000;

const GIT_POLL_MS = 25;
const CANNOT_WRITE = ['EACCES', 'EPERM', 'EROFS', 'ENOSPC', 'EDQUOT', 'ERR_UNSAFE_PATH'];

/** Runs `write` under the store's lock and git's, and finishes or undoes the change that it begins. */
export async function whileWriting<T>(
  root: string,
  timeout: number,
  write: (writer: StoreWriter) => Promise<T>,
): Promise<T> {
  const gitdir = join(root, '.git');
  if (entryAt(gitdir)?.isFile()) {
    throw new RingdaqError(
      'ERR_UNSAFE_PATH',
      `${gitdir} refers to a repository outside the store, as in a submodule or a linked work ` +
        'tree. Use a clone of its own',
    );
  }
  const writer = new StoreWriter(root);
  const finish = () => finishOrUndo(writer, (plan) => publish(writer, plan));

  // The store's lock is released between tries, so that readers need not wait for git too.
  for (const since = performance.now(); ; await sleep(GIT_POLL_MS)) {
    const release = await lockStore(writer, timeout, since);
    try {
      const gitsLock = await lockGit(writer);
      if (gitsLock && performance.now() - since >= timeout) throw gitBusyError(gitsLock, timeout);
      if (gitsLock) continue;
      await finish();
      const result = await write(writer).catch(async (error) => {
        // A half-written commit would keep a full disk full. If this fails too, the next use retries.
        await finish().catch(() => {});
        throw error;
      });
      await finish();
      return result;
    } finally {
      release();
    }
  }
}

/**
 * Runs `read` under the store's lock. It does without the lock in a folder that ringdaq has never
 * changed, and in one that it cannot write to.
 */
export async function whileReading<T>(
  root: string,
  timeout: number,
  read: () => Promise<T>,
): Promise<T> {
  let release: (() => void) | undefined;
  try {
    try {
      if (entryAt(privatePaths(root).lock)) {
        const writer = new StoreWriter(root);
        release = await lockStore(writer, timeout);
        await finishOrUndo(writer, (plan) => publishIfPossible(writer, plan));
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
export async function withErrorContext<T>(doing: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    const ours = hasCode(cause, 'ERR_INVALID_TYPE', 'ERR_OUT_OF_RANGE');
    if (ours || cause instanceof RingdaqError) throw cause;
    throw new RingdaqError('ERR_SYSTEM', `Cannot ${doing}: ${messageOf(cause)}`, { cause });
  }
}

/** Gives the function that releases the store's lock, and with it any of git's that we hold. */
async function lockStore(
  writer: StoreWriter,
  timeout: number,
  since?: number,
): Promise<() => void> {
  const folder = privatePaths(writer.root).lock;
  writer.makeFolder(folder);
  const release = await acquireLock(folder, timeout, since);
  return () => {
    try {
      unlockGit(writer.root);
    } finally {
      release();
    }
  };
}

/** Takes git's locks, or returns one that is in the way. Refuses a repository that is not ready. */
async function lockGit(writer: StoreWriter): Promise<string | undefined> {
  unlockGit(writer.root);
  const layout = findRepository(writer.root);
  const gitsLock = await tryToLockGit(writer, layout);
  if (gitsLock) return gitsLock;
  refuseUnfinishedCommand(writer.root, layout.gitdir);
  // Once the folders are swapped, it is too late to find that the index cannot be updated.
  readIndex(join(layout.gitdir, 'index'));
  return undefined;
}

async function publish(writer: StoreWriter, plan: Plan): Promise<boolean> {
  // Loaded only now, so that reading a sequence loads no git library.
  await (await import('./publish.js')).publish(writer, plan);
  return true;
}

/** A reader needs only the folders, so it ignores a failure here. The next change reports it. */
async function publishIfPossible(writer: StoreWriter, plan: Plan): Promise<boolean> {
  try {
    return !(await lockGit(writer)) && (await publish(writer, plan));
  } catch {
    return false;
  }
}

function gitBusyError(lock: string, timeout: number): RingdaqError {
  return new RingdaqError(
    'ERR_BUSY',
    `git is still using the store after ${timeout} ms. Finish the git command, such as a commit ` +
      `that waits in an editor. If none is running, delete ${lock}`,
  );
}
