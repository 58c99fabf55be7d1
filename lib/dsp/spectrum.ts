import { checkChoice, checkNumber } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { outOfRange } from '../support/errors.js';
import { planTransform, type Transform } from './fourier.js';
import { type ChannelOptions, channelOf, channelsOf, countFrames } from './frames.js';

/** Each window is a sum of cosines with 0, 1, 2, ... periods over the signal; these weigh them. */
const WINDOWS = {
  rectangular: [1],
  hann: [0.5, -0.5],
  hamming: [0.54, -0.46],
  blackman: [0.42, -0.5, 0.08],
  'blackman-harris': [0.35875, -0.48829, 0.14128, -0.01168],
  'flat-top': [0.21557895, -0.41663158, 0.277263158, -0.083578947, 0.006947368],
} as const;

/** The window functions of `spectrum`. */
export type SpectrumWindow = keyof typeof WINDOWS;

/** Options of `spectrum`. */
export interface SpectrumOptions extends ChannelOptions {
  /** Frames per second. Default 1, which gives frequencies in cycles per frame. */
  rate?: number | undefined;
  /** Default `'hann'`. */
  window?: SpectrumWindow | undefined;
}

/** Of n frames: `Math.floor(n / 2) + 1` bins, from 0 up to half the rate. */
export interface Spectrum {
  /** In the samples' unit: a sine of amplitude A on a bin reads A, and so does an offset in bin 0. */
  amplitudes: Float64Array;
  /** The frequency of each bin. */
  frequencies: Float64Array;
  /** The step from one frequency to the next: `rate / n`. */
  binWidth: number;
}

const MAX_FRAMES = 2 ** 24;

/**
 * The one-sided amplitude spectrum of one channel. Any length will do, and nothing is padded or
 * cut; powers of two are fastest. A NaN or an infinity among the samples makes every amplitude NaN.
 */
export function spectrum(samples: NumberArray, options: SpectrumOptions = {}): Spectrum {
  const channels = channelsOf(options);
  const channel = channelOf(options, channels);
  const { rate = 1, window = 'hann' } = options;
  checkNumber('rate', rate, Number.MIN_VALUE);
  checkChoice('window', window, Object.keys(WINDOWS));
  const frames = countFrames(samples, channels);
  if (frames > MAX_FRAMES) {
    throw outOfRange('samples', `at most ${MAX_FRAMES} frames; decimate or split them`, frames);
  }

  const bins = frames === 0 ? 0 : (frames >> 1) + 1;
  const binWidth = frames === 0 ? Number.NaN : rate / frames;
  const amplitudes = new Float64Array(bins);
  const frequencies = new Float64Array(bins);
  for (let bin = 0; bin < bins; bin++) frequencies[bin] = (bin * rate) / frames;
  if (frames > 0) measure(planFor(frames, window), samples, channel, channels, amplitudes);
  return { amplitudes, frequencies, binWidth };
}

function measure(
  { weights, signal, transform }: Plan,
  samples: NumberArray,
  channel: number,
  channels: number,
  amplitudes: Float64Array,
): void {
  let finite = true;
  for (let i = 0; i < signal.length; i++) {
    const value = (samples[i * channels + channel] as number) * (weights[i] as number);
    if (!Number.isFinite(value)) finite = false;
    signal[i] = value;
  }
  if (!finite) {
    amplitudes.fill(Number.NaN);
    return;
  }

  const [re, im] = transform(signal);
  for (let bin = 0; bin < amplitudes.length; bin++) {
    // Half of a sine is at the negative frequency, except in the two bins that mirror themselves.
    const sides = bin === 0 || 2 * bin === signal.length ? 1 : 2;
    amplitudes[bin] = sides * Math.sqrt((re[bin] as number) ** 2 + (im[bin] as number) ** 2);
  }
}

interface Plan {
  window: SpectrumWindow;
  /** The window, scaled to a sum of 1. */
  weights: Float64Array;
  signal: Float64Array;
  transform: Transform;
}

/** Callers mostly repeat one length and window, and planning costs more than a transform. */
let lastPlan: Plan | undefined;
const MAX_KEPT_FRAMES = 2 ** 20;

function planFor(frames: number, window: SpectrumWindow): Plan {
  if (lastPlan?.signal.length === frames && lastPlan.window === window) return lastPlan;
  const plan = {
    window,
    weights: weightsOf(frames === 1 ? 'rectangular' : window, frames),
    signal: new Float64Array(frames),
    transform: planTransform(frames),
  };
  if (frames <= MAX_KEPT_FRAMES) lastPlan = plan;
  return plan;
}

function weightsOf(window: SpectrumWindow, frames: number): Float64Array {
  const terms = WINDOWS[window];
  const weights = new Float64Array(frames);
  let sum = 0;
  for (let i = 0; i < frames; i++) {
    const angle = (2 * Math.PI * i) / frames;
    let weight: number = terms[0];
    for (let k = 1; k < terms.length; k++) weight += (terms[k] as number) * Math.cos(k * angle);
    weights[i] = weight;
    sum += weight;
  }
  return weights.map((weight) => weight / sum);
}
