// What the commits of a store say about each sequence, through renames, removals and merges.
import type { Commit } from './git/commit.js';
import { isFolder } from './git/tree.js';
import { hasId, parseFolderName } from './names.js';
import { isSequenceBlob, type Repository } from './repository.js';
import type { Revision } from './types.js';

/** A sequence's folder in one commit. */
interface Snapshot {
  name: string;
  folder: string;
  tree: string;
}

export interface HistoryEntry extends Revision {
  /** The sequence's files after the change, or before it if it is a removal. */
  readonly tree: string;
  /** Whether the commit has another folder with this ID. */
  readonly sharesId: boolean;
}

export interface History {
  /**
   * Every change to every sequence, each before the changes that it descends from. A merge counts
   * as a change when it combines two sides' changes, or rejects one. So the first entry of a
   * sequence always describes `HEAD`, whatever the commits' dates are.
   */
  entries: HistoryEntry[];
  /** The version that `HEAD` has of a sequence, or else the one that was removed. */
  lastVersion(id: string): HistoryEntry | undefined;
}

/** A commit as its children need it. A set of commits is a bigint with a bit for each. */
interface CommitState {
  /** By ID, each sequence that is in this commit or was in an ancestor. */
  sequences: Map<string, SequenceState>;
  /** The commit and its ancestors. */
  ancestry: bigint;
}

interface SequenceState {
  /** None once it is removed, and several if a folder was copied by hand. */
  snapshots: Snapshot[];
  /** The commits that made it so: several if both sides of a merge made the same change. */
  changedBy: bigint;
  lastVersion: HistoryEntry | undefined;
}

const NEVER_STORED: SequenceState = { snapshots: [], changedBy: 0n, lastVersion: undefined };

export async function readHistory(repository: Repository): Promise<History> {
  const log = (await repository.log()).reverse();
  const lastChild = new Map(log.flatMap(({ oid, parent }) => parent.map((each) => [each, oid])));
  const readSnapshots = snapshotReader(repository);
  const states = new Map<string, CommitState>();
  const entries: HistoryEntry[] = [];

  for (const [index, commit] of log.entries()) {
    const parents = commit.parent.map((oid) => states.get(oid) as CommitState);
    const snapshots = await readSnapshots(commit);
    const bit = 1n << BigInt(index);
    const ids = [...parents.flatMap(({ sequences }) => [...sequences.keys()]), ...snapshots.keys()];
    const sequences = new Map<string, SequenceState>();
    for (const id of new Set(ids)) {
      const { state, changes } = follow(id, snapshots.get(id) ?? [], { commit, bit, parents });
      sequences.set(id, state);
      entries.push(...changes);
    }
    const ancestry = union([bit, ...parents.map((parent) => parent.ancestry)]);
    states.set(commit.oid, { sequences, ancestry });
    for (const oid of commit.parent) if (lastChild.get(oid) === commit.oid) states.delete(oid);
  }

  // The one commit without a child.
  const [head] = states.values();
  return { entries: entries.reverse(), lastVersion: (id) => head?.sequences.get(id)?.lastVersion };
}

/** Follows one sequence from a commit's parents into the commit, where it has `snapshots`. */
function follow(
  id: string,
  snapshots: Snapshot[],
  { commit, bit, parents }: { commit: Commit; bit: bigint; parents: CommitState[] },
): { state: SequenceState; changes: HistoryEntry[] } {
  const sides = parents.map(({ sequences, ancestry }) => ({
    state: sequences.get(id) ?? NEVER_STORED,
    ancestry,
  }));
  const equal = sides.filter(({ state }) => same(state.snapshots, snapshots));
  const different = sides.filter((side) => !equal.includes(side));
  const inherited = [...equal, ...different].find(({ state }) => state.lastVersion)?.state
    .lastVersion;

  if (equal.length > 0) {
    // A side that differs is merely older if the equal sides have its last change in their past.
    const known = union(equal.map(({ ancestry }) => ancestry));
    if (different.every(({ state }) => (state.changedBy & known) === state.changedBy)) {
      const changedBy = union(equal.map(({ state }) => state.changedBy));
      return { state: { snapshots, changedBy, lastVersion: inherited }, changes: [] };
    }
  }
  const changes = describe(commit, id, different[0]?.state.snapshots ?? [], snapshots);
  const lastVersion = changes.find(({ removed }) => !removed) ?? inherited;
  return { state: { snapshots, changedBy: bit, lastVersion }, changes };
}

/** One entry, as a rule. There can be more where several folders have the ID. */
function describe(
  commit: Commit,
  id: string,
  before: Snapshot[],
  after: Snapshot[],
): HistoryEntry[] {
  const onlyIn = (a: Snapshot[], b: Snapshot[]) =>
    a.filter(({ folder }) => !b.some((other) => other.folder === folder));
  // A folder that goes while another comes was renamed.
  const removed = onlyIn(before, after).slice(onlyIn(after, before).length);
  const changed = after.filter((snapshot) => !before.some((other) => same([other], [snapshot])));

  const { oid, message, author } = commit;
  return [...changed, ...removed].map((snapshot) => ({
    commit: oid,
    id,
    name: snapshot.name,
    removed: removed.includes(snapshot),
    time: author.timestamp * 1000,
    author: { name: author.name, email: author.email },
    message,
    tree: snapshot.tree,
    sharesId: after.some((other) => other !== snapshot),
  }));
}

/** A function that gives the sequences in a commit, by ID. */
function snapshotReader(
  repository: Repository,
): (commit: Commit) => Promise<Map<string, Snapshot[]>> {
  // Most folders are the same from one commit to the next.
  const identities = new Map<string, { id: string; name: string } | undefined>();
  const identify = async (folder: string, tree: string) =>
    hasId(folder) || (await repository.readTree(tree)).some(isSequenceBlob)
      ? parseFolderName(repository.root, folder)
      : undefined;

  return async (commit) => {
    const snapshots = new Map<string, Snapshot[]>();
    for (const entry of await repository.readTree(commit.tree)) {
      const { path: folder, oid: tree } = entry;
      if (!isFolder(entry) || folder.startsWith('.')) continue;
      const key = tree + folder;
      if (!identities.has(key)) identities.set(key, await identify(folder, tree));
      const identity = identities.get(key);
      if (!identity) continue;
      const { id, name } = identity;
      snapshots.set(id, [...(snapshots.get(id) ?? []), { name, folder, tree }]);
    }
    return snapshots;
  };
}

const same = (a: Snapshot[], b: Snapshot[]) =>
  a.length === b.length &&
  a.every(({ folder, tree }, i) => folder === b[i].folder && tree === b[i].tree);

const union = (sets: bigint[]) => sets.reduce((a, b) => a | b);
