// HEAD and its branch. isomorphic-git takes a damaged branch for one without commits.
import { closeSync, constants, openSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { entryAt, readIfPresent } from '../files.js';
import type { StoreWriter } from '../writer.js';
import { DEFAULT_BRANCH, damaged, type Layout } from './layout.js';

export interface Head {
  /** The ref that a commit moves: a branch's full name, or `HEAD` if that is detached. */
  ref: string;
  /** Undefined on a branch that has no commit yet. */
  commit: string | undefined;
}

// As in git.
const MAX_SYMBOLIC_DEPTH = 5;
// No part begins with a period, so that the name cannot lead out of the repository.
const SYMBOLIC_REF = /^ref:\s*(refs(?:\/[^./\\\s][^/\\\s]*)+)$/;

export function readHead({ gitdir, common }: Layout): Head {
  if (!entryAt(join(gitdir, 'HEAD')) && !entryAt(join(common, 'config'))) {
    return { ref: DEFAULT_BRANCH, commit: undefined };
  }
  for (let ref = 'HEAD', depth = 0; ; depth++) {
    const path = join(ref === 'HEAD' ? gitdir : common, ref);
    const text = readIfPresent(path)?.trim();
    if (text === undefined && ref !== 'HEAD') return { ref, commit: packedCommit(common, ref) };
    if (text && /^[\da-f]{40}$/.test(text)) return { ref, commit: text };

    const target = SYMBOLIC_REF.exec(text ?? '')?.[1];
    if (target && depth < MAX_SYMBOLIC_DEPTH) {
      ref = target;
      continue;
    }
    const fault = text ? 'names no commit' : 'is empty or missing, as after a power failure';
    const remedy =
      ref === 'HEAD'
        ? `Write 'ref: ${DEFAULT_BRANCH}' into it, with the name of your branch`
        : `Write the newest commit's ID into it. That is the second ID on the last line of ` +
          `${join(common, 'logs', ref)}, and 'git fsck --lost-found' finds it too`;
    throw damaged(`${path} ${fault}`, remedy);
  }
}

function packedCommit(common: string, ref: string): string | undefined {
  const lines = readIfPresent(join(common, 'packed-refs'))?.split(/\r?\n/);
  return lines?.find((line) => line.slice(40) === ` ${ref}`)?.slice(0, 40);
}

/** Adds a line to the reflogs of `HEAD` and its branch, where git's users look for lost commits. */
export function appendToReflog(writer: StoreWriter, from: Head, to: string, note: string): void {
  const { O_APPEND, O_CREAT, O_NOFOLLOW, O_WRONLY } = constants;
  for (const ref of new Set(['HEAD', from.ref])) {
    const path = join(writer.root, '.git', 'logs', ref);
    try {
      writer.makeFolder(dirname(path));
      const isNew = !entryAt(path);
      const file = openSync(path, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW);
      try {
        writeSync(file, `${from.commit ?? '0'.repeat(40)} ${to} ${note}\n`);
      } finally {
        closeSync(file);
      }
      if (isNew) writer.share(path);
    } catch {
      // The history is whole without it, so this must not hold up a change that is half done.
    }
  }
}
