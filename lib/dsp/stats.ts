import type { NumberArray } from '../support/element-type.js';
import { type KernelCall, runCall } from './call.js';
import { channelsOf, countFrames, type FrameOptions } from './frames.js';

/** The statistics of one channel. NaN samples are left out; with no other, each figure is NaN. */
export interface Stats {
  /** The number of samples that are not NaN. */
  count: number;
  min: number;
  max: number;
  /** The first frame that holds `min`, or -1 if `count` is 0. */
  minIndex: number;
  /** The first frame that holds `max`, or -1 if `count` is 0. */
  maxIndex: number;
  mean: number;
  /** The root of the mean square, offset included. */
  rms: number;
  /** The standard deviation of the population: it divides by `count`. */
  std: number;
}

const FIELDS = 8;

/** The statistics of one channel of samples. */
export function stats(samples: NumberArray, options?: { channels?: undefined }): Stats;
/** The statistics of each of `channels` interleaved channels. */
export function stats(samples: NumberArray, options: { channels: number }): Stats[];
export function stats(samples: NumberArray, options?: FrameOptions): Stats | Stats[] {
  return runCall(statsCall(samples, options));
}

export function statsCall(
  samples: NumberArray,
  options: FrameOptions = {},
): KernelCall<Stats | Stats[]> {
  const channels = channelsOf(options);
  countFrames(samples, channels);
  return {
    request: ['stats', samples, channels],
    outputType: Float64Array,
    toResult: options.channels === undefined ? (output) => readStats(output, 0) : readAllStats,
  };
}

function readAllStats(output: NumberArray): Stats[] {
  const all: Stats[] = [];
  for (let at = 0; at < output.length; at += FIELDS) all.push(readStats(output, at));
  return all;
}

function readStats(output: NumberArray, at: number): Stats {
  const field = (index: number) => output[at + index] as number;
  return {
    count: field(0),
    min: field(1),
    max: field(2),
    minIndex: field(3),
    maxIndex: field(4),
    mean: field(5),
    rms: field(6),
    std: field(7),
  };
}

/**
 * The statistics of two blocks together, where frame 0 of `later` is frame `offset` of `earlier`.
 * To total a stream, start from the statistics of an empty array.
 */
export function mergeStats(earlier: Stats, later: Stats, offset: number): Stats {
  if (later.count === 0) return earlier;
  // No object is spread here: that is slow enough to hold up the reading of a file.
  const count = earlier.count + later.count;
  const isLower = earlier.count === 0 || later.min < earlier.min;
  const isHigher = earlier.count === 0 || later.max > earlier.max;
  const min = isLower ? later.min : earlier.min;
  const max = isHigher ? later.max : earlier.max;
  const minIndex = isLower ? offset + later.minIndex : earlier.minIndex;
  const maxIndex = isHigher ? offset + later.maxIndex : earlier.maxIndex;
  const { mean, rms, std } = earlier.count === 0 ? later : mergeMoments(earlier, later, min, max);
  return { count, min, max, minIndex, maxIndex, mean, rms, std };
}

function mergeMoments(earlier: Stats, later: Stats, min: number, max: number) {
  if (!Number.isFinite(min) || !Number.isFinite(max)) {
    return { mean: min + max, rms: Number.POSITIVE_INFINITY, std: Number.NaN };
  }
  const count = earlier.count + later.count;
  const share = later.count / count;
  const rest = earlier.count / count;
  const step = later.mean - earlier.mean;
  const mean = earlier.mean + step * share;
  const std = Math.sqrt(rest * earlier.std ** 2 + share * (later.std ** 2 + rest * step ** 2));
  return { mean, rms: Math.hypot(mean, std), std };
}
