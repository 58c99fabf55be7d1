// One change to one sequence: its commit, and its new folder.
import { accessSync, constants, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { RingdaqError } from '../support/errors.js';
import { defaultAuthor } from './author.js';
import { entryAt } from './files.js';
import { MAX_SEQUENCE_BYTES, readFiles, sameFiles, TOO_LARGE } from './folder.js';
import { type Files, formatSequence, parseSequence } from './format.js';
import { FOLDER_MODE, isFolder, type TreeEntry } from './git-tree.js';
import { differOnlyInZone } from './header-values.js';
import { carryOut } from './journal.js';
import { isSequenceFile, parseFolderName } from './names.js';
import { blobEntries, isSequenceBlob, Repository } from './repository.js';
import type { Author, SequenceEntry } from './types.js';

/** A sequence's folder, by name and content. */
export interface Version {
  folder: string;
  files: Files;
}

export interface Change {
  id: string;
  /** The first line of the commit's message. */
  summary: string;
  /** Where the sequence is now, unless it is new. */
  current: SequenceEntry | undefined;
  /** Undefined removes it. */
  next: Version | undefined;
}

/** Returns whether there was anything to change. The store's lock must be held. */
export async function applyChange(root: string, change: Change, by?: Author): Promise<boolean> {
  const { id, current } = change;
  checkChange(root, change);
  const previous = current && {
    folder: basename(current.path),
    files: await readFiles(current.path, { skipBroken: true }),
  };
  const next = change.next && withTimesOf(previous, change.next);

  const repository = new Repository(root);
  await repository.prepare();
  const ref = await repository.branch();
  const parent = await repository.resolve(ref);
  const draft = new Draft(repository, by ?? (await defaultAuthor(root)), parent);
  const folders = await draft.begin((folder) => parseFolderName(root, folder).id === id);

  if (previous?.files.size && !draft.holds(previous) && !(await livesOn(previous, change.next))) {
    await draft.commit(`Keep ${previous.folder} as it was edited`, previous);
  }
  await draft.commit(change.summary, next);

  const commit = draft.head === parent ? undefined : draft.head;
  const inPlace = previous && next?.folder === previous.folder;
  if (!commit && inPlace && sameFiles(previous.files, next.files)) return false;

  const git = commit === undefined ? undefined : { ref, parent, commit, folders };
  const plan = { id, from: previous?.folder, to: next?.folder, git };
  await carryOut(root, plan, next?.files ?? new Map());
  return true;
}

function checkChange(root: string, { current, next }: Change): void {
  if (current && entryAt(current.path)?.isSymbolicLink()) {
    const message = `${current.path} is a symbolic link. Import it, or change it where it is`;
    throw new RingdaqError('ERR_UNSAFE_PATH', message);
  }
  if (current) checkMovable(current.path);
  if (!next) return;
  const target = join(root, next.folder);
  if (entryAt(target)?.isDirectory() === false) {
    throw new RingdaqError('ERR_UNSAFE_PATH', `${target} is not a folder. Move it out of the way`);
  }
  let bytes = 0;
  for (const content of next.files.values()) bytes += content.length;
  if (bytes > MAX_SEQUENCE_BYTES) {
    const message = `${next.folder} has ${bytes} bytes, but ${TOO_LARGE}`;
    throw Object.assign(new RangeError(message), { code: 'ERR_OUT_OF_RANGE' });
  }
}

/** Moving a folder takes the right to write to it, and half-way is too late to find that out. */
function checkMovable(folder: string): void {
  accessSync(folder, constants.W_OK);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    // A name that is not UTF-8 does not lead back to its entry.
    const path = join(folder, entry.name);
    if (entry.isDirectory() && entryAt(path)) accessSync(path, constants.W_OK);
  }
}

/** Keeps the files that another time zone would only spell differently, so that they do not churn. */
function withTimesOf(previous: Version | undefined, { folder, files }: Version): Version {
  const kept: Files = new Map();
  for (const [name, bytes] of files) {
    const old = previous?.files.get(name);
    kept.set(name, old && differOnlyInZone(old, bytes) ? old : bytes);
  }
  return { folder, files: kept };
}

/** Whether the next version says all that the previous one does, if in another spelling. */
async function livesOn(previous: Version, next: Version | undefined): Promise<boolean> {
  if (!next) return false;
  if (sameFiles(previous.files, next.files)) return true;
  try {
    const { sequence } = await parseSequence(previous.folder, previous.files, {});
    return sameFiles(await formatSequence(sequence), next.files);
  } catch {
    return false;
  }
}

/** Commits about one sequence, to which no ref points yet. */
class Draft {
  head: string | undefined;
  readonly #repository: Repository;
  readonly #author: Author;
  /** All else at the top of the repository. */
  #neighbours: TreeEntry[] = [];
  /** Files that the user has committed in the sequence's folder. They move with it. */
  #attachments: TreeEntry[] = [];
  /** The IDs of the sequence's files in `head`, by their paths in the store. */
  #blobs = new Map<string, string>();

  constructor(repository: Repository, author: Author, head: string | undefined) {
    this.#repository = repository;
    this.#author = author;
    this.head = head;
  }

  /** Finds the sequence in `head`, and returns its folders there: one at most, as a rule. */
  async begin(isOwn: (folder: string) => boolean): Promise<string[]> {
    const folders: string[] = [];
    for (const entry of await this.#repository.readRoot(this.head)) {
      if (!isFolder(entry) || !isOwn(entry.path)) {
        this.#neighbours.push(entry);
        continue;
      }
      folders.push(entry.path);
      const inside = await this.#repository.readTree(entry.oid);
      this.#attachments = inside.filter((file) => isFolder(file) || !isSequenceFile(file.path));
      for (const { path, oid } of inside.filter(isSequenceBlob)) {
        this.#blobs.set(`${entry.path}/${path}`, oid);
      }
    }
    return folders;
  }

  holds({ folder, files }: Version): boolean {
    if (files.size !== this.#blobs.size) return false;
    return blobEntries(files).every(
      ({ path, oid }) => this.#blobs.get(`${folder}/${path}`) === oid,
    );
  }

  /** Adds a commit, unless `head` already has just this version. */
  async commit(summary: string, version: Version | undefined): Promise<void> {
    const { folder = '', files = new Map() } = version ?? {};
    const entries = blobEntries(files);
    const blobs = new Map(entries.map(({ path, oid }) => [`${folder}/${path}`, oid]));
    const changes = listChanges(this.#blobs, blobs);
    if (changes.length === 0) return;

    const known = new Set(this.#blobs.values());
    const fresh = entries.filter(({ oid }) => !known.has(oid));
    await this.#repository.writeBlobs(
      new Map(fresh.map(({ path, oid }) => [oid, files.get(path)])),
    );

    const top = this.#neighbours.filter(({ path }) => path !== folder);
    if (entries.length > 0) {
      const attachments = this.#attachments.filter(({ path }) => !files.has(path));
      const oid = await this.#repository.writeTree([...entries, ...attachments]);
      top.push({ mode: FOLDER_MODE, path: folder, oid });
    }
    const tree = await this.#repository.writeTree(top);
    const message = `${printable(summary)}\n\n${changes.map(printable).join('\n')}\n`;
    this.head = await this.#repository.writeCommit(tree, this.head, this.#author, message);
    this.#blobs = blobs;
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
