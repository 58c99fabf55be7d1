// File-system steps that a crash cannot leave half done.
import { lstatSync, mkdirSync, realpathSync, type Stats } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { RingdaqError } from '../support/errors.js';

const SLICE_MS = 4;

/** Our own files within a store: under .git, where neither git nor Taskolib looks for content. */
export function privatePaths(root: string) {
  const own = join(root, '.git', 'ringdaq');
  const work = join(own, 'work');
  return {
    own,
    /** One empty file for each thread that holds the lock or is next in line. */
    lock: join(own, 'lock'),
    /** The user's other files from removed sequences, which the history does not have. */
    kept: join(own, 'kept'),
    /** Everything below exists only during a change. */
    work,
    journal: join(work, 'journal.json'),
    incoming: join(work, 'new'),
    outgoing: join(work, 'old'),
    scratch: join(work, 'scratch'),
  };
}

/**
 * Visits items synchronously, but lets the event loop turn every few milliseconds. On thousands of
 * small files this costs a fifth of what asynchronous calls do.
 */
export async function forEachPaced<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let due = performance.now() + SLICE_MS;
  for (const item of items) {
    visit(item);
    if (performance.now() < due) continue;
    await nextTurn();
    due = performance.now() + SLICE_MS;
  }
}

/** What is at `path`, be it a link, or undefined if nothing is. */
export function entryAt(path: string | Buffer): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (hasCode(error, 'ENOTDIR')) return undefined;
    throw error;
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

/** Makes sure of a folder within `root`, a real path. Refuses one that a link puts elsewhere. */
export function makeFolderInside(root: string, folder: string): void {
  let existing = folder;
  while (!entryAt(existing)) existing = dirname(existing);
  const real = realpathSync(existing);
  if (!join(real, sep).startsWith(join(root, sep))) {
    throw new RingdaqError(
      'ERR_UNSAFE_PATH',
      `${existing} leads to ${real}, outside the store. Replace the link with a real folder`,
    );
  }
  if (existing !== folder) mkdirSync(folder, { recursive: true });
}

/** Replaces a file of the store in one step, its content on disk first. The lock must be held. */
export async function replaceFile(
  root: string,
  path: string,
  content: string | Uint8Array,
): Promise<void> {
  const { work, scratch } = privatePaths(root);
  makeFolderInside(root, work);
  makeFolderInside(root, dirname(path));
  const temporary = `${scratch}-${crypto.randomUUID()}`;
  const file = await open(temporary, 'wx');
  try {
    await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
  await rename(temporary, path);
  await flushFolder(dirname(path));
}

export const flushFile = (path: string): Promise<void> => flush(path, 'r+');

export async function flushFolder(path: string): Promise<void> {
  try {
    await flush(path, 'r');
  } catch (error) {
    // Windows and some network file systems cannot flush a folder.
    if (!hasCode(error, 'EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP')) throw error;
  }
}

async function flush(path: string, flags: string): Promise<void> {
  const file = await open(path, flags);
  try {
    await file.sync();
  } finally {
    await file.close();
  }
}
