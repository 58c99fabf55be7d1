import { checkInteger } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { type KernelCall, runCall } from './call.js';
import { channelsOf, countFrames, type FrameOptions } from './frames.js';

/** Options of `envelope`. */
export interface EnvelopeOptions extends FrameOptions {
  /** How many parts to cut the frames into, such as a plot's width. Never more than one a frame. */
  buckets: number;
}

/** A frame per bucket in each array, interleaved like the samples. */
export interface Envelope {
  /** The least sample of each bucket and channel. */
  min: Float64Array;
  /** The greatest. */
  max: Float64Array;
}

/**
 * The least and greatest sample in each of a number of equal spans: a long signal reduced for a
 * plot, with every spike kept. Of n frames, bucket b starts at `Math.floor(b * n / buckets)`.
 * NaN samples are left out, and a bucket with no other gives NaN.
 */
export function envelope(samples: NumberArray, options: EnvelopeOptions): Envelope {
  return runCall(envelopeCall(samples, options));
}

export function envelopeCall(samples: NumberArray, options: EnvelopeOptions): KernelCall<Envelope> {
  const channels = channelsOf(options);
  const wanted = checkInteger('buckets', options.buckets, 1);
  const buckets = Math.min(wanted, countFrames(samples, channels));
  const length = buckets * channels;
  return {
    request: ['envelope', samples, channels, buckets],
    outputType: Float64Array,
    outputLength: 2 * length,
    toResult: (output: Float64Array) => ({
      min: output.subarray(0, length),
      max: output.subarray(length),
    }),
  };
}
