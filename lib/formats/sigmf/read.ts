// SigMF: raw samples, and JSON that describes them.
import { dirname, join } from 'node:path';
import { RingdaqError, show } from '../../support/errors.js';
import type { ByteReader } from '../byte-reader.js';
import {
  brokenFile,
  type Content,
  endingWarnings,
  type ReadOptions,
  unsupportedFile,
  type Warn,
} from '../content.js';
import { findPlainOrCompressed, withoutGzipExtension } from '../gzip.js';
import { readJsonFile } from '../json-lists.js';
import type { Piece } from '../pieces.js';
import { isTar } from '../tar.js';
import { openArchive } from './archive.js';
import { type Metadata, parseMetadata } from './metadata.js';
import { dataPathOf, findMetadata, isSigmfData, metaPathOf } from './names.js';

/** The path of the samples that a `.sigmf-meta` file describes. */
export async function findDataset(metadataPath: string): Promise<string> {
  const { dataset } = await parseMetadata(metadataPath, readJsonFile(metadataPath));
  const usual = dataPathOf(withoutGzipExtension(metadataPath));
  const named = dataset === undefined ? usual : join(dirname(metadataPath), dataset);
  // Renaming a pair leaves the old name in the metadata of programs that always write it.
  const found = findPlainOrCompressed(named) ?? findPlainOrCompressed(usual);
  if (found) return found;
  const fault = `it is only metadata, and its samples are missing: ${named} does not exist`;
  throw new RingdaqError('ERR_NOT_FOUND', `Cannot open ${metadataPath}: ${fault}`);
}

/** Reads a pair's data file, or an archive. */
export async function readSigmf(
  input: ByteReader,
  { metadataPath = findMetadata(input.innerName) }: ReadOptions,
  warn: Warn,
): Promise<Content> {
  const { name, innerName } = input;
  if (metadataPath !== undefined) {
    const metadata = await parseMetadata(metadataPath, readJsonFile(metadataPath));
    return readData(input, input.file?.size, metadata, warn);
  }
  if (isSigmfData(innerName)) {
    throw unsupportedFile(
      name,
      `its metadata is missing: ${metaPathOf(innerName)} does not exist. Put it there, or give ` +
        'the format (such as cf32) and the rate',
    );
  }
  if (!isTar(await input.peek(512))) throw brokenFile(name, 'it is no tar archive, as SigMF is');

  const { metadata, data, size } = await openArchive(input, warn);
  const content = await readData(data, size, metadata, warn, true);
  const interpretation = { ...content.interpretation, kind: 'SigMF archive' };
  const samples = content.samples ?? (data === input ? undefined : data.rest());
  return { ...content, interpretation, samples };
}

/** @param size That of the data file, if it is known. */
async function readData(
  data: ByteReader,
  size: number | undefined,
  { content, headers, trailingBytes, ending, remarks }: Metadata,
  warn: Warn,
  archived = false,
): Promise<Content> {
  const { name } = data;
  const frameBytes = content.channels * content.format.bytes;
  const otherBytes = headers.reduce((sum, { bytes }) => sum + bytes, trailingBytes);
  const bytes = size === undefined ? undefined : size - otherBytes;
  if (bytes === undefined && trailingBytes > 0) {
    throw unsupportedFile(name, 'core:trailing_bytes needs a plain file. Unpack it first');
  }
  if (bytes !== undefined && bytes < 0) {
    throw brokenFile(name, `it has ${size} bytes, but its metadata leaves ${show(otherBytes)} out`);
  }

  for (const remark of remarks) warn(`${name} ${remark}`);
  const { lost } = content.events;
  if (lost > 0) warn(`${name} was recorded with gaps. Frames lost: ${lost}`);
  if (ending) {
    const { frames, error } = ending;
    for (const text of endingWarnings(name, frames !== undefined, error)) warn(text);
    if (frames !== undefined && bytes !== undefined && bytes !== frames * frameBytes) {
      warn(`${name} has changed since it was recorded with ${frames} frames`);
    }
  }

  // A plain data file lasts to its end, which moves while it is recorded.
  const limit = archived || trailingBytes > 0 ? bytes : undefined;
  if (headers.some(({ position }) => position > 0)) {
    return { ...content, bytes: limit, samples: skipHeaders(data, headers, frameBytes) };
  }
  await data.skip(otherBytes - trailingBytes);
  return { ...content, bytes: limit };
}

async function* skipHeaders(
  data: ByteReader,
  headers: Metadata['headers'],
  frameBytes: number,
): AsyncGenerator<Piece> {
  let passed = 0;
  for (const { position, bytes } of headers) {
    while (passed < position * frameBytes) {
      if ((await data.peek(1)).length === 0) return;
      const piece = data.takeAhead(position * frameBytes - passed);
      passed += piece.length;
      yield piece;
    }
    await data.skip(bytes);
  }
  yield* data.rest();
}
