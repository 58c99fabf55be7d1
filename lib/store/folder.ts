// Sequence folders on disk.
import { type Dirent, readdirSync, readFileSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { flushFiles, flushFolder, forEachPaced, hasCode } from './files.js';
import type { Files } from './format.js';
import { hasId, isSequenceFile, parseFolderName } from './names.js';
import { badFile } from './problems.js';
import type { SequenceEntry } from './types.js';
import type { StoreWriter } from './writer.js';

/** For all files of one sequence together. */
export const MAX_SEQUENCE_BYTES = 256 * 2 ** 20;

// Each change writes the whole folder, so flushing more files than this would make even a small edit
// slow. The commit is always flushed.
const MAX_FLUSHED_FILES = 1_000;

export const TOO_LARGE = `a sequence can take at most ${MAX_SEQUENCE_BYTES / 2 ** 20} MiB`;

/** The sequences in a store, by name. `root` is a real path. */
export async function listFolders(root: string): Promise<SequenceEntry[]> {
  const entries = await readdir(root, { withFileTypes: true });
  return entries
    .filter((entry) => isSequenceFolder(root, entry))
    .map(({ name: folder }) => ({ ...parseFolderName(root, folder), path: join(root, folder) }))
    .sort((a, b) => compare(a.name, b.name) || compare(a.path, b.path));
}

const compare = (a: string, b: string) => Number(a > b) - Number(a < b);

function isSequenceFolder(root: string, entry: Dirent): boolean {
  if (entry.name.startsWith('.') || entry.isFile()) return false;
  const path = join(root, entry.name);
  try {
    return hasId(entry.name)
      ? statSync(path).isDirectory()
      : readdirSync(path).some(isSequenceFile);
  } catch (error) {
    // A broken link, or a folder such as lost+found.
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES', 'EPERM')) return false;
    throw error;
  }
}

/**
 * The sequence's own files in a folder. `skipBroken` passes over broken links and other entries
 * that are not regular files.
 */
export async function readFiles(folder: string, { skipBroken = false } = {}): Promise<Files> {
  const entries = await readdir(folder, { withFileTypes: true });
  const files: Files = new Map();
  let total = 0;
  await forEachPaced(entries, (entry) => {
    if (!isSequenceFile(entry.name)) return;
    const path = join(folder, entry.name);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) {
      if (skipBroken) return;
      throw badFile(path, stats ? 'is not a regular file' : 'leads to no file');
    }
    total += stats.size;
    if (total > MAX_SEQUENCE_BYTES) throw badFile(path, TOO_LARGE);
    files.set(entry.name, readFileSync(path));
  });
  return files;
}

/** Makes a new folder with these files. */
export async function writeFiles(writer: StoreWriter, folder: string, files: Files): Promise<void> {
  writer.makeFolder(folder);
  await forEachPaced(files, ([name, bytes]) => writer.createFile(join(folder, name), bytes));
  if (files.size <= MAX_FLUSHED_FILES) {
    await flushFiles(Array.from(files.keys(), (name) => join(folder, name)));
  }
  await flushFolder(folder);
}

export function sameFiles(a: Files, b: Files): boolean {
  if (a.size !== b.size) return false;
  for (const [name, bytes] of a) {
    const other = b.get(name);
    if (!other || Buffer.compare(bytes, other) !== 0) return false;
  }
  return true;
}
