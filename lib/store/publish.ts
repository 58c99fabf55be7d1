// Showing a change to git: moving the branch to its commit, and bringing the index into line.
// All of it can be repeated after a crash. The store's lock and git's locks must be held.
import { join } from 'node:path';
import { CommitBuilder, handEditSummary } from './commit-builder.js';
import { entryAt } from './files.js';
import { readFiles } from './folder.js';
import { type Commit, signatureOf } from './git/commit.js';
import { isTrue, readConfig } from './git/config.js';
import {
  formatIndex,
  type IndexEntry,
  indexEntry,
  indexPath,
  isWholeFolder,
  oidOf,
  readIndex,
  skippedEntry,
  stageOf,
} from './git/index-file.js';
import { appendToReflog } from './git/refs.js';
import { isFolder, nameBytesOf } from './git/tree.js';
import type { Plan } from './journal.js';
import { foldersOfSequence, type IsOwn } from './lookup.js';
import { isSequenceFile } from './names.js';
import { isSequenceBlob, Repository } from './repository.js';
import type { StoreWriter } from './writer.js';

export async function publish(writer: StoreWriter, plan: Plan): Promise<void> {
  const repository = new Repository(writer.root);
  const isOwn = await foldersOfSequence(writer.root, plan);
  const head = repository.head();
  const commit = await commitToPublish(writer, repository, plan, isOwn);

  if (commit && commit !== head.commit) {
    const { gitdir } = repository.layout;
    if (isTrue(readConfig(gitdir, head.ref).get('core.logallrefupdates') ?? 'true')) {
      const { author, message } = await repository.objects.readCommit(commit);
      appendToReflog(writer, head, commit, `${signatureOf(author)}\tcommit: ${summaryOf(message)}`);
    }
    await writer.replaceFile(join(gitdir, head.ref), `${commit}\n`);
  }
  await updateIndex(writer, repository, plan.to, isOwn);
}

/**
 * The plan's commit, if that still follows `HEAD`. After a crash the user may have deleted our locks
 * and committed. Then the plan's commits are made again on top, so that neither side is lost.
 */
async function commitToPublish(
  writer: StoreWriter,
  repository: Repository,
  { git, from, to }: Plan,
  isOwn: IsOwn,
): Promise<string | undefined> {
  if (!git) return undefined;
  const planned = await readPlannedCommits(repository, git);
  if (planned.length > 0 && repository.head().commit === git.parent) return git.commit;
  if ((await repository.log()).some(({ oid }) => oid === git.commit)) return undefined;

  const builder = await CommitBuilder.open(repository, isOwn);
  for (const { oid, message, author } of planned) {
    const own = (await repository.readRoot(oid)).find(
      (entry) => isFolder(entry) && isOwn(entry.path),
    );
    const version = own && { folder: own.path, files: await repository.readFiles(own.oid) };
    builder.add(summaryOf(message), version, author);
  }
  // The folder may have changed since the crash too, and the last commit must not contradict it.
  const author = planned.at(-1)?.author ?? repository.defaultAuthor();
  if (!to) {
    builder.add(`Remove ${from}`, undefined, author);
  } else if (entryAt(join(writer.root, to))) {
    const files = builder.normalise(await readFiles(join(writer.root, to), { skipBroken: true }));
    builder.add(handEditSummary({ folder: to, files }), { folder: to, files }, author);
  }
  await builder.write(writer);
  return builder.tip;
}

/** Oldest first. There are none if `git gc` has deleted them, which it may while no ref leads there. */
async function readPlannedCommits(
  repository: Repository,
  { parent, commit }: NonNullable<Plan['git']>,
): Promise<Commit[]> {
  const commits: Commit[] = [];
  for (let oid = commit; oid && oid !== parent; oid = commits[0].parent[0]) {
    if (!(await repository.objects.hasCommit(oid))) return [];
    commits.unshift({ ...(await repository.objects.readCommit(oid)), oid });
  }
  return commits;
}

const summaryOf = (message: string) => message.split('\n', 1)[0];

/**
 * Makes the index agree with `HEAD` about the sequence's files, so that `git status` shows them as
 * unchanged. The user's files in its folder move to `to`. Other entries stay as they are.
 */
async function updateIndex(
  writer: StoreWriter,
  repository: Repository,
  to: string | undefined,
  isOwn: IsOwn,
): Promise<void> {
  const file = join(repository.layout.gitdir, 'index');
  const target = to && indexPath(to);
  const entries = new Map<string, IndexEntry>();
  const keyOf = (entry: IndexEntry) => `${stageOf(entry)} ${entry.path}`;

  for (const listed of readIndex(file)) {
    const [folder, ...below] = listed.path.split('/');
    if (below.length === 0 || !isOwn(Buffer.from(folder, 'latin1').toString())) {
      entries.set(keyOf(listed), listed);
      continue;
    }
    for (const entry of await filesOf(repository, listed)) {
      const inner = entry.path.slice(folder.length + 1);
      if (!target || (!inner.includes('/') && isSequenceFile(inner))) continue;
      const moved = { ...entry, path: `${target}/${inner}` };
      if (folder === target || !entries.has(keyOf(moved))) entries.set(keyOf(moved), moved);
    }
  }
  for (const folder of await repository.readRoot(repository.head().commit)) {
    if (!isFolder(folder) || !isOwn(folder.path)) continue;
    const inside = await repository.readTree(folder.oid);
    for (const { path, mode, oid } of inside.filter(isSequenceBlob)) {
      const entry = indexEntry(indexPath(`${folder.path}/${path}`), mode, oid);
      entries.set(keyOf(entry), entry);
    }
  }
  await writer.replaceFile(file, formatIndex([...entries.values()]));
}

/** The entry itself, or one for each file below it if it stands for a whole folder. */
async function filesOf(repository: Repository, entry: IndexEntry): Promise<IndexEntry[]> {
  if (!isWholeFolder(entry)) return [entry];
  const files: IndexEntry[][] = [];
  for (const inside of await repository.readTree(oidOf(entry))) {
    const path = entry.path + nameBytesOf(inside) + (isFolder(inside) ? '/' : '');
    files.push(await filesOf(repository, skippedEntry(path, inside.mode, inside.oid)));
  }
  return files.flat();
}
