// Loading a sequence from anywhere, which needs no store and loads no git code.
import { readFile, realpath, stat } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { Sequence } from '../sequence/sequence.js';
import { messageOf, RingdaqError } from '../support/errors.js';
import { decodeText } from '../support/text.js';
import { DEFAULT_LOCK_TIMEOUT, whileReading, withErrorContext } from './access.js';
import { entryAt, hasCode } from './files.js';
import { listFolders, MAX_SEQUENCE_BYTES, readFiles, TOO_LARGE } from './folder.js';
import { type ParsedSequence, type ParseOptions, parseSequence } from './format.js';
import { hasId, legalName, parseFolderName } from './names.js';
import { badFile } from './problems.js';
import { rememberScriptBytes } from './script-bytes.js';
import type { SequenceEntry } from './types.js';

export type LoadedEntry = SequenceEntry & { sequence?: Sequence; error?: string };

export interface LoadedSequence extends ParsedSequence {
  /** Where it was found, unless it is a single script. */
  folder?: string;
}

/**
 * Loads a sequence folder, or a `.lua` file as one action step. What is doubtful is in the result's
 * `problems`. If files are faulty, it rejects with a `SequenceFilesError`, whose `problems` are all
 * errors and warnings.
 */
export function loadPath(given: string, options?: ParseOptions): Promise<LoadedSequence> {
  return withErrorContext(`load ${given}`, async () => {
    const parent = await realpath(dirname(resolve(given))).catch(notFound('sequence', given));
    return whileReading(parent, DEFAULT_LOCK_TIMEOUT, async () => {
      const path = entryAt(given) ? given : await withId(given, parent);
      const stats = await stat(path).catch(notFound('sequence', path));
      if (stats.isDirectory())
        return { ...(await loadFolder(path, parent, options)), folder: path };
      if (!stats.isFile() || extname(path).toLowerCase() !== '.lua') {
        throw badFile(path, 'is neither a sequence folder nor a .lua file');
      }
      if (stats.size > MAX_SEQUENCE_BYTES) throw badFile(path, TOO_LARGE);
      return loadScript(path);
    });
  });
}

/** Loads each sequence of a store, or says why it cannot. */
export function loadAll(store: string): Promise<LoadedEntry[]> {
  return withErrorContext(`read the store ${store}`, async () => {
    const root = await realpath(store).catch(notFound('store', store));
    return whileReading(root, DEFAULT_LOCK_TIMEOUT, async () => {
      const loaded: LoadedEntry[] = [];
      for (const entry of await listFolders(root).catch(notFound('store', store))) {
        try {
          const { sequence } = await loadFolder(join(store, basename(entry.path)), root);
          loaded.push({ ...entry, sequence });
        } catch (error) {
          loaded.push({ ...entry, error: messageOf(error) });
        }
      }
      return loaded;
    });
  });
}

/** `store/ramp` stands for `store/ramp[ID]`, which is long, and a pattern to a shell. */
async function withId(path: string, parent: string): Promise<string> {
  const entries = await listFolders(parent).catch(() => []);
  const [found, ...others] = entries
    .filter(({ name }) => name !== '' && name === basename(path))
    .map((entry) => join(dirname(path), basename(entry.path)));
  if (others.length === 0) return found ?? path;
  const message = `${path} could be ${found} or ${others.join(' or ')}. Name one in full`;
  throw new RingdaqError('ERR_AMBIGUOUS', message);
}

/** A handler for the failure of a file-system call on `path`. */
function notFound(what: string, path: string): (cause: unknown) => never {
  return (cause) => {
    if (!hasCode(cause, 'ENOENT', 'ENOTDIR')) throw cause;
    throw new RingdaqError('ERR_NOT_FOUND', `There is no ${what} at ${path}`, { cause });
  };
}

/** `parent` is the real path of the folder that `path` is in. */
export async function loadFolder(
  path: string,
  parent: string,
  options?: ParseOptions,
): Promise<ParsedSequence> {
  const folder = basename(resolve(path));
  const files = await readFiles(path);
  if (files.size === 0 && !hasId(folder)) {
    const [inside] = await listFolders(path);
    const hint = inside ? ` It is a store: name one of its sequences, such as ${inside.path}` : '';
    throw new RingdaqError(
      'ERR_NOT_FOUND',
      `${path} has no sequence.lua and no step files such as step_1_action.lua.${hint}`,
    );
  }
  return parseSequence(path, files, parseFolderName(parent, folder), options);
}

async function loadScript(path: string): Promise<ParsedSequence> {
  const label = basename(path);
  const file = await readFile(path);
  // As the lua program does, pass over a `#!` line but keep the line numbers.
  const script = decodeText(file).replace(/^#/, '--');
  const name = legalName(basename(path, extname(path)));
  const sequence = new Sequence({ name, engine: 'lua54', steps: [{ label, script }] });
  const commented = Buffer.from(file.toString('latin1').replace(/^#/, '--'), 'latin1');
  rememberScriptBytes(sequence, script, commented, 0);
  return { sequence, origins: { setup: undefined, steps: [{ path, offset: 0 }] }, problems: [] };
}
