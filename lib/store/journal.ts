// Replacing a sequence's folder so that a crash at any moment leaves the old version or the new.
//
// The new folder and its commit are first written out of sight, and the plan into a journal. Two
// renames then take the old folder out and put the new one in. The last of them decides:
// `finishOrUndo` undoes a change that did not get that far and finishes one that did, in steps that
// it can repeat. It is the normal end of each change, and the first thing that the next one does.
import { chmod, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import { entryAt, flushFolder, privatePaths } from './files.js';
import { writeFiles } from './folder.js';
import type { Files } from './format.js';
import { isSequenceFile } from './names.js';
import { badFile } from './problems.js';
import type { StoreWriter } from './writer.js';

/** The journal's content. A later release must be able to finish it. */
export interface Plan {
  id: string;
  /** The sequence's folder before the change, if it had one. */
  from?: string;
  /** Its folder after the change, unless that removes it. */
  to?: string;
  /** The commit to publish, if there is one, and the commit at `HEAD` when it was made. */
  git?: { parent?: string; commit: string };
}

/** Shows a change to git. Resolves to false if that must wait, and the journal then stays. */
type Publisher = (plan: Plan) => Promise<boolean>;

/** Writes the journal and swaps the folders. {@link finishOrUndo} must follow, even after a failure. */
export async function swapFolders(writer: StoreWriter, plan: Plan, files: Files): Promise<void> {
  const { root } = writer;
  const { journal, newFolder, oldFolder } = privatePaths(root);
  const { from, to } = plan;
  if (to) await writeFiles(writer, newFolder, files);
  if (from && to) await chmod(newFolder, (await stat(join(root, from))).mode);
  await writer.replaceFile(journal, JSON.stringify(plan));
  if (from) await rename(join(root, from), oldFolder);
  if (to) await rename(newFolder, join(root, to));
}

/** Finishes or undoes the change in the journal, and clears away what it left. */
export async function finishOrUndo(writer: StoreWriter, publish: Publisher): Promise<void> {
  const { root } = writer;
  const { work, journal, newFolder, oldFolder } = privatePaths(root);
  if (!entryAt(work)) return;
  writer.makeFolder(work);
  if (entryAt(journal)) {
    const plan = await readPlan(journal);
    const swapped = plan.to ? !entryAt(newFolder) : entryAt(oldFolder);
    if (!swapped && plan.from && entryAt(oldFolder)) {
      await rename(oldFolder, freePath(root, Buffer.from(plan.from)));
    }
    await flushFolder(root);
    if (swapped) {
      await moveUserFiles(writer, plan);
      if (!(await publish(plan))) return;
    }
    // The journal goes first: without `newFolder` beside it, an undone change would look swapped.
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
    const inStore = names.every((name) => name === basename(name) && /^[^.]/.test(name));
    if (inStore && (!plan.git || /^[\da-f]{40}$/.test(plan.git.commit))) return plan;
  } catch {
    // Text that is no plan gets the same error as a plan that names other places.
  }
  const fault =
    'is damaged. Take what you need from the folders beside it, then delete them and it';
  throw badFile(journal, fault);
}

/** Notes, data and backups that the user keeps beside the steps go where the sequence goes. */
async function moveUserFiles(writer: StoreWriter, { id, from, to }: Plan): Promise<void> {
  const { oldFolder, kept } = privatePaths(writer.root);
  const source = from ? oldFolder : join(kept, id);
  const target = to ? join(writer.root, to) : join(kept, id);
  if (!entryAt(source)) return;
  writer.makeFolder(source);
  // As bytes, since a name need not be UTF-8.
  for (const name of await readdir(source, 'buffer')) {
    const path = pathIn(source, name);
    if (isSequenceFile(String(name)) && !entryAt(path)?.isDirectory()) continue;
    writer.makeFolder(target);
    await rename(path, freePath(target, name));
  }
  if (entryAt(target)) await flushFolder(target);
  if (!from) await rm(source, { recursive: true, force: true });
}

const pathIn = (folder: string, name: Buffer) => Buffer.concat([Buffer.from(folder + sep), name]);

/** `folder/name`, with as many `~` after it as it takes to replace nothing. */
function freePath(folder: string, name: Buffer): Buffer {
  let path = pathIn(folder, name);
  while (entryAt(path)) path = Buffer.concat([path, Buffer.from('~')]);
  return path;
}
