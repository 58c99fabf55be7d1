// Reading a store's git repository.
import { join } from 'node:path';
import { readIfPresent } from './files.js';
import type { Files } from './format.js';
import { defaultAuthor } from './git/author.js';
import { type Commit, childrenFirst } from './git/commit.js';
import { readConfig } from './git/config.js';
import { findRepository, type Layout } from './git/layout.js';
import { ObjectStore } from './git/objects.js';
import { type Head, readHead } from './git/refs.js';
import { isFile, parseTree, type TreeEntry } from './git/tree.js';
import { isSequenceFile } from './names.js';
import type { Author } from './types.js';

export const isSequenceBlob = (entry: TreeEntry): boolean =>
  isFile(entry) && isSequenceFile(entry.path);

/** Make one for each operation. The repository need not exist yet. */
export class Repository {
  /** A real path. */
  readonly root: string;
  readonly layout: Layout;
  readonly objects: ObjectStore;

  constructor(root: string) {
    this.root = root;
    this.layout = findRepository(root);
    this.objects = new ObjectStore(this.layout.common);
  }

  head(): Head {
    return readHead(this.layout);
  }

  /** The identity that git would use here, or else the account's. */
  defaultAuthor(): Author {
    return defaultAuthor(readConfig(this.layout.gitdir, this.head().ref));
  }

  /** The commits that lead to `HEAD`, each before its parents. */
  async log(): Promise<Commit[]> {
    const head = this.head().commit;
    if (!head) return [];
    // A shallow clone lacks the parents of these commits.
    const shallow = new Set(readIfPresent(join(this.layout.common, 'shallow'))?.split(/\s+/));
    const commits = new Map<string, Commit>();
    const found = new Set([head]);
    for (const oid of found) {
      const commit = await this.objects.readCommit(oid);
      const parent = shallow.has(oid) ? [] : commit.parent;
      commits.set(oid, { ...commit, oid, parent });
      for (const each of parent) found.add(each);
    }
    return childrenFirst(head, commits);
  }

  async readTree(oid: string): Promise<TreeEntry[]> {
    return parseTree(await this.objects.read(oid));
  }

  /** What is at the top of the store in a commit. */
  async readRoot(commit: string | undefined): Promise<TreeEntry[]> {
    return commit ? this.readTree((await this.objects.readCommit(commit)).tree) : [];
  }

  /** The sequence's files in a tree. */
  async readFiles(tree: string): Promise<Files> {
    const files: Files = new Map();
    for (const { path, oid } of (await this.readTree(tree)).filter(isSequenceBlob)) {
      files.set(path, await this.objects.read(oid));
    }
    return files;
  }
}
