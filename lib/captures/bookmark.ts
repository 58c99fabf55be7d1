// Where the last capture loop, sequence or recording of a stream stopped, and the next one starts.

import { openLossLog, type SampleStream } from '../acquire/stream.js';
import type { RingReader } from '../ring/reader.js';
import type { ReaderOptions, Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';

/** One position, or -1 at first. It is shared memory, so that an Executor's thread can move it. */
export type Bookmark = BigInt64Array;

export interface StartOptions {
  /**
   * Where to start: at the `oldest` frame still held, `now`, or at a position. By default, where
   * the acquisition's last capture loop, sequence or recording stopped, or else at the oldest frame.
   */
  from?: ReaderOptions['from'];
}

const bookmarks = new WeakMap<Ring<NumberArray>, Bookmark>();

export function bookmarkOf(ring: Ring<NumberArray>): Bookmark {
  const bookmark = bookmarks.get(ring) ?? new BigInt64Array(new SharedArrayBuffer(8)).fill(-1n);
  bookmarks.set(ring, bookmark);
  return bookmark;
}

export function moveBookmark(bookmark: Bookmark, position: number): void {
  Atomics.store(bookmark, 0, BigInt(position));
}

export function markedPosition(bookmark: Bookmark): number | undefined {
  const position = Number(Atomics.load(bookmark, 0));
  return position < 0 ? undefined : position;
}

/** A lossless reader at the place that the options ask for. Warns if `who` comes too late for it. */
export function joinAt(
  { ring, lossHandle }: Pick<SampleStream, 'ring' | 'lossHandle'>,
  { from = markedPosition(bookmarkOf(ring)) }: StartOptions,
  who: string,
): RingReader<NumberArray> {
  const reader = ring.reader({ from });
  if (typeof from === 'number' && reader.lost > 0) {
    openLossLog(lossHandle).warn(`${reader.lost} frames went by before ${who} began to read`);
  }
  return reader;
}
