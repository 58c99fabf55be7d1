// The public API of the store. The code that works on files and git is loaded on first use.
import { fileURLToPath } from 'node:url';
import { checkId, checkSequenceName } from '../sequence/fields.js';
import { Sequence, type SequenceInit } from '../sequence/sequence.js';
import { checkNumber, checkObject, checkString } from '../support/checks.js';
import { invalidType, outOfRange } from '../support/errors.js';
import type { Ref } from './lookup.js';
import { copySequence } from './script-bytes.js';
import type { Store } from './store.js';
import type { Author, Revision, SequenceEntry, SequenceRef, StoreOptions } from './types.js';

/**
 * Loads a sequence folder in Taskolib's format, or a `.lua` file as a single action step. The
 * folder's `[ID]` may be left out. Rejects with `ERR_NOT_FOUND`, or with `ERR_BAD_FILE` and a
 * message that names the file and line.
 */
export async function loadSequence(path: string | URL): Promise<Sequence> {
  const checked = checkPath('path', path);
  const { loadPath } = await import('./load.js');
  return (await loadPath(checked)).sequence;
}

/**
 * A folder of sequences that is also a git repository, with one commit for each change. A change
 * happens wholly or not at all, and any number of threads and processes can share a store. Calls
 * take effect in the order in which they are made. Between calls a manager holds nothing open.
 */
export class SequenceManager {
  readonly #store: Store;
  #lastCall: Promise<unknown> = Promise.resolve();

  private constructor(store: Store) {
    if (typeof store?.root !== 'string') {
      throw invalidType('A SequenceManager', 'made by SequenceManager.open(folder)', store);
    }
    this.#store = store;
  }

  /** Opens a store, making its folder if need be. The repository comes with the first change. */
  static async open(folder: string | URL, options: StoreOptions = {}): Promise<SequenceManager> {
    const path = checkPath('folder', folder);
    const { author, lockTimeout } = checkObject('options', options);
    const checked = { author: author === undefined ? author : checkAuthor(author), lockTimeout };
    if (lockTimeout !== undefined) checkNumber('lockTimeout', lockTimeout, 0, Infinity);
    const { Store } = await import('./store.js');
    return new SequenceManager(await Store.open(path, checked));
  }

  /** The store's folder, as a real, absolute path. */
  get path(): string {
    return this.#store.root;
  }

  /** The sequences in the store, sorted by name. None is loaded, so a broken one is listed too. */
  async list(): Promise<SequenceEntry[]> {
    return this.#enqueue((store) => store.list());
  }

  /** Stores a new sequence with these fields and an ID of its own. */
  async create(fields: Omit<SequenceInit, 'id'> = {}): Promise<Sequence> {
    const sequence = copySequence(fields);
    return this.#enqueue((store) => store.create(sequence));
  }

  /** The sequence as its folder has it now, edits by hand included. */
  async load(sequence: SequenceRef): Promise<Sequence> {
    const ref = checkRef(sequence);
    return this.#enqueue((store) => store.load(ref));
  }

  /**
   * Stores a sequence as it is at the call, in place of the one with its ID. Resolves to false,
   * with no commit, if the store has just that already. A line of the setup script that Taskolib
   * would read as a header gives a process warning.
   */
  async store(sequence: Sequence): Promise<boolean> {
    if (!(sequence instanceof Sequence)) throw invalidType('sequence', 'a Sequence', sequence);
    const snapshot = copySequence(sequence);
    return this.#enqueue((store) => store.store(snapshot));
  }

  /** Stores a copy of a stored sequence under a new ID, by default with the same name. */
  async copy(sequence: SequenceRef, name?: string): Promise<Sequence> {
    const ref = checkRef(sequence);
    if (name !== undefined) checkSequenceName(name);
    return this.#enqueue((store) => store.copy(ref, name));
  }

  /** Renames a stored sequence, and the `Sequence` if it is given one. The ID stays. */
  async rename(sequence: SequenceRef, name: string): Promise<void> {
    const ref = checkRef(sequence);
    checkSequenceName(name);
    await this.#enqueue((store) => store.rename(ref, name));
    if (sequence instanceof Sequence) sequence.name = name;
  }

  /** Removes a sequence's folder. {@link restore} brings it back. */
  async remove(sequence: SequenceRef): Promise<void> {
    const ref = checkRef(sequence);
    return this.#enqueue((store) => store.remove(ref));
  }

  /** Stores a copy of what {@link loadSequence} finds at `path`, under a new ID. */
  async import(path: string | URL): Promise<Sequence> {
    const checked = checkPath('path', path);
    return this.#enqueue((store) => store.import(checked));
  }

  /** The changes to a sequence, even a removed one, or else to all of them. Newest first, by ancestry. */
  async history(sequence?: SequenceRef): Promise<Revision[]> {
    const ref = sequence === undefined ? undefined : checkRef(sequence);
    return this.#enqueue((store) => store.history(ref));
  }

  /**
   * Brings back a version from {@link history}, with the name that it had, as a new commit. The
   * default is the last one, which undoes a removal or edits by hand.
   *
   * @param revision A revision, or its `commit` or at least the first four digits of it.
   */
  async restore(sequence: SequenceRef, revision?: string | Revision): Promise<Sequence> {
    const ref = checkRef(sequence);
    const commit = revision === undefined ? undefined : checkCommit(revision);
    return this.#enqueue((store) => store.restore(ref, commit));
  }

  #enqueue<T>(call: (store: Store) => Promise<T>): Promise<T> {
    const result = this.#lastCall.then(() => call(this.#store));
    this.#lastCall = result.catch(() => {});
    return result;
  }
}

function checkPath(name: string, value: unknown): string {
  const path = value instanceof URL ? fileURLToPath(value) : checkString(name, value);
  if (path === '' || path.includes('\0')) throw outOfRange(name, 'a path', path);
  return path;
}

function checkRef(ref: SequenceRef): Ref {
  if (typeof ref === 'string') return { text: ref };
  if (typeof ref?.id !== 'string') {
    throw invalidType('sequence', 'an ID, a name, or an object with an id', ref);
  }
  const { id, name, path } = ref as SequenceEntry;
  return { text: checkId(id), name, path };
}

function checkCommit(revision: string | Revision): string {
  const commit = checkString('revision', (revision as Revision)?.commit ?? revision);
  if (/^[\da-f]{4,40}$/i.test(commit)) return commit.toLowerCase();
  throw outOfRange('revision', "4 to 40 hexadecimal digits of a commit's ID", commit);
}

function checkAuthor(author: Author): Author {
  const { name, email } = checkObject('author', author);
  for (const [key, value] of Object.entries({ name, email })) {
    const text = checkString(`author.${key}`, value);
    if (text.trim() && !/[<>\p{Cc}]/u.test(text)) continue;
    throw outOfRange(`author.${key}`, "one line of text without '<' or '>'", text);
  }
  return { name: name.trim(), email: email.trim() };
}
