// gzip, around any other format.
import { existsSync } from 'node:fs';
import type { Gunzip } from 'node:zlib';
import { messageOf } from '../support/errors.js';
import { ByteReader } from './byte-reader.js';
import { brokenFile, type Content } from './content.js';
import { isBytes, type Piece, type Pieces, type RegularFile } from './pieces.js';

export const GZIP_MAGIC_BYTES = 3;
/** Data can grow a thousandfold, so this bounds what is held at a time. */
const SLICE_BYTES = 16 << 10;
const CHUNK_BYTES = 256 << 10;

const zlib = () => process.getBuiltinModule('node:zlib');

export function isGzip(start: Buffer): boolean {
  return start.toString('latin1', 0, GZIP_MAGIC_BYTES) === '\x1f\x8b\x08';
}

/** Raw samples can begin with the three bytes of `isGzip` by chance, but not with all of this. */
export function inflates(start: Buffer): boolean {
  const { gunzipSync, constants } = zlib();
  try {
    return gunzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH }).length > 0;
  } catch {
    return false;
  }
}

export const withoutGzipExtension = (name: string): string => name.replace(/\.gz(ip)?$/i, '');

export function findPlainOrCompressed(path: string): string | undefined {
  return [path, `${path}.gz`].find((candidate) => existsSync(candidate));
}

/** Whether a compressed file holds so many bytes, as far as its last four tell. */
export async function unpacksTo({ size, readAt }: RegularFile, bytes: number): Promise<boolean> {
  const field = await readAt(Math.max(size - 4, 0), 4);
  return field.length === 4 && field.readUInt32LE() === bytes % 2 ** 32;
}

/** Reads what `input` holds in compressed form. */
export function gunzip(input: ByteReader): ByteReader {
  return new ByteReader(input.name, unpackedPieces(input), withoutGzipExtension(input.innerName));
}

function unpackedPieces(input: ByteReader): Pieces {
  const pieces = inflate(input);
  return {
    timing: input.timing,
    next: async () => (await pieces.next()).value,
    again: input.timing === 'stored' ? () => unpackedPieces(input.again()) : undefined,
  };
}

/**
 * The samples of `content`, which `unpacked` is at the start of. A stream is over once it has the
 * bytes that its header promises, so the last of those wait until gzip's checksum has been checked.
 */
export async function* checkedSamples(
  { samples, bytes = Infinity }: Content,
  unpacked: ByteReader,
): AsyncGenerator<Piece> {
  let left = bytes;
  let last: Uint8Array | undefined;
  for await (const piece of samples ?? unpacked.rest()) {
    if (last) continue;
    if (isBytes(piece)) left -= piece.length;
    if (isBytes(piece) && left <= 0) last = Buffer.from(piece);
    else yield piece;
  }
  await unpacked.skip(Infinity);
  if (last) yield last;
}

async function* inflate(input: ByteReader): AsyncGenerator<Piece, undefined> {
  const stream = zlib().createGunzip({ chunkSize: CHUNK_BYTES });
  try {
    for await (const piece of input.rest()) {
      if (!isBytes(piece)) {
        yield piece;
        continue;
      }
      for (let at = 0; at < piece.length; at += SLICE_BYTES) {
        yield* pass(stream, piece.subarray(at, at + SLICE_BYTES), input.name);
      }
    }
    yield* pass(stream, undefined, input.name);
  } finally {
    stream.destroy();
  }
}

/** Yields what `bytes` unpack to, or the rest if `bytes` is undefined. Then throws any failure. */
async function* pass(stream: Gunzip, bytes: Uint8Array | undefined, name: string) {
  // It ends by itself at the zeros that some programs pad a file with.
  if (stream.readableEnded) return;
  const chunks: Buffer[] = [];
  const failure = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) => {
    for (const event of ['data', 'error', 'end']) stream.removeAllListeners(event);
    stream.on('data', (chunk) => chunks.push(chunk));
    stream.on('error', resolve).on('end', resolve);
    if (bytes) stream.write(bytes, resolve);
    else stream.end();
  });
  yield* chunks;
  if (!failure) return;
  const fault = failure.code === 'Z_BUF_ERROR' ? 'cut short' : `damaged (${messageOf(failure)})`;
  throw brokenFile(name, `its gzip data is ${fault}. zcat gives the part before that`);
}
