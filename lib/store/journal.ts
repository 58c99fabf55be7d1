// Replacing a sequence's folder so that a crash at any moment leaves the old version or the new.
//
// The new folder and its commit are first written out of sight, and the plan into a journal. Two
// renames then take the old folder out and put the new one in. The last of them decides: `settle`
// undoes a change that did not get that far and completes one that did, in steps that it can repeat.
// It is the normal end of each change, and the first thing that the next holder of the lock does.
import { chmod, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import { entryAt, flushFolder, makeFolderInside, privatePaths, replaceFile } from './files.js';
import { writeFiles } from './folder.js';
import type { Files } from './format.js';
import { isSequenceFile } from './names.js';
import { badFile } from './problems.js';

/** The journal's content. A later release must be able to settle it. */
export interface Plan {
  id: string;
  /** The sequence's folder before the change, if it had one. */
  from?: string;
  /** Its folder after the change, unless that removes it. */
  to?: string;
  /** The commit to publish, if there is one, and the folders that the sequence had in `parent`. */
  git?: { ref: string; parent?: string; commit: string; folders: string[] };
}

export async function carryOut(root: string, plan: Plan, files: Files): Promise<void> {
  const { work, journal, incoming, outgoing } = privatePaths(root);
  const { from, to } = plan;
  try {
    makeFolderInside(root, work);
    if (to) await writeFiles(incoming, files);
    if (from && to) await chmod(incoming, (await stat(join(root, from))).mode);
    await replaceFile(root, journal, JSON.stringify(plan));
    if (from) await rename(join(root, from), outgoing);
    if (to) await rename(incoming, join(root, to));
  } finally {
    await settle(root);
  }
}

/** Undoes or completes an unfinished change, and clears away what it left. */
export async function settle(root: string): Promise<void> {
  const { work, journal, incoming, outgoing } = privatePaths(root);
  if (!entryAt(work)) return;
  makeFolderInside(root, work);
  if (entryAt(journal)) {
    const plan = await readPlan(journal);
    const decided = plan.to ? !entryAt(incoming) : entryAt(outgoing);
    if (!decided && plan.from && entryAt(outgoing)) {
      await rename(outgoing, freePath(root, Buffer.from(plan.from)));
    }
    await flushFolder(root);
    if (decided) await complete(root, plan);
    // The journal goes first: without `incoming` beside it, an undone change would look decided.
    await rm(journal);
    await flushFolder(work);
  }
  await rm(work, { recursive: true, force: true });
}

/** A store can come from anywhere, so its journal is not trusted to name places within it. */
async function readPlan(journal: string): Promise<Plan> {
  const text = await readFile(journal, 'utf8');
  try {
    const plan: Plan = JSON.parse(text);
    const names = [plan.id, plan.from, plan.to].filter((name) => name !== undefined);
    if (names.every((name) => name === basename(name) && /^[^.]/.test(name))) return plan;
  } catch {
    // As for a plan that names other places.
  }
  const fault =
    'is damaged. Take what you need from the folders beside it, then delete them and it';
  throw badFile(journal, fault);
}

async function complete(root: string, { id, from, to, git }: Plan): Promise<void> {
  const { outgoing, kept } = privatePaths(root);
  const shelf = join(kept, id);
  await moveOtherFiles(root, from ? outgoing : shelf, to ? join(root, to) : shelf);
  if (!from) await rm(shelf, { recursive: true, force: true });
  if (!git) return;

  const { Repository } = await import('./repository.js');
  const repository = new Repository(root);
  await repository.advance(git.ref, git.parent, git.commit);
  await repository.updateIndex(git.folders, to);
}

/** Notes, data and backups that the user keeps beside the steps go where the sequence goes. */
async function moveOtherFiles(root: string, source: string, target: string): Promise<void> {
  if (!entryAt(source)) return;
  makeFolderInside(root, source);
  // As bytes, since a name need not be UTF-8.
  for (const name of await readdir(source, 'buffer')) {
    const path = pathIn(source, name);
    if (isSequenceFile(String(name)) && !entryAt(path)?.isDirectory()) continue;
    makeFolderInside(root, target);
    await rename(path, freePath(target, name));
  }
  if (entryAt(target)) await flushFolder(target);
}

const pathIn = (folder: string, name: Buffer) => Buffer.concat([Buffer.from(folder + sep), name]);

/** `folder/name`, with as many `~` after it as it takes to replace nothing. */
function freePath(folder: string, name: Buffer): Buffer {
  let path = pathIn(folder, name);
  while (entryAt(path)) path = Buffer.concat([path, Buffer.from('~')]);
  return path;
}
