// The operations of a SequenceManager, whose arguments have been checked.
import { mkdir, realpath } from 'node:fs/promises';
import { basename } from 'node:path';
import { randomId } from '../sequence/fields.js';
import type { Sequence } from '../sequence/sequence.js';
import { RingdaqError, show } from '../support/errors.js';
import { DEFAULT_LOCK_TIMEOUT, explained, whileReading, whileWriting } from './access.js';
import { applyChange, type Change } from './change.js';
import { listFolders, readFiles } from './folder.js';
import { formatSequence, parseSequence } from './format.js';
import { History } from './history.js';
import { loadFolder, loadPath } from './load.js';
import { Repository } from './repository.js';
import type { Author, Revision, SequenceEntry, StoreOptions } from './types.js';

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
    return explained(`open the store ${folder}`, async () => {
      await mkdir(folder, { recursive: true });
      const store = new Store(await realpath(folder), options);
      // Any turn settles a change that was cut short.
      await store.list();
      return store;
    });
  }

  list(): Promise<SequenceEntry[]> {
    return this.#read(() => listFolders(this.root));
  }

  load(ref: string): Promise<Sequence> {
    return this.#read(() => this.#load(ref));
  }

  create(sequence: Sequence): Promise<Sequence> {
    return this.#write(() => this.#add(sequence, (folder) => `Create ${folder}`));
  }

  copy(ref: string, name: string | undefined): Promise<Sequence> {
    return this.#write(async () => {
      const sequence = await this.#load(ref);
      const original = sequence.folderName;
      sequence.name = name ?? sequence.name;
      return this.#add(sequence, (folder) => `Copy ${original} to ${folder}`);
    });
  }

  async import(path: string): Promise<Sequence> {
    // Loading takes the lock of the store that the path is in, which may be this one.
    const { sequence } = await loadPath(path);
    return this.#write(() => this.#add(sequence, (folder) => `Import ${folder}`));
  }

  store(sequence: Sequence): Promise<boolean> {
    return this.#write(async () => {
      const { id, folderName: folder } = sequence;
      const current = await this.#withId(id);
      const next = { folder, files: await formatSequence(sequence) };
      return this.#apply({ id, summary: `Store ${folder}`, current, next });
    });
  }

  rename(ref: string, name: string): Promise<void> {
    return this.#write(async () => {
      const current = await this.#find(ref);
      const next = { folder: `${name}[${current.id}]`, files: await readFiles(current.path) };
      const summary = `Rename ${basename(current.path)} to ${next.folder}`;
      await this.#apply({ id: current.id, summary, current, next });
    });
  }

  remove(ref: string): Promise<void> {
    return this.#write(async () => {
      const current = await this.#find(ref);
      const summary = `Remove ${basename(current.path)}`;
      await this.#apply({ id: current.id, summary, current, next: undefined });
    });
  }

  history(ref: string | undefined): Promise<Revision[]> {
    return this.#read(async () => {
      const revisions = await new History(this.root, new Repository(this.root)).revisions();
      return ref === undefined ? revisions : this.#revisionsOf(ref, revisions);
    });
  }

  restore(ref: string, commit: string | undefined): Promise<Sequence> {
    return this.#write(async () => {
      const repository = new Repository(this.root);
      const history = new History(this.root, repository);
      const revisions = await this.#revisionsOf(ref, await history.revisions());
      const revision = pickRevision(revisions, ref, commit);
      const { id, name } = revision;
      const snapshot = (await history.snapshots(revision.commit)).get(id);
      const current = await this.#withId(id);
      const present = current && (await readFiles(current.path, { skipBroken: true }));
      const files = await repository.readFiles(snapshot?.tree, present);
      const next = { folder: `${name}[${id}]`, files };
      const short = revision.commit.slice(0, 7);
      const { sequence } = await parseSequence(`${short}:${next.folder}`, files, { name, id });
      const summary = `Restore ${next.folder} from ${short}`;
      await this.#apply({ id, summary, current, next });
      return sequence;
    });
  }

  async #load(ref: string): Promise<Sequence> {
    return (await loadFolder((await this.#find(ref)).path, this.root)).sequence;
  }

  /** Stores a sequence under an ID that no other here has. */
  async #add(sequence: Sequence, summarise: (folder: string) => string): Promise<Sequence> {
    const taken = new Set((await listFolders(this.root)).map(({ id }) => id));
    do sequence.id = randomId();
    while (taken.has(sequence.id));
    const { id, folderName: folder } = sequence;
    const next = { folder, files: await formatSequence(sequence) };
    await this.#apply({ id, summary: summarise(folder), current: undefined, next });
    return sequence;
  }

  async #find(ref: string): Promise<SequenceEntry> {
    const [entry] = matching(ref, await listFolders(this.root));
    if (!entry) throw this.#unknown(ref);
    return (await this.#withId(entry.id)) ?? entry;
  }

  async #withId(id: string): Promise<SequenceEntry | undefined> {
    const [entry, twin] = (await listFolders(this.root)).filter((other) => other.id === id);
    if (!twin) return entry;
    throw new RingdaqError(
      'ERR_AMBIGUOUS',
      `${entry.path} and ${twin.path} have the same ID. Give the copy another name, without an ID`,
    );
  }

  /** A name means the sequence that has it now, or failing that, one that once had it. */
  async #revisionsOf(ref: string, revisions: Revision[]): Promise<Revision[]> {
    const found = matching(ref, await listFolders(this.root))[0] ?? matching(ref, revisions)[0];
    if (!found) throw this.#unknown(ref);
    return revisions.filter(({ id }) => id === found.id);
  }

  #unknown(ref: string): RingdaqError {
    const message = `No sequence in ${this.root} has the ID or name ${show(ref)}`;
    return new RingdaqError('ERR_NOT_FOUND', message);
  }

  #apply(change: Change): Promise<boolean> {
    return applyChange(this.root, change, this.#author);
  }

  #read<T>(read: () => Promise<T>): Promise<T> {
    const doing = `read the store ${this.root}`;
    return explained(doing, () => whileReading(this.root, this.#lockTimeout, read));
  }

  #write<T>(write: () => Promise<T>): Promise<T> {
    const doing = `change the store ${this.root}`;
    return explained(doing, () => whileWriting(this.root, this.#lockTimeout, write));
  }
}

/** The items about the one sequence that an ID, a folder's name or a name stands for. */
function matching<T extends { id: string; name: string }>(ref: string, items: T[]): T[] {
  const byId = items.filter(({ id, name }) => id === ref.toLowerCase() || `${name}[${id}]` === ref);
  const found = byId.length > 0 ? byId : items.filter(({ name }) => name === ref);
  const ids = [...new Set(found.map(({ id }) => id))];
  if (ids.length <= 1) return found;
  const message = `Several sequences are called ${show(ref)}. Use one of the IDs ${ids.join(', ')}`;
  throw new RingdaqError('ERR_AMBIGUOUS', message);
}

function pickRevision(revisions: Revision[], ref: string, commit: string | undefined): Revision {
  const versions = revisions.filter(({ removed }) => !removed);
  const found = versions.filter((revision) => revision.commit.startsWith(commit ?? ''));
  if (found.length === 0) {
    const where = commit === undefined ? 'The history' : `Commit ${commit}`;
    const message = `${where} holds no version of ${show(ref)}. history() lists those that there are`;
    throw new RingdaqError('ERR_NOT_FOUND', message);
  }
  if (commit === undefined || found.length === 1) return found[0];
  throw new RingdaqError('ERR_AMBIGUOUS', `Several commits begin with ${commit}. Give more digits`);
}
