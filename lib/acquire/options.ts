import type { StreamDescription } from '../ring/description.js';
import type { LossCause } from '../ring/losses.js';
import type { Ring } from '../ring/ring.js';
import type { TypedArray } from '../support/element-type.js';
import type { WaitOptions } from '../trigger/wait.js';

/** What an iterable source can say between its chunks. */
export type SourceEvent =
  /** So many frames are missing here, or 0 for an unknown number. The cause is `outage` by default. */
  | { gap: number; cause?: LossCause; estimated?: boolean }
  /** The next frame's time: a Date, or nanoseconds since 1970. */
  | { time: Date | bigint };

/**
 * A path, `-` for standard input, a `tcp://`, `udp://`, `rtp://`, `serial://`, `nats://`, `ring:` or `sim:` address, a
 * Ring, or a stream or iterable of bytes, typed arrays or CSV text.
 */
export type AcquireSource =
  | string
  | URL
  | Ring
  | AsyncIterable<TypedArray | ArrayBuffer | string | SourceEvent>
  | Iterable<TypedArray | ArrayBuffer | string | SourceEvent>;

/**
 * Options of {@link acquire}. Each part of the description replaces what the source says. `timeout`,
 * `until` and `signal` limit the wait for it to open.
 */
export interface AcquireOptions extends StreamDescription, WaitOptions {
  /** A raw format such as `s16le` or `cu8`. Or `wav`, `npy`, `sigmf` or `csv`, which files need not be told. */
  format?: string;
  /** Samples in a frame of a raw source: 1 (the default) to 1,024. */
  channels?: number;
  /** Frames a second. It replaces what a file says. */
  rate?: number;
  /** How many frames the ring holds. By default 2^20, or four seconds of a live source. */
  capacity?: number;
  /** Deliver a file, pipe, stream or simulation at its rate, rather than at full speed. */
  realtime?: boolean;
  /**
   * Divides the rate by this, after an anti-alias filter. The ring then holds floats. `rate` and
   * `format` still describe the source. 1 (the default) to 100,000.
   */
  decimate?: number;
  /** Lets other processes open the ring by this name. Linux only. */
  name?: string;
  /** TCP and serial: open the source again whenever it is lost. Each outage is a gap. */
  reconnect?: boolean;
  /**
   * Milliseconds without a frame after which a live source has stalled, or 0 for never. By default
   * 3,000, or more for a slow source.
   */
  stall?: number;
  /** CSV: the decimal mark, for a file that leaves it open. */
  decimal?: '.' | ',';
  /** CSV: whether the first column is time or an index rather than a channel. */
  timeColumn?: boolean;
  /** CSV: the unit of the times. It replaces what their heading says. */
  timeUnit?: 's' | 'ms' | 'us' | 'ns' | 'min' | 'h' | 'd';
  /** CSV: the order of day, month and year in dates such as `03/04/25`. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
}
