import { mergeStats, type Stats, stats } from '../dsp/stats.js';
import type { NumberArray } from '../support/element-type.js';
import { type Columns, columnsOf, emptyColumns, mergeColumns } from './columns.js';
import { LIMITS } from './protocol.js';

/** The most buckets in the envelope, counting all channels. Each takes 16 bytes. */
const MAX_VALUES = 2 ** 20;
/** The most parts of the statistics, counting all channels. */
const MAX_STATS = 2 ** 15;
/** Below this, a bucket costs the kernel more than its samples do. */
const FIRST_STEP = 256;

export const mergeEach = (earlier: Stats[], later: Stats[]): Stats[] =>
  earlier.map((each, channel) => mergeStats(each, later[channel], 0));

/**
 * The envelope and the statistics of a whole stream, in memory that does not grow. Whenever either
 * is full, its parts are joined in pairs.
 */
export class Overview {
  readonly #channels: number;
  readonly #buckets: number;
  #envelope: Columns;
  /** Each is of `#partFrames` frames, but for the last. */
  #parts: Stats[][] = [];
  #partFrames: number;
  #end = 0;

  /** @param blockFrames How many frames each `add` brings, but for the last. */
  constructor(channels: number, blockFrames: number) {
    this.#channels = channels;
    this.#buckets = Math.max(LIMITS.columns, Math.min(Math.floor(MAX_VALUES / channels), 2 ** 17));
    this.#envelope = emptyColumns(0, this.#buckets * FIRST_STEP, FIRST_STEP, channels);
    this.#partFrames = blockFrames;
  }

  /** The frames in a bucket of the envelope. */
  get step(): number {
    return this.#envelope.step;
  }

  add(samples: NumberArray): void {
    const channels = this.#channels;
    const from = this.#end;
    this.#end += samples.length / channels;
    while (this.#end > this.#buckets * this.step) {
      this.#envelope = this.columns(0, 2 * this.#buckets * this.step, 2 * this.step);
    }
    mergeColumns(this.#envelope, columnsOf(samples, channels, from, this.step), channels);

    if (from === this.#partFrames * 2 * Math.ceil(MAX_STATS / channels / 2)) {
      const parts = this.#parts;
      this.#parts = parts.flatMap((part, i) => (i % 2 ? [mergeEach(parts[i - 1], part)] : []));
      this.#partFrames *= 2;
    }
    const index = Math.floor(from / this.#partFrames);
    const block = stats(samples, { channels });
    this.#parts[index] = this.#parts[index] ? mergeEach(this.#parts[index], block) : block;
  }

  /** In columns of a whole number of buckets, as near to `step` frames as that allows. */
  columns(from: number, to: number, step: number): Columns {
    const wholeStep = this.step * Math.max(1, Math.round(step / this.step));
    const columns = emptyColumns(from, to, wholeStep, this.#channels);
    mergeColumns(columns, this.#envelope, this.#channels);
    return columns;
  }

  /** The statistics of the whole parts that lie between these positions, if there are any. */
  statsWithin(from: number, to: number): { from: number; to: number; stats: Stats[] } | undefined {
    const size = this.#partFrames;
    const [first, end] = [Math.ceil(from / size), Math.floor(to / size)];
    if (first >= end) return undefined;
    const merged = this.#parts.slice(first, end).reduce(mergeEach);
    return { from: first * size, to: end * size, stats: merged };
  }
}
