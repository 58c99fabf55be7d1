// Finds the recording in a SigMF archive.
import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { show } from '../../support/errors.js';
import { ByteReader } from '../byte-reader.js';
import { brokenFile, unsupportedFile, type Warn } from '../content.js';
import { JSON_PIECE_BYTES, readJsonFile } from '../json-lists.js';
import { fileOf, type ReadAt } from '../pieces.js';
import { type TarMember, tarMembers } from '../tar.js';
import { type Metadata, parseMetadata } from './metadata.js';
import { dataPathOf, isSigmfData, isSigmfMeta } from './names.js';

const MAX_HEADERS = 10_000;
const PIECE_BYTES = 256 << 10;
const MAX_PIPED_BYTES = 256 << 20;

export interface ArchivedRecording {
  metadata: Metadata;
  /** At the start of the data file. Either the archive's own reader, or one of that file alone. */
  data: ByteReader;
  size: number;
}

/** The first recording, if there are several. */
export async function openArchive(input: ByteReader, warn: Warn): Promise<ArchivedRecording> {
  if (input.timing !== 'stored') return openPiped(input, warn);
  const readAt = input.file?.readAt ?? readingForwards(input.again());
  const files: TarMember[] = [];
  let first: { name: string; metadata: Metadata } | undefined;
  for await (const member of membersOf(readAt)) {
    files.push(member);
    const isWhole = member.offset + member.size <= (input.file?.size ?? Infinity);
    if (first || !isSigmfMeta(member.name) || !isWhole) continue;
    first = { name: member.name, metadata: await metadataIn(member, readAt, input.name) };
  }

  const wanted = first && dataNameOf(first.name, first.metadata);
  const data = files.find(({ name }) => (wanted ? name === wanted : isSigmfData(name)));
  // Until we have finished an archive, its metadata lies beside it.
  const loose = `${input.innerName}.json`;
  if (!data || !(first || existsSync(loose))) throw incomplete(input.name, files);
  const metadata = first?.metadata ?? (await parseMetadata(loose, readJsonFile(loose)));
  warnOfOthers(input.name, data, files, warn);
  await input.skip(data.offset);
  return { metadata, data: input, size: data.size };
}

/** A pipe cannot go back, so samples that come before their metadata are held in memory. */
async function openPiped(input: ByteReader, warn: Warn): Promise<ArchivedRecording> {
  const readAt = readingForwards(input);
  const files: TarMember[] = [];
  const members = membersOf(readAt);
  const nextMember = async () => {
    const { value } = await members.next();
    if (value) files.push(value);
    return value;
  };

  /**
   * The stream ends with its last bytes, so the other members are listed before those are given.
   */
  function recordingOf(metadata: Metadata, data: TarMember, readData: ReadAt): ArchivedRecording {
    let taken = 0;
    async function next() {
      const piece = await readData(taken, Math.min(PIECE_BYTES, data.size - taken));
      taken += piece.length;
      if (piece.length === 0) return undefined;
      if (taken < data.size) return piece;
      while (await nextMember());
      warnOfOthers(input.name, data, files, warn);
      return piece;
    }
    return { metadata, data: new ByteReader(input.name, { next }), size: data.size };
  }

  let first: { dataName: string; metadata: Metadata } | undefined;
  let held: { member: TarMember; bytes: Buffer } | undefined;
  for (let member = await nextMember(); member; member = await nextMember()) {
    const { name, offset, size } = member;
    if (name === first?.dataName) {
      return recordingOf(first.metadata, member, (at, length) => readAt(offset + at, length));
    }
    if (!first && isSigmfMeta(name)) {
      const metadata = await metadataIn(member, readAt, input.name);
      first = { dataName: dataNameOf(name, metadata), metadata };
      if (held?.member.name !== first.dataName) continue;
      return recordingOf(metadata, held.member, fileOf(held.bytes).readAt);
    }
    if (first || held || !isSigmfData(name)) continue;
    if (size > MAX_PIPED_BYTES) {
      throw unsupportedFile(
        input.name,
        'a SigMF archive whose samples come first can be piped only up to 256 MiB. Name the file',
      );
    }
    held = { member, bytes: await readAt(offset, size) };
  }
  throw incomplete(input.name, files);
}

/** Without the files in which macOS keeps the attributes of the others. */
async function* membersOf(readAt: ReadAt): AsyncGenerator<TarMember, undefined> {
  for await (const member of tarMembers(readAt, MAX_HEADERS)) {
    if (!posix.basename(member.name).startsWith('._')) {
      yield { ...member, name: posix.normalize(member.name) };
    }
  }
}

function readingForwards(input: ByteReader): ReadAt {
  return async (offset, length) => {
    await input.skip(offset - input.offset);
    return input.take(length);
  };
}

function metadataIn({ offset, size }: TarMember, readAt: ReadAt, archive: string) {
  async function* pieces() {
    for (let at = 0; at < size; at += JSON_PIECE_BYTES) {
      const piece = await readAt(offset + at, Math.min(JSON_PIECE_BYTES, size - at));
      if (piece.length === 0) return;
      yield piece;
    }
  }
  return parseMetadata(archive, pieces());
}

function dataNameOf(metaName: string, { dataset }: Metadata): string {
  return dataset ? posix.join(posix.dirname(metaName), dataset) : dataPathOf(metaName);
}

function warnOfOthers(archive: string, read: TarMember, files: TarMember[], warn: Warn): void {
  const recordings = files.filter(({ name }) => isSigmfMeta(name)).length;
  if (recordings < 2) return;
  warn(
    `${archive} holds ${recordings} recordings. Only ${show(read.name)} is read; unpack it with ` +
      'tar for the others',
  );
}

function incomplete(archive: string, files: TarMember[]): Error {
  const [hasMeta, hasData] = [isSigmfMeta, isSigmfData].map((is) => files.some((f) => is(f.name)));
  if (hasMeta || hasData) {
    const part = hasData ? 'a whole .sigmf-meta file for its samples' : 'the .sigmf-data file';
    return brokenFile(archive, `the SigMF archive lacks ${part}. It may be cut short`);
  }
  return unsupportedFile(archive, 'it is a tar archive, but not of SigMF. Unpack it first');
}
