// git's commit objects, and their order.
import type { CommitObject } from 'isomorphic-git';
import type { Author } from '../types.js';

export type Commit = CommitObject & { oid: string };

export function formatCommit(
  tree: string,
  parent: string | undefined,
  by: Author,
  message: string,
): Buffer {
  const signature = signatureOf(by);
  const parentLine = parent ? `parent ${parent}\n` : '';
  return Buffer.from(
    `tree ${tree}\n${parentLine}author ${signature}\ncommitter ${signature}\n\n${message}`,
  );
}

/** A person and the present time, as commits and reflogs have them. */
export function signatureOf({ name, email }: Author): string {
  const now = new Date();
  const minutes = Math.abs(now.getTimezoneOffset());
  const zone = String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, '0');
  const sign = now.getTimezoneOffset() > 0 ? '-' : '+';
  return `${name} <${email}> ${Math.floor(now.getTime() / 1000)} ${sign}${zone}`;
}

/**
 * `head` and its ancestors, each before its parents. Clocks can be wrong, so dates decide only
 * between commits of which neither descends from the other, as in `git log --date-order`.
 */
export function childrenFirst(head: string, commits: Map<string, Commit>): Commit[] {
  const unlistedChildren = countChildren(commits.values());
  const ordered: Commit[] = [];
  const ready = [commits.get(head) as Commit];
  for (let next = ready.shift(); next; next = ready.shift()) {
    ordered.push(next);
    for (const parent of next.parent) {
      const left = (unlistedChildren.get(parent) as number) - 1;
      unlistedChildren.set(parent, left);
      if (left === 0) ready.push(commits.get(parent) as Commit);
    }
    ready.sort((a, b) => b.committer.timestamp - a.committer.timestamp);
  }
  return ordered;
}

function countChildren(commits: Iterable<Commit>): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { parent } of commits) {
    for (const oid of parent) counts.set(oid, (counts.get(oid) ?? 0) + 1);
  }
  return counts;
}
