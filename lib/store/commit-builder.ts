// Commits about one sequence. They are built from the last commit and never from the index, so that
// nothing which the user has staged gets into them. No ref points to them until they are published.
import type { Files } from './format.js';
import { formatCommit } from './git/commit.js';
import { type GitObject, objectId } from './git/objects.js';
import { FILE_MODE, FOLDER_MODE, formatTree, isFolder, type TreeEntry } from './git/tree.js';
import { withoutCrlf } from './line-ends.js';
import type { IsOwn } from './lookup.js';
import { isSequenceFile } from './names.js';
import { isSequenceBlob, type Repository } from './repository.js';
import type { Author } from './types.js';
import type { StoreWriter } from './writer.js';

/** A sequence's folder, by name and content. */
export interface Version {
  folder: string;
  files: Files;
}

export class CommitBuilder {
  /** The newest commit: the one that the builder began with, until it adds another. */
  tip: string | undefined;
  readonly #repository: Repository;
  readonly #unwritten = new Map<string, GitObject>();
  readonly #blobIds = new WeakMap<Uint8Array, string>();
  /** All else at the top of the repository. */
  readonly #otherEntries: TreeEntry[] = [];
  /** Files that the user has committed in the sequence's folder. They move with it. */
  #userFiles: TreeEntry[] = [];
  /** The IDs of the sequence's files in `tip`, by their paths in the store. */
  #blobs = new Map<string, string>();

  private constructor(repository: Repository, tip: string | undefined) {
    this.#repository = repository;
    this.tip = tip;
  }

  /** Begins at `HEAD`, where `isOwn` picks the sequence's folders. */
  static async open(repository: Repository, isOwn: IsOwn): Promise<CommitBuilder> {
    const builder = new CommitBuilder(repository, repository.head().commit);
    for (const entry of await repository.readRoot(builder.tip)) {
      if (!isFolder(entry) || !isOwn(entry.path)) {
        builder.#otherEntries.push(entry);
        continue;
      }
      const inside = await repository.readTree(entry.oid);
      builder.#userFiles = inside.filter((file) => isFolder(file) || !isSequenceFile(file.path));
      for (const { path, oid } of inside.filter(isSequenceBlob)) {
        builder.#blobs.set(`${entry.path}/${path}`, oid);
      }
    }
    return builder;
  }

  /**
   * Files from the disk as they are to be committed: CRLF becomes LF, unless the file is committed
   * with it. That is git's `text=auto`. Whichever setting made git check a file out with CRLF, the
   * file then counts as unchanged.
   */
  normalise(files: Files): Files {
    const committed = new Set(this.#blobs.values());
    const normalised: Files = new Map();
    for (const [name, bytes] of files) {
      const unix = withoutCrlf(bytes);
      normalised.set(name, unix !== bytes && committed.has(this.#blobId(bytes)) ? bytes : unix);
    }
    return normalised;
  }

  /** Whether `tip` has just this version. */
  holds(version: Version): boolean {
    return listChanges(this.#blobs, this.#blobsOf(version)).length === 0;
  }

  /** Adds a commit, unless `tip` already has just this version. Undefined removes the sequence. */
  add(summary: string, version: Version | undefined, author: Author): void {
    const blobs = version ? this.#blobsOf(version) : new Map<string, string>();
    const changes = listChanges(this.#blobs, blobs);
    if (changes.length === 0) return;

    const top = this.#otherEntries.filter(({ path }) => path !== version?.folder);
    if (version?.files.size) {
      top.push({ mode: FOLDER_MODE, path: version.folder, oid: this.#addFolder(version.files) });
    }
    const tree = this.#addObject({ type: 'tree', content: formatTree(top) });
    const message = `${printable(summary)}\n\n${changes.map(printable).join('\n')}\n`;
    const content = formatCommit(tree, this.tip, author, message);
    this.tip = this.#addObject({ type: 'commit', content });
    this.#blobs = blobs;
  }

  /** Writes the commits that were added, and all that they need. */
  async write(writer: StoreWriter): Promise<void> {
    if (this.#unwritten.size > 0) await this.#repository.objects.write(writer, this.#unwritten);
  }

  #addFolder(files: Files): string {
    const committed = new Set(this.#blobs.values());
    const entries = this.#userFiles.filter(({ path }) => !files.has(path));
    for (const [path, content] of files) {
      const oid = this.#blobId(content);
      if (!committed.has(oid)) this.#unwritten.set(oid, { type: 'blob', content });
      entries.push({ mode: FILE_MODE, path, oid });
    }
    return this.#addObject({ type: 'tree', content: formatTree(entries) });
  }

  #addObject(object: GitObject): string {
    const oid = objectId(object);
    this.#unwritten.set(oid, object);
    return oid;
  }

  #blobsOf({ folder, files }: Version): Map<string, string> {
    return new Map(
      Array.from(files, ([name, bytes]) => [`${folder}/${name}`, this.#blobId(bytes)]),
    );
  }

  #blobId(content: Uint8Array): string {
    const oid = this.#blobIds.get(content) ?? objectId({ type: 'blob', content });
    this.#blobIds.set(content, oid);
    return oid;
  }
}

function listChanges(before: Map<string, string>, after: Map<string, string>): string[] {
  const lines: string[] = [];
  for (const [path, oid] of after) {
    if (before.get(path) === oid) continue;
    lines.push(`- ${before.has(path) ? 'modified' : 'new file'}: ${path}`);
  }
  for (const path of before.keys()) if (!after.has(path)) lines.push(`- deleted: ${path}`);
  return lines;
}

/** A folder that was named by hand can have a line break in its name. */
const printable = (line: string) => line.replace(/\p{Cc}/gu, '?');

export const handEditSummary = ({ folder }: Version): string => `Keep ${folder} as it was edited`;
