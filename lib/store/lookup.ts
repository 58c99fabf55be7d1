// Which folder a caller means. A copy of a folder that is made by hand has the same ID,
// so an ID alone does not always say.
import { basename } from 'node:path';
import { RingdaqError, show } from '../support/errors.js';
import { listFolders } from './folder.js';
import { hasId, parseFolderName } from './names.js';
import type { SequenceEntry } from './types.js';

/** A checked `SequenceRef`. */
export interface Ref {
  /** An ID, a name or a folder's name. */
  text: string;
  /** From an object that has them. They only choose between folders with one ID. */
  name?: string;
  path?: string;
}

/** Whether a folder at the top of the store, given by its name, is the changed sequence's. */
export type IsOwn = (folder: string) => boolean;

/** The items about the one ID that a ref stands for. */
export function itemsFor<T extends { id: string; name: string }>({ text }: Ref, items: T[]): T[] {
  const folder = hasId(text) ? parseFolderName('', text) : undefined;
  const byId = items.filter(
    ({ id, name }) => id === text.toLowerCase() || (id === folder?.id && name === folder.name),
  );
  const found = byId.length > 0 ? byId : items.filter(({ name }) => name === text);
  const ids = [...new Set(found.map(({ id }) => id))];
  if (ids.length <= 1) return found;
  const message = `Several sequences are called ${show(text)}. Use one of the IDs ${ids.join(', ')}`;
  throw new RingdaqError('ERR_AMBIGUOUS', message);
}

/** The one folder that a ref stands for, if there is any. */
export function folderFor(ref: Ref, entries: SequenceEntry[]): SequenceEntry | undefined {
  const found = itemsFor(ref, entries);
  if (found.length <= 1) return found[0];
  const byPath = found.filter(({ path }) => path === ref.path || basename(path) === ref.text);
  const chosen = byPath.length > 0 ? byPath : found.filter(({ name }) => name === ref.name);
  if (chosen.length === 1) return chosen[0];
  throw new RingdaqError(
    'ERR_AMBIGUOUS',
    `${found[0].path} and ${found[1].path} have the same ID. Use the name of one, or remove it`,
  );
}

/**
 * Gives a test for the folders in a commit or in the index that a change from `from` to `to`
 * replaces: those with its ID, except for any that is still on disk as a folder of its own.
 */
export async function foldersOfSequence(
  root: string,
  { id, from, to }: { id: string; from?: string; to?: string },
): Promise<IsOwn> {
  const known = new Map<string, boolean>();
  for (const { path } of await listFolders(root)) known.set(basename(path), false);
  for (const folder of [from, to]) if (folder) known.set(folder, true);
  return (folder) => {
    if (!known.has(folder)) known.set(folder, parseFolderName(root, folder).id === id);
    return known.get(folder) as boolean;
  };
}
