import type { Calibration } from '../dsp/calibration.js';
import type { Stats } from '../dsp/stats.js';
import type { Loss } from '../ring/losses.js';
import type { NumberArray } from '../support/element-type.js';
import type { Columns } from './columns.js';
import type { StreamState } from './protocol.js';

/** The most samples that are looked at in one go. */
export const BLOCK_SAMPLES = 2 ** 20;
/** The most samples that are asked of `withFrames`. */
export const MAX_SAMPLES = 2 ** 22;

/** What pictures are made of: a ring as it runs, or a whole file. All samples are raw. */
export interface Stream {
  readonly channels: number;
  readonly rate: number | undefined;
  readonly complex: boolean;
  /** One for each channel. */
  readonly calibrations: readonly Calibration[];
  /** How many frames stay readable behind the newest. */
  readonly capacity: number;
  /** The most frames to look at in one go. */
  readonly blockFrames: number;

  /** The position of the stream's first frame, seen or not. */
  readonly origin: number;
  /** The position of the first frame that was seen. */
  readonly first: number;
  /** From this position on, every frame can still be read. */
  readonly oldest: number;
  /** The position up to which the results of `reduce` are final. */
  readonly reducedTo: number;
  /** The position after the newest frame. */
  readonly position: number;

  readonly over: boolean;
  /** Resolves when the stream is over: to its error, if it failed. */
  readonly ended: Promise<Error | undefined>;
  readonly losses: readonly Loss[];
  readonly state: StreamState;

  /**
   * Gives the frames from `from` to `to` to `use`, which must not keep them.
   * @returns Its result, or undefined if some of the frames are gone.
   */
  withFrames<T>(from: number, to: number, use: (samples: NumberArray) => T): T | undefined;
  /** The envelope, in columns as near to `step` frames as the kept detail allows. */
  reduce(from: number, to: number, step: number): Columns;
  /** Of each channel, or undefined if that takes frames that are gone. */
  stats(from: number, to: number): Stats[] | undefined;
  /** Where some of the frames are gone: the share of them that `reduce` still shows. */
  coverage(from: number, to: number): number;
  /** In nanoseconds since 1970. */
  timeAt(position: number): bigint | undefined;

  /** Says that a page is there. */
  watch?(): void;
  /** Keeps these frames readable, in place of those that `owner` had kept before. */
  keep?(owner: object, from: number, to: number): void;
  /** Takes the stream to be over here, although its source may go on. */
  stop(): void;
  close(): void;
}

/** The frames in all gaps up to the one just before `position`. */
export function lostBefore({ losses, state }: Stream, position: number): number {
  // Counted back from the total, since only the newest gaps are listed.
  let lost = state.lost;
  for (let i = losses.length - 1; i >= 0 && losses[i].position > position; i--) {
    lost -= losses[i].frames;
  }
  return lost;
}
