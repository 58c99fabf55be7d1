import {
  type ConvertOptions,
  convertCall,
  type DeinterleaveOptions,
  deinterleaveCall,
} from '../dsp/convert.js';
import { type EdgeOptions, edgesCall, type WindowExitOptions } from '../dsp/edges.js';
import { type Envelope, type EnvelopeOptions, envelopeCall } from '../dsp/envelope.js';
import { type Filtered, type FirOptions, firCall, type Taps } from '../dsp/fir.js';
import type { FrameOptions } from '../dsp/frames.js';
import {
  type AnySpectrum,
  type AnySpectrumOptions,
  type SingleSpectrum,
  type SingleSpectrumOptions,
  type Spectrum,
  type SpectrumOptions,
  spectrumCall,
} from '../dsp/spectrum.js';
import { type Stats, statsCall } from '../dsp/stats.js';
import { type Tone, type ToneOptions, toneCall } from '../dsp/tone.js';
import type { ElementType, NumberArray } from '../support/element-type.js';
import { FunctionJob, type Job, KernelJob, ModuleJob } from './job.js';

/** The statistics of one channel of samples. */
function statsJob(samples: NumberArray, options?: { channels?: undefined }): Job<Stats>;
/** The statistics of each of `channels` interleaved channels. */
function statsJob(samples: NumberArray, options: { channels: number }): Job<Stats[]>;
function statsJob(samples: NumberArray, options?: FrameOptions): Job<Stats | Stats[]> {
  return new KernelJob(statsCall(samples, options));
}

/** An array of `type` per channel. */
function deinterleaveJob<T extends NumberArray>(
  samples: NumberArray,
  options: DeinterleaveOptions<T> & { type: ElementType<T> },
): Job<T[]>;
/** An array per channel, in the type of the samples. */
function deinterleaveJob<T extends NumberArray>(
  samples: T,
  options: DeinterleaveOptions<T>,
): Job<T[]>;
function deinterleaveJob(samples: NumberArray, options: DeinterleaveOptions): Job<NumberArray[]> {
  return new KernelJob(deinterleaveCall(samples, options));
}

/** In single precision. */
function spectrumJob(samples: NumberArray, options: SingleSpectrumOptions): Job<SingleSpectrum>;
/** In double precision. */
function spectrumJob(samples: NumberArray, options?: SpectrumOptions): Job<Spectrum>;
function spectrumJob(samples: NumberArray, options?: AnySpectrumOptions): Job<AnySpectrum> {
  return new KernelJob(spectrumCall(samples, options));
}

/**
 * Makes jobs for a ThreadPool. A kernel's job takes and gives what the function of that name does.
 *
 * Views on a Ring, a SlidingBuffer or a SharedArrayBuffer reach a task without a copy, and stay
 * valid until it ends. Any other array is copied when the task is added.
 */
export const jobs = {
  /**
   * Calls a C function of type `ringdaq_task_function` (ringdaq.h), and gives what it returns.
   * What it changes in an array that had to be copied is written back before the result is given.
   * @param functionPointer A bigint, such as koffi's `library.symbol(name)`, or an addon's external.
   */
  native(
    functionPointer: bigint | object,
    ...buffers: (ArrayBufferView | ArrayBufferLike)[]
  ): Job<number> {
    return new FunctionJob(functionPointer, buffers);
  },

  /**
   * Calls a function that a module exports, on a worker thread, and gives what it returns or
   * resolves to. Arguments and result are copied as by `v8.serialize`.
   * @param module A URL, or a path from the working directory.
   */
  module<T = unknown>(module: string | URL, exportName = 'default', ...args: unknown[]): Job<T> {
    return new ModuleJob(module, exportName, args);
  },

  /** The statistics of the samples, or of each of their `channels`. */
  stats: statsJob,

  /** The frames at which one channel crosses a level, leaves a window, or ends a pulse. */
  findEdges(samples: NumberArray, options: EdgeOptions | WindowExitOptions): Job<Float64Array> {
    return new KernelJob(edgesCall(samples, options));
  },

  /** The amplitude and phase of a sine of known frequency in one channel. */
  tone(samples: NumberArray, options: ToneOptions): Job<Tone> {
    return new KernelJob(toneCall(samples, options));
  },

  /** The samples through a FIR filter, perhaps decimated. */
  fir<T extends Taps>(samples: NumberArray, options: FirOptions<T>): Job<Filtered<T>> {
    return new KernelJob(firCall(samples, options));
  },

  /** The least and greatest sample in each of a number of equal spans. */
  envelope(samples: NumberArray, options: EnvelopeOptions): Job<Envelope> {
    return new KernelJob(envelopeCall(samples, options));
  },

  /** The samples, scaled, in a new array of a type. */
  convert<T extends NumberArray>(
    samples: NumberArray,
    type: ElementType<T>,
    options?: ConvertOptions,
  ): Job<T> {
    return new KernelJob(convertCall(samples, type, options));
  },

  /** An array per channel. */
  deinterleave: deinterleaveJob,

  /** The amplitude spectrum of one channel, or of a pair of I and Q. */
  spectrum: spectrumJob,
};
