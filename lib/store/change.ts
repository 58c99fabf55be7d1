// One change to one sequence: its commit, and its new folder.
import { accessSync, constants, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Sequence } from '../sequence/sequence.js';
import { RingdaqError, rangeError } from '../support/errors.js';
import { CommitBuilder, handEditSummary, type Version } from './commit-builder.js';
import { entryAt } from './files.js';
import { listFolders, MAX_SEQUENCE_BYTES, readFiles, sameFiles, TOO_LARGE } from './folder.js';
import { type Files, formatSequence, parseSequence } from './format.js';
import { createRepository } from './git/layout.js';
import { swapFolders } from './journal.js';
import { foldersOfSequence } from './lookup.js';
import { Repository } from './repository.js';
import type { Author, SequenceEntry } from './types.js';
import type { StoreWriter } from './writer.js';

export interface Change {
  id: string;
  /** The first line of the commit's message. */
  summary: string;
  /** Where the sequence is now, unless it is new. */
  current: SequenceEntry | undefined;
  /** Undefined removes the sequence. Without `content`, its files stay as they are. */
  next: { folder: string; content?: Sequence | Files } | undefined;
}

/** Returns whether there was anything to change. Call it within `whileWriting`, which finishes it. */
export async function beginChange(
  writer: StoreWriter,
  change: Change,
  by?: Author,
): Promise<boolean> {
  const { root } = writer;
  const { id, current } = change;
  await checkFolders(root, change);
  const plan = { id, from: current && basename(current.path), to: change.next?.folder };
  const repository = new Repository(root);
  const builder = await CommitBuilder.open(repository, await foldersOfSequence(root, plan));
  const parent = builder.tip;

  // A broken link may be replaced, but must not go missing from files that are to stay as they are.
  const skipBroken = !change.next || change.next.content !== undefined;
  const previous = current && {
    folder: basename(current.path),
    files: builder.normalise(await readFiles(current.path, { skipBroken })),
  };
  const next = change.next && (await nextVersion(change.next, previous));

  const author = by ?? repository.defaultAuthor();
  if (previous?.files.size && !builder.holds(previous) && !(await isPreservedIn(next, previous))) {
    builder.add(handEditSummary(previous), previous, author);
  }
  builder.add(change.summary, next, author);
  const commit = builder.tip === parent ? undefined : builder.tip;
  const inPlace = previous && next?.folder === previous.folder;
  if (!commit && inPlace && sameFiles(previous.files, next.files)) return false;

  await createRepository(writer, repository.layout.gitdir);
  await builder.write(writer);
  const git = commit === undefined ? undefined : { parent, commit };
  await swapFolders(writer, { ...plan, git }, next?.files ?? new Map());
  return true;
}

async function checkFolders(root: string, { current, next }: Change): Promise<void> {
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
  if (target !== current?.path && (await listFolders(root)).some(({ path }) => path === target)) {
    const message = `${target} is another folder with the same ID. Remove one of the two first`;
    throw new RingdaqError('ERR_AMBIGUOUS', message);
  }
}

/** Moving a folder takes the right to write to it, and half-way is too late to find that out. */
function checkMovable(folder: string): void {
  accessSync(folder, constants.W_OK);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    // A name that is not UTF-8 is garbled here, and `entryAt` then finds nothing.
    const path = join(folder, entry.name);
    if (entry.isDirectory() && entryAt(path)) accessSync(path, constants.W_OK);
  }
}

async function nextVersion(
  { folder, content }: NonNullable<Change['next']>,
  previous: Version | undefined,
): Promise<Version> {
  const old = previous?.files ?? new Map();
  const files = content instanceof Sequence ? await formatSequence(content, old) : (content ?? old);
  let bytes = 0;
  for (const file of files.values()) bytes += file.length;
  if (bytes <= MAX_SEQUENCE_BYTES) return { folder, files };
  throw rangeError(`${folder} has ${bytes} bytes, but ${TOO_LARGE}`);
}

/** Whether storing the previous version as it is would give the next, so that no edit is lost. */
async function isPreservedIn(next: Version | undefined, previous: Version): Promise<boolean> {
  if (!next) return false;
  if (sameFiles(previous.files, next.files)) return true;
  try {
    const { sequence } = await parseSequence(previous.folder, previous.files, {});
    return sameFiles(await formatSequence(sequence, previous.files), next.files);
  } catch {
    return false;
  }
}
