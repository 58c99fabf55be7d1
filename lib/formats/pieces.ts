// What a source delivers: bytes, and what happens between them.
import type { NativeGap } from '../../binding.js';

export type StreamEvent =
  /** Frames are missing before the next one. */
  | { gap: Omit<NativeGap, 'position'> }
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

export interface Pieces {
  /** `stored` by default. */
  readonly timing?: Timing;
  /** The next piece, which is good until the next call, or undefined at the end. */
  next(): Promise<Piece | undefined>;
  /** For a regular file, which can be read anywhere. */
  readonly file?: { size: number; readAt(offset: number, length: number): Promise<Buffer> };
}
