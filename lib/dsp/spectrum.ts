import { checkBoolean, checkChoice, checkNumber, checkObject } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { outOfRange } from '../support/errors.js';
import { type KernelCall, runCall } from './call.js';
import { type ChannelOptions, channelOf, channelsOf, countFrames } from './frames.js';
import { type Axis, frequenciesOf } from './frequencies.js';

/** The window functions of `spectrum`. */
export type SpectrumWindow = (typeof WINDOWS)[number];

/** Numbered as SpectrumWindow in native/kernels/spectrum.h. */
const WINDOWS = [
  'rectangular',
  'hann',
  'hamming',
  'blackman',
  'blackman-harris',
  'flat-top',
] as const;
const PRECISIONS = ['double', 'single'] as const;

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
  /** The default. See {@link SingleSpectrumOptions} for the other. */
  precision?: 'double' | undefined;
}

/** Options of `spectrum` in single precision. */
export interface SingleSpectrumOptions extends Omit<SpectrumOptions, 'precision'> {
  /** Computes in floats: about twice as fast, with errors 120 dB or more below the signal's RMS. */
  precision: 'single';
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

/** A {@link Spectrum} that was computed in single precision. */
export interface SingleSpectrum extends Omit<Spectrum, 'amplitudes'> {
  /** As those of a {@link Spectrum}. */
  amplitudes: Float32Array;
}

export type AnySpectrumOptions = SpectrumOptions | SingleSpectrumOptions;
export type AnySpectrum = Spectrum | SingleSpectrum;

const MAX_FRAMES = 2 ** 24;

/**
 * The amplitude spectrum, computed in single precision.
 * @param reused An earlier result. If it has as many bins, its arrays are written over and returned.
 */
export function spectrum(
  samples: NumberArray,
  options: SingleSpectrumOptions,
  reused?: SingleSpectrum,
): SingleSpectrum;
/**
 * The amplitude spectrum of one channel, or the two-sided one of a pair of I and Q. Any length will
 * do, and nothing is padded or cut. A NaN or an infinity among the samples makes every amplitude NaN.
 * @param reused An earlier result. If it has as many bins, its arrays are written over and returned.
 */
export function spectrum(
  samples: NumberArray,
  options?: SpectrumOptions,
  reused?: Spectrum,
): Spectrum;
export function spectrum(
  samples: NumberArray,
  options?: AnySpectrumOptions,
  reused?: AnySpectrum,
): AnySpectrum {
  if (reused !== undefined) checkObject('reused', reused);
  return runCall(spectrumCall(samples, options, reused?.frequencies), reused?.amplitudes);
}

export function spectrumCall(
  samples: NumberArray,
  options: AnySpectrumOptions = {},
  reusedFrequencies?: Float64Array,
): KernelCall<AnySpectrum> {
  const given = channelsOf(options);
  const { rate = 1, window = 'hann', precision = 'double' } = options;
  const { complex = false, centerFrequency = 0 } = options;
  const channels = checkBoolean('complex', complex) && options.channels === undefined ? 2 : given;
  if (complex && channels % 2 === 1) {
    throw outOfRange('channels', 'even for complex samples, whose pairs are I and Q', channels);
  }
  const channel = channelOf(options, channels);
  checkNumber('rate', rate, Number.MIN_VALUE);
  checkNumber('centerFrequency', centerFrequency);
  const windowIndex = WINDOWS.indexOf(checkChoice('window', window, WINDOWS));
  const single = checkChoice('precision', precision, PRECISIONS) === 'single';
  const frames = countFrames(samples, channels);
  if (frames > MAX_FRAMES) {
    throw outOfRange('samples', `at most ${MAX_FRAMES} frames; decimate or split them`, frames);
  }

  const first = complex ? channel - (channel % 2) : channel;
  const axis: Axis = complex
    ? { bins: frames, centerBin: frames >> 1, center: centerFrequency, rate, frames }
    : { bins: frames && (frames >> 1) + 1, centerBin: 0, center: 0, rate, frames };
  return {
    request: ['spectrum', samples, channels, first, complex, windowIndex, single],
    outputType: single ? Float32Array : Float64Array,
    outputLength: axis.bins,
    toResult: (amplitudes) =>
      ({
        amplitudes,
        frequencies: frequenciesOf(axis, reusedFrequencies),
        binWidth: frames === 0 ? Number.NaN : rate / frames,
      }) as AnySpectrum,
  };
}
