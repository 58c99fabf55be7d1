import { checkBoolean, checkChoice, checkNumber } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { outOfRange } from '../support/errors.js';
import { type Complex, planTransform, type Transform } from './fourier.js';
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
  /**
   * Whether pairs of channels are I and Q. The spectrum is then two-sided, and that of the pair which
   * has `channel`. `channels` is 2 by default.
   */
  complex?: boolean | undefined;
  /** Complex samples: what the receiver was tuned to. It is added to every frequency. Default 0. */
  centerFrequency?: number | undefined;
}

/**
 * Of n real frames: `Math.floor(n / 2) + 1` bins, from 0 up to half the rate. Of n complex ones: n
 * bins in rising order, of which bin `Math.floor(n / 2)` is the centre frequency.
 */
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
 * The amplitude spectrum of one channel, or the two-sided one of a pair of I and Q. Any length will
 * do, and nothing is padded or cut; powers of two are fastest. A NaN or an infinity among the samples
 * makes every amplitude NaN.
 */
export function spectrum(samples: NumberArray, options: SpectrumOptions = {}): Spectrum {
  const given = channelsOf(options);
  const { rate = 1, window = 'hann', complex = false, centerFrequency = 0 } = options;
  const channels = checkBoolean('complex', complex) && options.channels === undefined ? 2 : given;
  if (complex && channels % 2 === 1) {
    throw outOfRange('channels', 'even for complex samples, whose pairs are I and Q', channels);
  }
  const channel = channelOf(options, channels);
  checkNumber('rate', rate, Number.MIN_VALUE);
  checkNumber('centerFrequency', centerFrequency);
  checkChoice('window', window, Object.keys(WINDOWS));
  const frames = countFrames(samples, channels);
  if (frames > MAX_FRAMES) {
    throw outOfRange('samples', `at most ${MAX_FRAMES} frames; decimate or split them`, frames);
  }

  const amplitudes = new Float64Array(complex || frames === 0 ? frames : (frames >> 1) + 1);
  const [centerBin, center] = complex ? [frames >> 1, centerFrequency] : [0, 0];
  const frequencies = new Float64Array(amplitudes.length);
  for (let bin = 0; bin < frequencies.length; bin++) {
    frequencies[bin] = center + ((bin - centerBin) * rate) / frames;
  }
  if (frames === 0) return { amplitudes, frequencies, binWidth: Number.NaN };

  const plan = planFor(frames, window);
  if (complex) measurePair(plan, samples, channel - (channel % 2), channels, amplitudes);
  else measure(plan, samples, channel, channels, amplitudes);
  return { amplitudes, frequencies, binWidth: rate / frames };
}

/** Undefined if a sample is not finite. Valid until the next transform. */
function transformChannel(
  { weights, signal, transform }: Plan,
  samples: NumberArray,
  channel: number,
  channels: number,
): Complex | undefined {
  let finite = true;
  for (let i = 0; i < signal.length; i++) {
    const value = (samples[i * channels + channel] as number) * (weights[i] as number);
    if (!Number.isFinite(value)) finite = false;
    signal[i] = value;
  }
  return finite ? transform(signal) : undefined;
}

function measure(
  plan: Plan,
  samples: NumberArray,
  channel: number,
  channels: number,
  amplitudes: Float64Array,
): void {
  const bins = transformChannel(plan, samples, channel, channels);
  if (!bins) return void amplitudes.fill(Number.NaN);
  const [re, im] = bins;
  for (let bin = 0; bin < amplitudes.length; bin++) {
    // Half of a sine is at the negative frequency, except in the two bins that mirror themselves.
    const sides = bin === 0 || 2 * bin === plan.signal.length ? 1 : 2;
    amplitudes[bin] = sides * Math.sqrt((re[bin] as number) ** 2 + (im[bin] as number) ** 2);
  }
}

/** The DFT of I + jQ is that of I, plus j times that of Q. Each of those is conjugate at -f. */
function measurePair(
  plan: Plan,
  samples: NumberArray,
  first: number,
  channels: number,
  amplitudes: Float64Array,
): void {
  const i = transformChannel(plan, samples, first, channels)?.map((part) => part.slice());
  const q = transformChannel(plan, samples, first + 1, channels);
  if (!i || !q) return void amplitudes.fill(Number.NaN);
  const centerBin = amplitudes.length >> 1;
  for (let bin = 0; bin < amplitudes.length; bin++) {
    const k = Math.abs(bin - centerBin);
    const sign = bin < centerBin ? -1 : 1;
    amplitudes[bin] = Math.sqrt((i[0][k] - sign * q[1][k]) ** 2 + (q[0][k] + sign * i[1][k]) ** 2);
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
