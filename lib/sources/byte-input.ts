import type { Framing, NativeSource } from '../../binding.js';
import type { Pieces, StreamEvent } from '../formats/pieces.js';
import { fileFormatNamed } from '../formats/table.js';
import { checkGap, type LossCause } from '../ring/losses.js';
import type { Descriptor } from './descriptor.js';
import type { OpenSource, SourceOptions } from './opening.js';

/** A source of bytes, whose format is not known yet. */
export interface ByteInput extends Pieces {
  readonly name: string;
  readonly timing: OpenSource['timing'];
  /** For a file that is ours alone, so that another thread can read it again from its start. */
  readonly own?: Descriptor;
  /** Has `source` read `head` and then the rest by itself. False if it cannot. */
  handOver?(source: NativeSource, head: Uint8Array, framing?: Framing): boolean;
  /** At a stop: the bytes that have arrived, but that `next` has not given. */
  takeQueued?(): Iterable<Uint8Array>;
}

/** Says that bytes are missing. Only those of raw samples make a known number of frames. */
export function lossOfBytes(
  bytes: number,
  cause: LossCause,
  { format }: SourceOptions,
): StreamEvent {
  const gap = checkGap(0, cause);
  return { gap: fileFormatNamed(format) ? gap : { ...gap, bytes } };
}
