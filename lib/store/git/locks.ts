// git's lock files, which keep its commands off the index, HEAD and the branch during a change.
//
// git cannot tell whether the owner of a lock is alive. Ours have a text of their own, and are made
// only under the store's lock. So any of ours that the next holder of that lock finds are stale.
import { constants, copyFileSync, linkSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { entryAt, flushFiles, hasCode, privatePaths, readIfPresent } from '../files.js';
import type { StoreWriter } from '../writer.js';
import type { Layout } from './layout.js';
import { readHead } from './refs.js';

const LOCK_TEXT =
  "ringdaq holds this lock. If it was killed, 'ringdaq list' on the store frees it.\n";

/** Takes all the locks or none. Returns a lock file that is in the way, if there is one. */
export async function tryToLockGit(
  writer: StoreWriter,
  layout: Layout,
): Promise<string | undefined> {
  const { gitLock } = privatePaths(writer.root);
  const { ref } = readHead(layout);
  const locks = [...new Set(['index', 'HEAD', ref])].map((name) =>
    join(layout.gitdir, `${name}.lock`),
  );
  const taken = locks.find((path) => entryAt(path));
  if (taken) return taken;

  // Flushed and then linked, so that not even a power failure leaves a lock without the text.
  writer.createFile(gitLock, LOCK_TEXT);
  await flushFiles([gitLock]);
  const lost = locks.find((path) => !createLock(writer, gitLock, path));
  // git may have switched branches just before HEAD was locked.
  if (!lost && readHead(layout).ref === ref) return undefined;
  unlockGit(writer.root);
  return lost ?? locks[1];
}

/** Deletes the locks that we hold, or that a killed process left. The store's lock must be held. */
export function unlockGit(root: string): void {
  const { gitLock } = privatePaths(root);
  if (!entryAt(gitLock)) return;
  const gitdir = join(root, '.git');
  for (const path of [...locksIn(join(gitdir, 'refs')), ...locksIn(gitdir, false)]) {
    const couldBeOurs = entryAt(path)?.size === LOCK_TEXT.length;
    if (couldBeOurs && readIfPresent(path) === LOCK_TEXT) rmSync(path, { force: true });
  }
  rmSync(gitLock);
}

function createLock(writer: StoreWriter, original: string, path: string): boolean {
  try {
    writer.makeFolder(dirname(path));
    try {
      linkSync(original, path);
    } catch (error) {
      if (hasCode(error, 'EEXIST')) throw error;
      // FAT and some network file systems have no hard links.
      copyFileSync(original, path, constants.COPYFILE_EXCL);
    }
    return true;
  } catch (error) {
    // ENOENT: `git gc` has just deleted the branch's empty folder.
    if (hasCode(error, 'EEXIST', 'ENOENT')) return false;
    throw error;
  }
}

function* locksIn(folder: string, recursive = true): Generator<string> {
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && recursive) yield* locksIn(path);
      else if (entry.name.endsWith('.lock')) yield path;
    }
  } catch (error) {
    if (!hasCode(error, 'ENOENT', 'ENOTDIR', 'EACCES')) throw error;
  }
}
