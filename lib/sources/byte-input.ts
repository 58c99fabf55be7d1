import type { NativeSource } from '../../binding.js';
import type { Pieces } from '../formats/pieces.js';
import type { Descriptor } from './descriptor.js';
import type { OpenSource } from './opening.js';

/** A source of bytes, whose format is not known yet. */
export interface ByteInput extends Pieces {
  readonly name: string;
  readonly timing: OpenSource['timing'];
  /** For a file that is ours alone, so that another thread can read it again from its start. */
  readonly own?: Descriptor;
  /** Has `source` read `head` and then the rest by itself. False if it cannot. */
  handOver?(source: NativeSource, head: Uint8Array): boolean;
  /** At a stop: the bytes that have arrived, but that `next` has not given. */
  takeQueued?(): Iterable<Uint8Array>;
}
