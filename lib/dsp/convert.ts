import { addon } from '../support/addon.js';
import { checkNumber, checkObject } from '../support/checks.js';
import { type ElementType, elementTypeCode, type NumberArray } from '../support/element-type.js';
import { invalidType, outOfRange } from '../support/errors.js';
import { type KernelCall, runCall } from './call.js';
import { channelsOf, countFrames, sampleTypeOf } from './frames.js';

/** Each sample becomes `sample * scale + offset`. */
export interface ConvertOptions {
  /** Default 1. */
  scale?: number | undefined;
  /** Default 0. */
  offset?: number | undefined;
}

/** Options of `deinterleave`. */
export interface DeinterleaveOptions<T extends NumberArray = NumberArray> extends ConvertOptions {
  /** The number of interleaved channels. */
  channels: number;
  /** The type of the results. Default: that of the samples. */
  type?: ElementType<T> | undefined;
}

/**
 * Scales samples into a new array of a type, or into a given array of the same length, which may
 * be their own. Integers are rounded (ties to even) and saturate; NaN becomes 0 in them.
 */
export function convert<T extends NumberArray>(
  samples: NumberArray,
  to: ElementType<T> | T,
  options?: ConvertOptions,
): T {
  if (typeof to === 'function') return runCall(convertCall(samples, to, options));
  const call = convertCall(samples, sampleTypeOf(to, 'the target'), options);
  if (to.length !== samples.length) {
    throw outOfRange("the target's length", `that of the samples, ${samples.length}`, to.length);
  }
  // If the arrays overlap, the kernel overwrites samples that it has yet to read. Their offsets
  // cannot rule that out, since a ring's buffer holds the same memory twice.
  if (to !== samples && to.buffer === samples.buffer) to.set(runCall(call));
  else addon().runKernel(to, ...call.request);
  return to;
}

export function convertCall<T extends NumberArray>(
  samples: NumberArray,
  type: ElementType<T>,
  options: ConvertOptions = {},
): KernelCall<T> {
  const conversion = checkConversion(type, options);
  return {
    request: ['convert', samples, 1, ...conversion],
    outputType: type,
    outputLength: countFrames(samples, 1),
    toResult: (output: T) => output,
  };
}

/** An array per channel, converted as by {@link convert}. They share one new ArrayBuffer. */
export function deinterleave<T extends NumberArray>(
  samples: NumberArray,
  options: DeinterleaveOptions<T> & { type: ElementType<T> },
): T[];
/** An array per channel, in the type of the samples. They share one new ArrayBuffer. */
export function deinterleave<T extends NumberArray>(
  samples: T,
  options: DeinterleaveOptions<T>,
): T[];
export function deinterleave(samples: NumberArray, options: DeinterleaveOptions): NumberArray[] {
  return runCall(deinterleaveCall(samples, options));
}

export function deinterleaveCall<T extends NumberArray>(
  samples: NumberArray,
  options: DeinterleaveOptions<T>,
): KernelCall<T[]> {
  const channels = channelsOf(options);
  const { type = sampleTypeOf(samples) } = options;
  const conversion = checkConversion(type, options);
  const frames = countFrames(samples, channels);
  return {
    request: ['deinterleave', samples, channels, ...conversion],
    outputType: type,
    outputLength: frames * channels,
    toResult: (output) =>
      Array.from(
        { length: channels },
        (_, c) => output.subarray(c * frames, (c + 1) * frames) as T,
      ),
  };
}

function checkConversion(type: ElementType, options: ConvertOptions) {
  const code = elementTypeCode(type);
  if (type.name.startsWith('Big')) {
    throw invalidType('type', 'a typed array of numbers, such as Float32Array', type);
  }
  const { scale = 1, offset = 0 } = checkObject('options', options);
  return [code, checkNumber('scale', scale), checkNumber('offset', offset)] as const;
}
