// git's tree objects. isomorphic-git would rename a user's file whose name is not UTF-8.

export interface TreeEntry {
  /** In octal, as git writes it. */
  mode: string;
  path: string;
  oid: string;
  /** The bytes that `path` was decoded from. */
  rawPath?: Buffer;
}

export const FILE_MODE = '100644';
export const FOLDER_MODE = '40000';

const ID_BYTES = 20;

export const isFile = ({ mode }: TreeEntry): boolean => mode.startsWith('100');

/** Some programs pad the mode with a zero. */
export const isFolder = ({ mode }: TreeEntry): boolean => Number(mode) === Number(FOLDER_MODE);

/** The name with one character for each byte, as the index spells it. */
export const nameBytesOf = ({ path, rawPath }: TreeEntry): string =>
  (rawPath ?? Buffer.from(path)).toString('latin1');

export function parseTree(content: Uint8Array): TreeEntry[] {
  const bytes = Buffer.from(content);
  const entries: TreeEntry[] = [];
  for (let at = 0; at < bytes.length; ) {
    const space = bytes.indexOf(' ', at);
    const end = bytes.indexOf(0, at);
    if (space < 0 || end < space) throw new Error('the repository has a damaged tree');
    const mode = bytes.toString('latin1', at, space);
    const rawPath = bytes.subarray(space + 1, end);
    at = end + 1 + ID_BYTES;
    const oid = bytes.toString('hex', end + 1, at);
    entries.push({ mode, path: rawPath.toString(), oid, rawPath });
  }
  return entries;
}

export function formatTree(entries: TreeEntry[]): Buffer {
  const records = entries.map((entry) => {
    const name = nameBytesOf(entry);
    const id = Buffer.from(entry.oid, 'hex').toString('latin1');
    // git sorts by bytes, and a folder as if its name ended with a slash.
    return { key: isFolder(entry) ? `${name}/` : name, text: `${entry.mode} ${name}\0${id}` };
  });
  records.sort((a, b) => (a.key < b.key ? -1 : 1));
  return Buffer.from(records.map(({ text }) => text).join(''), 'latin1');
}
