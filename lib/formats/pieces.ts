// What a source delivers: bytes, and what happens between them.
import type { NativeGap } from '../../binding.js';

interface Gap extends Omit<NativeGap, 'position'> {
  /** Its size is not given in frames, but in these bytes of a raw stream. */
  bytes?: number;
  /** It is an outage, whose size is reckoned from when the next bytes arrive. */
  untilNextBytes?: true;
}

export type StreamEvent =
  /** Frames are missing before the next one. */
  | { gap: Gap }
  /** The next frame's time, in nanoseconds since 1970, and the rate from there on if measured. */
  | { time: bigint; rate?: number | undefined }
  /** When the next bytes arrived, by the addon's `steadyTime`. */
  | { arrival: bigint };

export type Piece = Uint8Array | StreamEvent;

export const isBytes = (piece: Piece): piece is Uint8Array => ArrayBuffer.isView(piece);

/**
 * A `stored` source goes as fast as it is read, a `piped` one may have a clock behind it, and a
 * `clocked` one surely has, so that pacing it could only fall behind.
 */
export type Timing = 'stored' | 'piped' | 'clocked';

/** Gives fewer bytes only at the end. */
export type ReadAt = (offset: number, length: number) => Promise<Buffer>;

/** A regular file, which can be read anywhere. */
export interface RegularFile {
  size: number;
  readAt: ReadAt;
}

export interface Pieces {
  /** `stored` by default. */
  readonly timing?: Timing;
  /** The next piece, which is good until the next call, or undefined at the end. */
  next(): Promise<Piece | undefined>;
  readonly file?: RegularFile | undefined;
  /** For what is stored, but is no regular file: a second reading, from the start. */
  readonly again?: (() => Pieces) | undefined;
}

const FILE_PIECE_BYTES = 64 << 10;

/** Reads a file from its start, whoever else reads it. */
export function piecesOfFile(file: RegularFile): Pieces {
  let offset = 0;
  async function next() {
    const piece = await file.readAt(offset, FILE_PIECE_BYTES);
    offset += piece.length;
    return piece.length > 0 ? piece : undefined;
  }
  return { next, file };
}

/** Bytes in memory, as a file. */
export function fileOf(bytes: Buffer): RegularFile {
  return {
    size: bytes.length,
    readAt: async (offset, length) => bytes.subarray(offset, offset + length),
  };
}
