import type { TypedArray } from '../support/element-type.js';
import type { WaitOptions } from '../trigger/wait.js';

/**
 * A path, `-` for standard input, a `tcp://`, `udp://`, `serial://`, `ring:` or `sim:` address, or
 * a stream or iterable of bytes, typed arrays or CSV text.
 */
export type AcquireSource =
  | string
  | URL
  | AsyncIterable<TypedArray | ArrayBuffer | string>
  | Iterable<TypedArray | ArrayBuffer | string>;

/** Options of {@link acquire}. `timeout`, `until` and `signal` limit the wait for it to open. */
export interface AcquireOptions extends WaitOptions {
  /** A raw format such as `s16le`, or `wav`, `npy` or `csv`, which files need not be told. */
  format?: string;
  /** Samples in a frame of a raw source: 1 (the default) to 1,024. */
  channels?: number;
  /** Frames a second. It replaces what a file says. */
  rate?: number;
  /** How many frames the ring holds. By default 2^20, or four seconds of a live source. */
  capacity?: number;
  /** Deliver a file, pipe, stream or simulation at its rate, rather than at full speed. */
  realtime?: boolean;
  /** Lets other processes open the ring by this name. Linux only. */
  name?: string;
  /** CSV: the decimal mark, for a file that leaves it open. */
  decimal?: '.' | ',';
  /** CSV: whether the first column is time or an index rather than a channel. */
  timeColumn?: boolean;
}
