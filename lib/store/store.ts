// The operations of a SequenceManager, whose arguments have been checked.
import { mkdir, realpath } from 'node:fs/promises';
import { basename } from 'node:path';
import { randomId } from '../sequence/fields.js';
import type { Sequence } from '../sequence/sequence.js';
import { RingdaqError, show } from '../support/errors.js';
import { DEFAULT_LOCK_TIMEOUT, whileReading, whileWriting, withErrorContext } from './access.js';
import { beginChange, type Change } from './change.js';
import { listFolders } from './folder.js';
import { parseSequence } from './format.js';
import { type HistoryEntry, readHistory } from './history.js';
import { loadFolder, loadPath } from './load.js';
import { folderFor, itemsFor, type Ref } from './lookup.js';
import { Repository } from './repository.js';
import { chooseRestoration } from './restore.js';
import { headersToTaskolib } from './settings-file.js';
import type { Author, Revision, SequenceEntry, StoreOptions } from './types.js';

/** Makes the one change of a call. Resolves to whether there was anything to change. */
type Apply = (change: Change) => Promise<boolean>;

export class Store {
  /** A real path. */
  readonly root: string;
  readonly #author: Author | undefined;
  readonly #lockTimeout: number;

  private constructor(root: string, { author, lockTimeout = DEFAULT_LOCK_TIMEOUT }: StoreOptions) {
    this.root = root;
    this.#author = author;
    this.#lockTimeout = lockTimeout;
  }

  static open(folder: string, options: StoreOptions): Promise<Store> {
    return withErrorContext(`open the store ${folder}`, async () => {
      await mkdir(folder, { recursive: true });
      const store = new Store(await realpath(folder), options);
      // Like any call, this finishes or undoes a change that was cut short.
      await store.list();
      return store;
    });
  }

  list(): Promise<SequenceEntry[]> {
    return this.#read(() => listFolders(this.root));
  }

  load(ref: Ref): Promise<Sequence> {
    return this.#read(() => this.#load(ref));
  }

  create(sequence: Sequence): Promise<Sequence> {
    return this.#write((apply) => this.#add(apply, sequence, 'Create'));
  }

  copy(ref: Ref, name: string | undefined): Promise<Sequence> {
    return this.#write(async (apply) => {
      const sequence = await this.#load(ref);
      const original = sequence.folderName;
      sequence.name = name ?? sequence.name;
      return this.#add(apply, sequence, `Copy ${original} to`);
    });
  }

  async import(path: string): Promise<Sequence> {
    // Loading takes the lock of the store that the path is in, which may be this one.
    const { sequence } = await loadPath(path);
    return this.#write((apply) => this.#add(apply, sequence, 'Import'));
  }

  store(sequence: Sequence): Promise<boolean> {
    return this.#write(async (apply) => {
      const { id, name } = sequence;
      const withId = (await listFolders(this.root)).filter((entry) => entry.id === id);
      return put(apply, sequence, folderFor({ text: id, name }, withId), 'Store');
    });
  }

  rename(ref: Ref, name: string): Promise<void> {
    return this.#write(async (apply) => {
      const current = await this.#find(ref);
      const next = { folder: `${name}[${current.id}]` };
      const summary = `Rename ${basename(current.path)} to ${next.folder}`;
      await apply({ id: current.id, summary, current, next });
    });
  }

  remove(ref: Ref): Promise<void> {
    return this.#write(async (apply) => {
      const current = await this.#find(ref);
      const summary = `Remove ${basename(current.path)}`;
      await apply({ id: current.id, summary, current, next: undefined });
    });
  }

  history(ref: Ref | undefined): Promise<Revision[]> {
    return this.#read(async () => {
      const { entries } = await readHistory(new Repository(this.root));
      const id = ref && this.#idOf(ref, await listFolders(this.root), entries);
      return entries
        .filter((entry) => !id || entry.id === id)
        .map(({ tree, sharesId, ...revision }) => revision);
    });
  }

  restore(ref: Ref, commit: string | undefined): Promise<Sequence> {
    return this.#write(async (apply) => {
      const repository = new Repository(this.root);
      const folders = await listFolders(this.root);
      const history = await readHistory(repository);
      const id = this.#idOf(ref, folders, history.entries);
      const { version, current } = chooseRestoration({ ref, id, commit }, history, folders);
      const { name } = version;
      const folder = `${name}[${id}]`;
      const content = await repository.readFiles(version.tree);
      const short = version.commit.slice(0, 7);
      const { sequence } = await parseSequence(`${short}:${folder}`, content, { name, id });
      await apply({
        id,
        summary: `Restore ${folder} from ${short}`,
        current,
        next: { folder, content },
      });
      return sequence;
    });
  }

  async #load(ref: Ref): Promise<Sequence> {
    return (await loadFolder((await this.#find(ref)).path, this.root)).sequence;
  }

  /** Stores a sequence under an ID that no other here has. */
  async #add(apply: Apply, sequence: Sequence, action: string): Promise<Sequence> {
    const taken = new Set((await listFolders(this.root)).map(({ id }) => id));
    do sequence.id = randomId();
    while (taken.has(sequence.id));
    await put(apply, sequence, undefined, action);
    return sequence;
  }

  async #find(ref: Ref): Promise<SequenceEntry> {
    const entry = folderFor(ref, await listFolders(this.root));
    if (!entry) throw this.#unknown(ref);
    return entry;
  }

  /** A name means the sequence that has it now, or failing that, one that once had it. */
  #idOf(ref: Ref, folders: SequenceEntry[], entries: HistoryEntry[]): string {
    const found = itemsFor(ref, folders)[0] ?? itemsFor(ref, entries)[0];
    if (!found) throw this.#unknown(ref);
    return found.id;
  }

  #unknown({ text }: Ref): RingdaqError {
    const message = `No sequence in ${this.root} has the ID or name ${show(text)}`;
    return new RingdaqError('ERR_NOT_FOUND', message);
  }

  #read<T>(read: () => Promise<T>): Promise<T> {
    const doing = `read the store ${this.root}`;
    return withErrorContext(doing, () => whileReading(this.root, this.#lockTimeout, read));
  }

  #write<T>(write: (apply: Apply) => Promise<T>): Promise<T> {
    return withErrorContext(`change the store ${this.root}`, () =>
      whileWriting(this.root, this.#lockTimeout, (writer) =>
        write((change) => beginChange(writer, change, this.#author)),
      ),
    );
  }
}

/** Stores a sequence in place of `current`. `action` begins the commit's message. */
async function put(
  apply: Apply,
  sequence: Sequence,
  current: SequenceEntry | undefined,
  action: string,
): Promise<boolean> {
  const { id, folderName: folder } = sequence;
  const next = { folder, content: sequence };
  const changed = await apply({ id, summary: `${action} ${folder}`, current, next });
  const [header] = headersToTaskolib(sequence.setup);
  if (changed && header) {
    const warning = `${folder}, line ${header.line} of the setup script: ${header.message}`;
    process.emitWarning(warning, { code: 'ERR_TASKOLIB_HEADER' });
  }
  return changed;
}
