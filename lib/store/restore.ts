// Which version `restore` brings back, and which folder that replaces.
import { RingdaqError, show } from '../support/errors.js';
import type { History, HistoryEntry } from './history.js';
import { folderFor, type Ref } from './lookup.js';
import { hasId, parseFolderName } from './names.js';
import type { SequenceEntry } from './types.js';

interface Restoration {
  version: HistoryEntry;
  current: SequenceEntry | undefined;
}

/**
 * @param id The ID that `ref` stands for.
 * @param commit The first digits of a commit's ID. Undefined means the last version.
 */
export function chooseRestoration(
  { ref, id, commit }: { ref: Ref; id: string; commit: string | undefined },
  history: History,
  allFolders: SequenceEntry[],
): Restoration {
  const entries = history.entries.filter((entry) => entry.id === id);
  const folders = allFolders.filter((folder) => folder.id === id);
  const name = ref.name ?? (hasId(ref.text) ? parseFolderName('', ref.text).name : ref.text);

  // Of two folders with one ID, the one that was removed comes back beside the other.
  const last = entries.find((entry) => entry.name === name);
  const beside = last?.removed && last.sharesId && !folders.some((folder) => folder.name === name);
  const current = beside
    ? undefined
    : (folderFor(ref, folders) ?? folderFor({ text: id }, folders));

  const versions = versionsIn(entries, commit, ref);
  const usual = (commit === undefined && history.lastVersion(id)) || versions[0];
  if (!beside && !usual.sharesId) return { version: usual, current };
  const version = versions.find((entry) => entry.name === (current?.name ?? name));
  return { version: version ?? usual, current };
}

function versionsIn(entries: HistoryEntry[], commit: string | undefined, ref: Ref): HistoryEntry[] {
  const versions = entries.filter(
    (entry) => !entry.removed && entry.commit.startsWith(commit ?? ''),
  );
  if (versions.length === 0) {
    const where = commit === undefined ? 'The history' : `Commit ${commit}`;
    const message = `${where} holds no version of ${show(ref.text)}. history() lists those that there are`;
    throw new RingdaqError('ERR_NOT_FOUND', message);
  }
  if (commit !== undefined && versions.some((entry) => entry.commit !== versions[0].commit)) {
    throw new RingdaqError(
      'ERR_AMBIGUOUS',
      `Several commits begin with ${commit}. Give more digits`,
    );
  }
  return versions;
}
