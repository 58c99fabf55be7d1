import type { NativeDescription } from '../../binding.js';
import { checkBoolean, checkNumber, checkString } from '../support/checks.js';
import { invalidType, outOfRange } from '../support/errors.js';

/**
 * What a stream's samples mean. Every reader sees it, in any thread or process. A channel's value is
 * `sample * scale + offset`; the ring itself keeps the samples.
 */
export interface StreamDescription {
  /** One for each channel. By default `CH1`, `CH2` and so on. */
  channelNames?: readonly string[] | undefined;
  /** Of the values, such as `mV`: one for all channels, or one for each. By default `''`. */
  units?: string | readonly string[] | undefined;
  /** One for all channels, or one for each. By default 1, and never 0. */
  scale?: number | readonly number[] | undefined;
  /** One for all channels, or one for each. By default 0. */
  offset?: number | readonly number[] | undefined;
  /** Whether pairs of channels are I and Q. */
  complex?: boolean | undefined;
  /** In Hz: the frequency that a receiver was tuned to. */
  centerFrequency?: number | undefined;
}

/** Each field from the first of the two that has it. */
export function mergeDescriptions(
  first: StreamDescription,
  second: StreamDescription,
): StreamDescription {
  const {
    channelNames = second.channelNames,
    units = second.units,
    scale = second.scale,
    offset = second.offset,
    complex = second.complex,
    centerFrequency = second.centerFrequency,
  } = first;
  return { channelNames, units, scale, offset, complex, centerFrequency };
}

export function checkDescription(
  description: StreamDescription & { rate?: number | undefined },
  channels: number,
): NativeDescription {
  const {
    rate,
    channelNames,
    units = '',
    scale = 1,
    offset = 0,
    complex = false,
    centerFrequency,
  } = description;
  if (checkBoolean('complex', complex) && channels % 2 === 1) {
    throw outOfRange('channels', 'even in a complex stream, whose pairs are I and Q', channels);
  }
  if (channelNames !== undefined && !Array.isArray(channelNames)) {
    throw invalidType('channelNames', 'an array of strings', channelNames);
  }
  return {
    rate: rate === undefined ? rate : checkNumber('rate', rate, Number.MIN_VALUE),
    channelNames: forEachChannel('channelNames', channelNames ?? '', channels, checkString),
    units: forEachChannel('units', units, channels, checkString),
    scale: forEachChannel('scale', scale, channels, checkScale),
    offset: forEachChannel('offset', offset, channels, checkNumber),
    complex,
    centerFrequency:
      centerFrequency === undefined ? undefined : checkNumber('centerFrequency', centerFrequency),
  };
}

function forEachChannel<T>(
  name: string,
  given: unknown,
  channels: number,
  check: (name: string, value: unknown) => T,
): T[] {
  if (!Array.isArray(given)) return new Array(channels).fill(check(name, given));
  if (given.length !== channels) {
    throw outOfRange(name, `a list of ${channels}, one for each channel`, given);
  }
  return Array.from(given, (value, index) => check(`${name}[${index}]`, value));
}

function checkScale(name: string, value: unknown): number {
  if (value === 0) throw outOfRange(name, 'a number other than 0', value);
  return checkNumber(name, value);
}
