import { checkNumber } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { outOfRange } from '../support/errors.js';
import { type KernelCall, runCall } from './call.js';
import { type ChannelOptions, channelOf, channelsOf, countFrames } from './frames.js';

/** Options of `tone`. */
export interface ToneOptions extends ChannelOptions {
  /** The tone's frequency: above 0, and below half the rate. */
  frequency: number;
  /** Frames per second. Default 1, which takes the frequency in cycles per frame. */
  rate?: number | undefined;
}

/** The signal `amplitude * cos(2π * frequency * frame / rate + phase) + offset`. */
export interface Tone {
  /** The peak value, in the samples' unit. */
  amplitude: number;
  /** In radians from -π to π, of a cosine at the first frame. */
  phase: number;
  /** The level around which the tone swings. Unlike the mean, it needs no whole periods. */
  offset: number;
}

/**
 * Measures a sine of known frequency in one channel, by a least-squares fit. The samples need not
 * hold whole periods. NaN samples are left out; if the rest are too few, each figure is NaN.
 */
export function tone(samples: NumberArray, options: ToneOptions): Tone {
  return runCall(toneCall(samples, options));
}

export function toneCall(samples: NumberArray, options: ToneOptions): KernelCall<Tone> {
  const channels = channelsOf(options);
  const { frequency, rate = 1 } = options;
  checkNumber('rate', rate, Number.MIN_VALUE);
  if (checkNumber('frequency', frequency) <= 0 || frequency >= rate / 2) {
    throw outOfRange('frequency', `above 0 and below half the rate of ${rate}`, frequency);
  }
  countFrames(samples, channels);
  return {
    request: ['tone', samples, channels, channelOf(options, channels), frequency / rate],
    outputType: Float64Array,
    toResult: (output) => ({ amplitude: output[0], phase: output[1], offset: output[2] }),
  };
}
