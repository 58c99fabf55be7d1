// Small file-system steps that the whole store uses.
import { closeSync, fsync, lstatSync, openSync, readFileSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';

const SLICE_MS = 4;
// Node's thread pool has four threads. More would only queue ahead of the program's other I/O.
const FLUSHES = 4;

/** Our own files within a store: under .git, where neither git nor Taskolib looks for content. */
export function privatePaths(root: string) {
  const own = join(root, '.git', 'ringdaq');
  const work = join(own, 'work');
  return {
    /** One empty file for each thread that holds the lock or is next in line. */
    lock: join(own, 'lock'),
    /** Exists while we hold git's locks, each of which is a link to it. */
    gitLock: join(own, 'git-lock'),
    /** The user's other files from removed sequences, which the history does not have. */
    kept: join(own, 'kept'),
    /** Everything below exists only during a change. */
    work,
    journal: join(work, 'journal.json'),
    newFolder: join(work, 'new'),
    oldFolder: join(work, 'old'),
    temporary: join(work, 'temporary'),
  };
}

/** Lets the event loop turn every few milliseconds during long synchronous work. */
export class Pacer {
  #due = performance.now() + SLICE_MS;

  get isDue(): boolean {
    return performance.now() >= this.#due;
  }

  async pause(): Promise<void> {
    await nextTurn();
    this.#due = performance.now() + SLICE_MS;
  }
}

/** Visits items synchronously. On thousands of small files this costs a fifth of asynchronous calls. */
export async function forEachPaced<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  const pacer = new Pacer();
  for (const item of items) {
    visit(item);
    if (pacer.isDue) await pacer.pause();
  }
}

/** The status of `path` without following a link, or undefined if nothing is there. */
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

/** A file's text, or undefined if there is no such file. */
export function readIfPresent(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'EISDIR')) return undefined;
    throw error;
  }
}

/** Flushes several at a time, which lets the file system join them into one write to the disk. */
export async function flushFiles(paths: Iterable<string>): Promise<void> {
  const queue = paths[Symbol.iterator]();
  const flushQueued = async () => {
    for (let next = queue.next(); !next.done; next = queue.next()) await flush(next.value, 'r+');
  };
  // All must have ended before a failure lets the caller delete the files.
  for (const result of await Promise.allSettled(Array.from({ length: FLUSHES }, flushQueued))) {
    if (result.status === 'rejected') throw result.reason;
  }
}

export async function flushFolder(path: string): Promise<void> {
  try {
    await flush(path, 'r');
  } catch (error) {
    // Windows and some network file systems cannot flush a folder.
    if (!hasCode(error, 'EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP')) throw error;
  }
}

async function flush(path: string, flags: string): Promise<void> {
  // Only the flush waits for the disk, so only that is worth a trip to the thread pool.
  const file = openSync(path, flags);
  try {
    await promisify(fsync)(file);
  } finally {
    closeSync(file);
  }
}
