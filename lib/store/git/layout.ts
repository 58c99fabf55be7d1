// Where a repository's files are, as gitrepository-layout(5) describes it, and which we can use.
import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { RingdaqError } from '../../support/errors.js';
import { entryAt, readIfPresent } from '../files.js';
import type { StoreWriter } from '../writer.js';
import { readSettings } from './config.js';

export interface Layout {
  /** Has `HEAD` and the index. */
  gitdir: string;
  /** Has the objects, branches and configuration. It is another folder only in a linked work tree. */
  common: string;
}

export const DEFAULT_BRANCH = 'refs/heads/main';

const NEW_CONFIG = '[core]\n\trepositoryformatversion = 0\n\tfilemode = false\n\tbare = false\n';

/**
 * The extensions that we can work with, and the value that each must have, or `*` for any. git's
 * rule is to leave a repository alone if it has an unknown one.
 */
const KNOWN_EXTENSIONS = new Map(
  Object.entries({
    objectformat: 'sha1',
    refstorage: 'files',
    noop: '*',
    partialclone: '*',
    preciousobjects: '*',
    relativeworktrees: '*',
    worktreeconfig: '*',
  }),
);

// What git keeps while it waits for the user. Aborting would throw away a commit made meanwhile.
const UNFINISHED_COMMANDS = {
  MERGE_HEAD: 'merge',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
  'rebase-merge': 'rebase',
  'rebase-apply': 'rebase',
  BISECT_START: 'bisect',
};

/** Finds the repository of a store, which need not exist yet. Refuses one of another format. */
export function findRepository(root: string): Layout {
  let gitdir = join(root, '.git');
  const link = readIfPresent(gitdir);
  if (link !== undefined) {
    const target = resolve(root, link.replace(/^gitdir:/, '').trim());
    if (!link.startsWith('gitdir:') || !statSync(target, { throwIfNoEntry: false })) {
      throw damaged(
        `${gitdir} leads to no repository`,
        "If one was moved, run 'git worktree repair'",
      );
    }
    gitdir = target;
  }
  const common = resolve(gitdir, readIfPresent(join(gitdir, 'commondir'))?.trim() ?? '.');

  for (const [name, value] of readSettings(join(common, 'config'))) {
    if (!name.startsWith('extensions.')) continue;
    const needed = KNOWN_EXTENSIONS.get(name.slice('extensions.'.length));
    if (needed === '*' || needed === value) continue;
    throw new RingdaqError(
      'ERR_UNSUPPORTED',
      `${common} has ${name} = ${value}. A store needs git's default format, with SHA-1 and ` +
        'refs in files. Import the sequences into a new store',
    );
  }
  return { gitdir, common };
}

/** Creates what is missing of a new repository. The configuration comes last, and marks it as whole. */
export async function createRepository(writer: StoreWriter, gitdir: string): Promise<void> {
  if (entryAt(join(gitdir, 'config'))) return;
  for (const folder of ['objects', 'refs/heads']) writer.makeFolder(join(gitdir, folder));
  const head = join(gitdir, 'HEAD');
  if (!entryAt(head)) await writer.replaceFile(head, `ref: ${DEFAULT_BRANCH}\n`);
  await writer.replaceFile(join(gitdir, 'config'), NEW_CONFIG);
}

export function refuseUnfinishedCommand(root: string, gitdir: string): void {
  for (const [file, command] of Object.entries(UNFINISHED_COMMANDS)) {
    if (!entryAt(join(gitdir, file))) continue;
    const message = `${root} is in the middle of a git ${command}. Finish or abort it first`;
    throw new RingdaqError('ERR_BUSY', message);
  }
}

export function damaged(fault: string, remedy: string): RingdaqError {
  return new RingdaqError(
    'ERR_SYSTEM',
    `The store's git repository is damaged: ${fault}. ${remedy}`,
  );
}
