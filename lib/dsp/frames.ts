import { checkInteger, checkObject } from '../support/checks.js';
import { ELEMENT_TYPES, type ElementType, type NumberArray } from '../support/element-type.js';
import { invalidType, outOfRange } from '../support/errors.js';

const MAX_CHANNELS = 65_536;

/** How the samples are laid out. */
export interface FrameOptions {
  /** The number of interleaved channels. Default 1. */
  channels?: number | undefined;
}

/** Which of the interleaved channels to look at. */
export interface ChannelOptions extends FrameOptions {
  /** Counts from 0, the default. */
  channel?: number | undefined;
}

export function channelsOf(options: FrameOptions): number {
  const { channels = 1 } = checkObject('options', options);
  return checkInteger('channels', channels, 1, MAX_CHANNELS);
}

export function channelOf({ channel = 0 }: ChannelOptions, channels: number): number {
  return checkInteger('channel', channel, 0, channels - 1);
}

/** The constructor of a typed array of numbers. Accepts Buffers and arrays from other contexts. */
export function sampleTypeOf(samples: unknown, name = 'samples'): ElementType<NumberArray> {
  const tag = ArrayBuffer.isView(samples) && (samples as NumberArray)[Symbol.toStringTag];
  const type = typesByName().get(tag);
  if (!type) throw invalidType(name, 'a typed array of numbers, such as a Float32Array', samples);
  return type;
}

let sampleTypes: Map<unknown, ElementType<NumberArray>> | undefined;

function typesByName(): Map<unknown, ElementType<NumberArray>> {
  sampleTypes ??= new Map(
    ELEMENT_TYPES.filter(({ name }) => !name.startsWith('Big')).map((type) => [
      type.name,
      type as ElementType<NumberArray>,
    ]),
  );
  return sampleTypes;
}

/** Checks that `samples` is a typed array of whole frames, and counts them. */
export function countFrames(samples: NumberArray, channels: number): number {
  sampleTypeOf(samples);
  if (samples.length % channels !== 0) {
    throw outOfRange('samples.length', `a multiple of the ${channels} channels`, samples.length);
  }
  return samples.length / channels;
}
