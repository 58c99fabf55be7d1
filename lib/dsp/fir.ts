import { checkInteger, checkNumber } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType } from '../support/errors.js';
import { type KernelCall, runCall } from './call.js';
import { channelsOf, countFrames, type FrameOptions, sampleTypeOf } from './frames.js';

/** A filter's coefficients. The first weighs the newest sample. */
export type Taps = readonly number[] | NumberArray;

/** Taps in a Float32Array make a filter compute in single precision; any others, in double. */
export type Filtered<T extends Taps> = T extends Float32Array ? Float32Array : Float64Array;

/** Options of `fir` and of a FirFilter. */
export interface FirOptions<T extends Taps = Taps> extends FrameOptions {
  /** The coefficients, newest sample first. A Float32Array selects single precision. */
  taps: T;
  /** Keeps the first of every so many frames, and computes no others. Default 1. */
  decimation?: number | undefined;
}

/** The limit for the decimation, and for taps times channels, which is the size of the history. */
const MAX_SIZE = 2 ** 24;

/**
 * Filters each channel: `y[n] = taps[0] * x[n] + taps[1] * x[n - 1] + ...`, with zeros before the
 * first frame. The result is interleaved like the samples. For a stream, use a {@link FirFilter}.
 */
export function fir<T extends Taps>(samples: NumberArray, options: FirOptions<T>): Filtered<T> {
  return runCall(firCall(samples, options));
}

export function firCall<T extends Taps>(
  samples: NumberArray,
  options: FirOptions<T>,
): KernelCall<Filtered<T>> {
  const design = checkDesign(options);
  return blockCall(samples, design, new design.type(0), 0);
}

/** Filters block by block. The output does not depend on how the stream was cut. */
export class FirFilter<T extends Taps = Taps> {
  readonly #design: Design;
  readonly #history: Reals;
  /** The frames to pass over before the next one that is kept. */
  #skip = 0;

  constructor(options: FirOptions<T>) {
    this.#design = checkDesign(options);
    const { type, taps, channels } = this.#design;
    this.#history = new type((taps.length - 1) * channels);
  }

  /**
   * Filters the next frames of the stream.
   * @param reused An earlier result. If it has the right length, it is written over and returned.
   */
  push(samples: NumberArray, reused: Filtered<T> | undefined): Filtered<T>;
  /** Filters the next frames of the stream into a new array. */
  push(samples: NumberArray): Filtered<T>; // of its own, so that `map` can take it as a callback
  push(samples: NumberArray, reused?: Filtered<T>): Filtered<T> {
    const history = this.#history;
    const output = runCall(blockCall<T>(samples, this.#design, history, this.#skip), reused);

    const { channels, decimation } = this.#design;
    this.#skip += (output.length * decimation - samples.length) / channels;
    const fresh = Math.min(samples.length, history.length);
    if (fresh > 0) {
      history.copyWithin(0, fresh);
      history.set(samples.subarray(samples.length - fresh), history.length - fresh);
    }
    return output;
  }

  /** Starts anew, with zeros before the next frame. */
  reset(): void {
    this.#history.fill(0);
    this.#skip = 0;
  }
}

type Reals = Float32Array | Float64Array;

interface Design {
  type: Float32ArrayConstructor | Float64ArrayConstructor;
  taps: Reals;
  channels: number;
  decimation: number;
}

function checkDesign(options: FirOptions): Design {
  const channels = channelsOf(options);
  const { taps: given, decimation = 1 } = options;
  if (!Array.isArray(given) && !ArrayBuffer.isView(given)) {
    throw invalidType('taps', 'an array of numbers', given);
  }
  const single = !Array.isArray(given) && sampleTypeOf(given, 'taps') === Float32Array;
  const type = single ? Float32Array : Float64Array;
  const taps = new type(
    checkInteger('taps.length', given.length, 1, Math.floor(MAX_SIZE / channels)),
  );
  for (let k = 0; k < taps.length; k++) {
    const tap = given[k] as number;
    taps[k] = Number.isFinite(tap) ? tap : checkNumber(`taps[${k}]`, tap);
  }
  return { type, taps, channels, decimation: checkInteger('decimation', decimation, 1, MAX_SIZE) };
}

function blockCall<T extends Taps>(
  samples: NumberArray,
  { type, taps, channels, decimation }: Design,
  history: Reals,
  skip: number,
): KernelCall<Filtered<T>> {
  const frames = countFrames(samples, channels);
  return {
    request: ['fir', samples, channels, taps, history, decimation, skip],
    outputType: type,
    outputLength: Math.ceil(Math.max(frames - skip, 0) / decimation) * channels,
    toResult: (output) => output as Filtered<T>,
  };
}
