// A store's git repository. Commits are built from the last one and never from the index, so that
// nothing which the user has staged gets into them. Whoever writes here holds the store's lock.
import fs from 'node:fs';
import { join, normalize } from 'node:path';
import git, { type ReadCommitResult } from 'isomorphic-git';
import { FileSystem } from 'isomorphic-git/models';
import { RingdaqError } from '../support/errors.js';
import { entryAt, hasCode, makeFolderInside, replaceFile } from './files.js';
import type { Files } from './format.js';
import { formatIndex, indexEntry, indexPath, parseIndex } from './git-index.js';
import { FILE_MODE, formatTree, isFile, parseTree, type TreeEntry } from './git-tree.js';
import { isSequenceFile } from './names.js';
import { blobId, packBlobs } from './pack.js';
import type { Author } from './types.js';

// Where git itself goes over from single files to a pack (transfer.unpackLimit).
const MIN_PACKED_BLOBS = 100;
const CONFIG = '[core]\n\trepositoryformatversion = 0\n\tfilemode = false\n\tbare = false\n';
// What git keeps while it waits for the user. Aborting would throw away a commit made meanwhile.
const UNFINISHED = {
  MERGE_HEAD: 'merge',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
  'rebase-merge': 'rebase',
  'rebase-apply': 'rebase',
  BISECT_START: 'bisect',
};

export const isSequenceBlob = (entry: TreeEntry): boolean =>
  isFile(entry) && isSequenceFile(entry.path);

export function blobEntries(files: Files): TreeEntry[] {
  return Array.from(files, ([path, content]) => ({ mode: FILE_MODE, path, oid: blobId(content) }));
}

/** Make one for each operation: it caches packs, which git may replace in between. */
export class Repository {
  readonly #git: { fs: FileSystem & typeof fs; dir: string; gitdir: string; cache: object };

  constructor(root: string) {
    this.#git = { fs: guardedFileSystem(root), dir: root, gitdir: join(root, '.git'), cache: {} };
  }

  /** Creates the repository unless there is one, and refuses one that we would damage. */
  async prepare(): Promise<void> {
    const config = join(this.#git.gitdir, 'config');
    if (!entryAt(config)) {
      await git.init({ ...this.#git, defaultBranch: 'main', noHooks: true, noConfig: true });
      await replaceFile(this.#git.dir, config, CONFIG);
    }
    for (const [key, usual] of Object.entries({ objectformat: 'sha1', refstorage: 'files' })) {
      const value = (await git.getConfig({ ...this.#git, path: `extensions.${key}` })) ?? usual;
      if (value === usual) continue;
      const message = `${this.#git.gitdir} has the ${key} '${value}', and a store needs '${usual}'`;
      throw new RingdaqError('ERR_UNSUPPORTED', message);
    }
    for (const [marker, command] of Object.entries(UNFINISHED)) {
      if (!entryAt(join(this.#git.gitdir, marker))) continue;
      const message = `${this.#git.dir} is in the middle of a git ${command}. Finish or abort it first`;
      throw new RingdaqError('ERR_BUSY', message);
    }
    makeFolderInside(this.#git.dir, join(this.#git.gitdir, await this.branch(), '..'));
  }

  /** The ref that a commit moves: a branch's full name, or `HEAD` if that is detached. */
  async branch(): Promise<string> {
    return (await git.currentBranch({ ...this.#git, fullname: true })) ?? 'HEAD';
  }

  /** The commit that a ref names, if it has one yet. */
  resolve(ref: string): Promise<string | undefined> {
    return unlessMissing(git.resolveRef({ ...this.#git, ref }));
  }

  /** Moves a ref, unless git has meanwhile moved it or discarded the new commit. */
  async advance(ref: string, from: string | undefined, to: string): Promise<void> {
    if ((await this.resolve(ref)) !== from) return;
    if (!(await unlessMissing(git.readCommit({ ...this.#git, oid: to })))) return;
    await replaceFile(this.#git.dir, join(this.#git.gitdir, ref), `${to}\n`);
  }

  /** The commits that lead to `HEAD`, newest first. */
  async log(): Promise<ReadCommitResult[]> {
    return (await this.resolve('HEAD')) ? git.log(this.#git) : [];
  }

  async readTree(oid: string | undefined): Promise<TreeEntry[]> {
    if (!oid) return [];
    const { object } = await git.readObject({ ...this.#git, oid, format: 'content' });
    return parseTree(object as Uint8Array);
  }

  /** What is at the top of the store in a commit. */
  async readRoot(oid: string | undefined): Promise<TreeEntry[]> {
    return oid ? this.readTree((await git.readCommit({ ...this.#git, oid })).commit.tree) : [];
  }

  /** The sequence's files in a tree. Those `atHand` spare us the slow reading of their like. */
  async readFiles(tree: string | undefined, atHand: Files = new Map()): Promise<Files> {
    const known = new Map(Array.from(atHand.values(), (content) => [blobId(content), content]));
    const files: Files = new Map();
    for (const { path, oid } of (await this.readTree(tree)).filter(isSequenceBlob)) {
      files.set(path, known.get(oid) ?? (await git.readBlob({ ...this.#git, oid })).blob);
    }
    return files;
  }

  /** Stores contents, given by their IDs. */
  async writeBlobs(blobs: Map<string, Uint8Array>): Promise<void> {
    if (blobs.size < MIN_PACKED_BLOBS) {
      for (const blob of blobs.values()) await git.writeBlob({ ...this.#git, blob });
      return;
    }
    const { name, pack, index } = await packBlobs(blobs);
    const base = join(this.#git.gitdir, 'objects', 'pack', name);
    // git looks at a pack only once its index is there.
    await replaceFile(this.#git.dir, `${base}.pack`, pack);
    await replaceFile(this.#git.dir, `${base}.idx`, index);
  }

  writeTree(tree: TreeEntry[]): Promise<string> {
    const object = formatTree(tree);
    return git.writeObject({ ...this.#git, type: 'tree', object, format: 'content' });
  }

  /** Moves no ref. */
  writeCommit(tree: string, parent: string | undefined, by: Author, message: string) {
    const now = new Date();
    const timestamp = Math.floor(now.getTime() / 1000);
    const author = { ...by, timestamp, timezoneOffset: now.getTimezoneOffset() };
    const commit = { tree, parent: parent ? [parent] : [], author, committer: author, message };
    return git.writeCommit({ ...this.#git, commit });
  }

  /**
   * Makes git's index agree with `HEAD` about one sequence, which was in the folders `from` and is
   * now in `to`, so that `git status` shows it as unchanged. Other entries stay as they are.
   */
  async updateIndex(from: string[], to: string | undefined): Promise<void> {
    const file = join(this.#git.gitdir, 'index');
    const before = entryAt(file) ? parseIndex(await fs.promises.readFile(file)) : [];
    // Left for `git reset` to bring up to date.
    if (!before) return;

    const target = to && indexPath(to);
    const sources = from.map(indexPath);
    const taken = new Set(before.map(({ path }) => path));
    const after = before.flatMap((entry) => {
      const [folder, ...rest] = entry.path.split('/');
      if (folder !== target && !sources.includes(folder)) return [entry];
      if (!target || (rest.length === 1 && isSequenceFile(rest[0]))) return [];
      if (folder === target) return [entry];
      const path = [target, ...rest].join('/');
      if (taken.has(path)) return [];
      taken.add(path);
      return [{ ...entry, path }];
    });

    const root = await this.readRoot(await this.resolve('HEAD'));
    const files = await this.readTree(root.find(({ path }) => path === to)?.oid);
    for (const { path, mode, oid } of files.filter(isSequenceBlob)) {
      after.push(indexEntry(indexPath(`${to}/${path}`), mode, oid));
    }
    await replaceFile(this.#git.dir, file, formatIndex(after));
  }
}

async function unlessMissing<T>(result: Promise<T>): Promise<T | undefined> {
  try {
    return await result;
  } catch (error) {
    if (hasCode(error, 'NotFoundError')) return undefined;
    throw error;
  }
}

/** isomorphic-git writes files in place, where a crash would leave a torn object for good. */
function guardedFileSystem(root: string) {
  const promises = {
    ...fs.promises,
    writeFile: (path: string, content: string | Uint8Array) =>
      replaceFile(root, normalize(path), content),
    mkdir: async (path: string) => makeFolderInside(root, normalize(path)),
  };
  // Wrapped once here, or each call would wrap it anew. The declared types do not know of that.
  return new FileSystem({ promises }) as FileSystem & typeof fs;
}
