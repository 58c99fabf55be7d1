import { type Columns, emptyColumns, widen } from './columns.js';
import { LIMITS } from './protocol.js';

/** How many buckets of a level make one of the next. */
const FACTOR = 4;
/** Enough for every span to find a level with a bucket for each column. */
const FULL_LENGTH = FACTOR * LIMITS.columns;
/** Beyond 32 channels, levels get shorter and long traces coarser, rather than memory larger. */
const MAX_LEVEL_VALUES = 32 * FULL_LENGTH;
/** The finest buckets are at most this long. Shorter spans are drawn from the ring itself. */
const MAX_STEP = 256;

/** The newest buckets of one size, in a circle. Bucket b spans `step` frames from `b * step`. */
class Level {
  readonly min: Float64Array;
  readonly max: Float64Array;
  /** The bucket after the newest. */
  end = 0;

  constructor(
    readonly step: number,
    readonly length: number,
    readonly channels: number,
  ) {
    this.min = new Float64Array(length * channels);
    this.max = new Float64Array(length * channels);
  }

  get start(): number {
    return Math.max(0, this.end - this.length);
  }

  offsetOf(bucket: number): number {
    return (bucket % this.length) * this.channels;
  }

  /** Makes room up to the position `to`, by emptying the oldest buckets. */
  extend(to: number): void {
    const end = Math.ceil(to / this.step);
    for (let bucket = Math.max(this.end, end - this.length); bucket < end; ) {
      const count = Math.min(end - bucket, this.length - (bucket % this.length));
      const offset = this.offsetOf(bucket);
      this.min.fill(Infinity, offset, offset + count * this.channels);
      this.max.fill(-Infinity, offset, offset + count * this.channels);
      bucket += count;
    }
    this.end = Math.max(this.end, end);
  }
}

/**
 * The envelope of a stream long after the ring has overwritten it, in memory that does not grow: the
 * older a stretch, the coarser the buckets that still hold it. No spike is lost.
 */
export class History {
  /** The frames in one of the finest buckets. */
  readonly step: number;
  /** The most frames to `add` at once. */
  readonly blockFrames: number;
  readonly #channels: number;
  readonly #levels: Level[] = [];

  constructor(channels: number, ringCapacity: number) {
    const length = Math.max(64, Math.min(FULL_LENGTH, Math.floor(MAX_LEVEL_VALUES / channels)));
    // A span too short to have a bucket for each column then fits into half of the ring.
    this.step = Math.max(1, Math.min(MAX_STEP, Math.floor(ringCapacity / 2 / LIMITS.columns)));
    this.blockFrames = this.step * (length - 1);
    this.#channels = channels;
    for (let step = this.step; (step / FACTOR) * length < LIMITS.span; step *= FACTOR) {
      this.#levels.push(new Level(step, length, channels));
    }
  }

  /** Takes in the next columns of {@link step} frames. Frames that are left out stay unknown. */
  add(columns: Columns): void {
    const channels = this.#channels;
    const { first, step } = columns;
    const count = columns.min.length / channels;
    let finer: Level | undefined;
    for (const level of this.#levels) {
      level.extend(first + count * step);
      if (finer) {
        for (let bucket = Math.floor(first / finer.step); bucket < finer.end; bucket++) {
          const at = level.offsetOf(Math.floor(bucket / FACTOR));
          widen(level, at, finer, finer.offsetOf(bucket), channels);
        }
      } else {
        for (let column = 0; column < count; column++) {
          widen(level, level.offsetOf(first / step + column), columns, column * channels, channels);
        }
      }
      finer = level;
    }
  }

  /** The frames from `from` to `to`, in columns as near to `step` frames as are still known. */
  read(from: number, to: number, step: number): Columns {
    const channels = this.#channels;
    const level =
      this.#levels.find((each) => each.step * FACTOR > step && each.start * each.step <= from) ??
      this.#levels[this.#levels.length - 1];
    const group = Math.max(1, Math.round(step / level.step));
    const columns = emptyColumns(from, to, group * level.step, channels);
    const first = columns.first / level.step;
    const end = Math.min(level.end, first + (columns.min.length / channels) * group);
    for (let bucket = Math.max(first, level.start); bucket < end; bucket++) {
      const at = Math.floor((bucket - first) / group) * channels;
      widen(columns, at, level, level.offsetOf(bucket), channels);
    }
    return columns;
  }
}
