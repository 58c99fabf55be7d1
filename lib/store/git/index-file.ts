// git's index, as gitformat-index(5) describes it. isomorphic-git reads only some versions, and
// garbles names that are not UTF-8; here each of the user's entries keeps its bytes.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { RingdaqError } from '../../support/errors.js';
import { entryAt } from '../files.js';
import { joinSplitIndex } from './split-index.js';

export interface IndexEntry {
  /** One character for each byte, so that paths sort as git sorts them. */
  path: string;
  /** All that comes before the path: file status, object ID and flags. */
  fields: Buffer;
}

/** What one file holds. */
interface IndexFile {
  entries: IndexEntry[];
  /** Of a split index: the checksum of the shared file, and the differences from it. */
  link: Buffer | undefined;
}

const SIGNATURE = 0x44495243;
const HEADER_BYTES = 12;
const CHECKSUM_BYTES = 20;
const MODIFIED_AT = 8;
const MODE_AT = 24;
const SIZE_AT = 36;
const ID_AT = 40;
const FLAGS_AT = 60;
const EXTENDED = 0x4000;
const STAGE = 0x3000;
const PATH_LENGTH = 0x0fff;
/** Among the extended flags: the file is left out of a sparse checkout. */
const SKIP_WORKTREE = 0x4000;
/** An empty extension, which says that some entries are whole folders. */
const SPARSE_EXTENSION = Buffer.from('sdir\0\0\0\0');

/** A name as {@link IndexEntry.path} spells it. */
export const indexPath = (name: string): string => Buffer.from(name).toString('latin1');

/** An entry with no file status, for which git looks at the file's content. */
export function indexEntry(path: string, mode: string, oid: string): IndexEntry {
  const fields = Buffer.alloc(FLAGS_AT + 2);
  fields.writeUInt32BE(Number.parseInt(mode, 8), MODE_AT);
  fields.write(oid, ID_AT, 'hex');
  return { path, fields };
}

/** The same for what a sparse checkout leaves out. */
export function skippedEntry(path: string, mode: string, oid: string): IndexEntry {
  const fields = Buffer.concat([indexEntry(path, mode, oid).fields], FLAGS_AT + 4);
  fields.writeUInt16BE(EXTENDED, FLAGS_AT);
  fields.writeUInt16BE(SKIP_WORKTREE, FLAGS_AT + 2);
  return { path, fields };
}

/** A sparse index has one entry for all of a folder that is not checked out. */
export const isWholeFolder = ({ path }: IndexEntry): boolean => path.endsWith('/');

export const oidOf = ({ fields }: IndexEntry): string => fields.toString('hex', ID_AT, FLAGS_AT);

/** 0, or which side of a conflict the entry is. */
export const stageOf = ({ fields }: IndexEntry): number => fields.readUInt16BE(FLAGS_AT) & STAGE;

/** The entries of an index, ready to be written to a newer one. Refuses what would lose some. */
export function readIndex(path: string): IndexEntry[] {
  const stats = entryAt(path);
  if (!stats) return [];
  const entries = readEntries(path);
  if (!entries) {
    throw new RingdaqError(
      'ERR_UNSUPPORTED',
      `${path} is damaged or of an unknown kind, so git would not see the change. ` +
        "Delete it and run 'git reset'",
    );
  }
  // A file can be edited in the second in which it was added, with no change to its time or size.
  // git looks at the content of files that are as new as the index, but they will be older than the
  // next one. A size of 0 tells git to go on looking: see its Documentation/technical/racy-git.
  const written = Math.floor(stats.mtimeMs / 1000);
  for (const { fields } of entries) {
    if (fields.readUInt32BE(MODIFIED_AT) >= written) fields.writeUInt32BE(0, SIZE_AT);
  }
  return entries;
}

/** A split index is joined. git splits it again when it next writes, if it is set up to. */
function readEntries(path: string): IndexEntry[] | undefined {
  const index = parseIndex(readFileSync(path));
  if (!index?.link) return index?.entries;
  const checksum = index.link.subarray(0, CHECKSUM_BYTES);
  if (isAllZeros(checksum)) return index.entries;
  const sharedPath = join(dirname(path), `sharedindex.${checksum.toString('hex')}`);
  const shared = entryAt(sharedPath) && parseIndex(readFileSync(sharedPath));
  return (
    shared && joinSplitIndex(shared.entries, index.entries, index.link.subarray(CHECKSUM_BYTES))
  );
}

/** Undefined for a file that is damaged, or has an extension that is needed and unknown. */
function parseIndex(bytes: Buffer): IndexFile | undefined {
  const body = bytes.subarray(0, -CHECKSUM_BYTES);
  if (body.length < HEADER_BYTES || body.readUInt32BE(0) !== SIGNATURE) return undefined;
  const version = body.readUInt32BE(4);
  const checksum = bytes.subarray(body.length);
  // With index.skipHash, git writes zeros.
  if (version > 4 || !(isAllZeros(checksum) || checksumOf(body).equals(checksum))) return undefined;

  const entries: IndexEntry[] = [];
  let at = HEADER_BYTES;
  for (let left = body.readUInt32BE(8); left > 0; left--) {
    if (at + FLAGS_AT + 2 > body.length) return undefined;
    const start = at;
    at += FLAGS_AT + (body.readUInt16BE(at + FLAGS_AT) & EXTENDED ? 4 : 2);
    const fields = body.subarray(start, at);
    let prefix = '';
    if (version === 4) {
      // How much of the end of the previous path is not shared.
      let dropped = body[at] & 0x7f;
      while (body[at++] & 0x80) dropped = (dropped + 1) * 0x80 + (body[at] & 0x7f);
      const previous = entries.at(-1)?.path ?? '';
      prefix = previous.slice(0, previous.length - dropped);
    }
    const end = body.indexOf(0, at);
    if (end < 0) return undefined;
    entries.push({ path: prefix + body.toString('latin1', at, end), fields });
    at = version === 4 ? end + 1 : start + padded(end - start);
  }

  let link: Buffer | undefined;
  while (at + 8 <= body.length) {
    const name = body.toString('latin1', at, at + 4);
    const end = at + 8 + body.readUInt32BE(at + 4);
    if (name === 'link') link = body.subarray(at + 8, end);
    // An extension that begins with a capital is optional, such as a cache that git makes again.
    else if (name !== 'sdir' && !/^[A-Z]/.test(name)) return undefined;
    at = end;
  }
  return { entries, link };
}

export function formatIndex(entries: IndexEntry[]): Buffer {
  const sorted = entries.toSorted(
    (a, b) => Number(a.path > b.path) - Number(a.path < b.path) || stageOf(a) - stageOf(b),
  );
  const records = sorted.map(({ path, fields }) => {
    const record = Buffer.alloc(padded(fields.length + path.length));
    record.write(path, fields.copy(record), 'latin1');
    const flags = fields.readUInt16BE(FLAGS_AT) & ~PATH_LENGTH;
    record.writeUInt16BE(flags | Math.min(path.length, PATH_LENGTH), FLAGS_AT);
    return record;
  });
  const version = entries.some(({ fields }) => fields.readUInt16BE(FLAGS_AT) & EXTENDED) ? 3 : 2;
  const header = Buffer.alloc(HEADER_BYTES);
  for (const [i, word] of [SIGNATURE, version, entries.length].entries()) {
    header.writeUInt32BE(word, 4 * i);
  }
  const extensions = entries.some(isWholeFolder) ? [SPARSE_EXTENSION] : [];
  const body = Buffer.concat([header, ...records, ...extensions]);
  return Buffer.concat([body, checksumOf(body)]);
}

const isAllZeros = (bytes: Buffer) => bytes.every((byte) => byte === 0);

const checksumOf = (body: Buffer) => createHash('sha1').update(body).digest();

/** One to eight zeros end an entry, at a multiple of eight bytes. */
const padded = (length: number) => (length + 8) & ~7;
