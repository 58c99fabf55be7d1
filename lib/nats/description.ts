// The part of a block that says what its samples are. It is the same in all blocks of a stream.
import type { NativeDescription } from '../../binding.js';
import { MAX_CHANNELS } from '../formats/content.js';
import { formatOf, formatOfArray, type SampleFormat } from '../formats/sample-format.js';
import { checkDescription } from '../ring/description.js';
import type { Ring } from '../ring/ring.js';
import { checkInteger, checkObject, checkString } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { outOfRange } from '../support/errors.js';

export interface BlockDescription extends NativeDescription {
  /** The format of the samples in the block, which is always that of a typed array. */
  format: SampleFormat;
  /** How the source encoded them, so that a 24-bit stream is recorded in 24 bits again. */
  sourceFormat: SampleFormat;
  channels: number;
}

export const frameBytesOf = ({ format, channels }: BlockDescription) => format.bytes * channels;

export function describeRing(ring: Ring<NumberArray>, encoding?: string): BlockDescription {
  const format = formatOfArray(ring.type.name);
  return {
    ...ring.mapping.description,
    format,
    sourceFormat: encoding === undefined ? format : formatOf(encoding),
    channels: checkInteger('The channels of a published stream', ring.channels, 1, MAX_CHANNELS),
  };
}

/** Every block repeats this text, so it leaves out the fields that have their default values. */
export function descriptionText(description: BlockDescription): string {
  const { format, sourceFormat, channels, rate, channelNames, complex } = description;
  const shortest = <T>(list: readonly T[], usual: T) => {
    if (list.some((value) => value !== list[0])) return list;
    return list[0] === usual ? undefined : list[0];
  };
  const isNamed = channelNames.some((name, channel) => name !== usualName(channel));
  return JSON.stringify({
    format: format.name,
    sourceFormat: sourceFormat.name === format.name ? undefined : sourceFormat.name,
    channels,
    rate,
    channelNames: isNamed ? channelNames : undefined,
    units: shortest(description.units, ''),
    scale: shortest(description.scale, 1),
    offset: shortest(description.offset, 0),
    complex: complex || undefined,
    centerFrequency: description.centerFrequency,
  });
}

export function parseDescription(text: string): BlockDescription {
  const fields = checkObject('The description', JSON.parse(text) as Record<string, unknown>);
  const format = formatOf(checkString('format', fields.format));
  if (format.name !== formatOfArray(format.type.name).name) {
    throw outOfRange('format', 'that of a typed array, such as s16le', fields.format);
  }
  const sourceFormat = formatOf(checkString('sourceFormat', fields.sourceFormat ?? format.name));
  if (sourceFormat.type !== format.type) {
    throw outOfRange('sourceFormat', `one that decodes to ${format.name}`, fields.sourceFormat);
  }
  const channels = checkInteger('channels', fields.channels, 1, MAX_CHANNELS);
  const checked = checkDescription(fields, channels);
  const channelNames = checked.channelNames.map((name, channel) => name || usualName(channel));
  const description = { ...checked, channelNames };
  for (const list of Object.values(description)) Object.freeze(list);
  return { ...description, format, sourceFormat, channels };
}

/** The name of the first part in which they differ, if any. */
export function differenceOf(a: BlockDescription, b: BlockDescription): string | undefined {
  if (a === b) return undefined;
  const parts = ['format', 'channels', ...Object.keys(a)] as (keyof BlockDescription)[];
  return parts.find((part) => JSON.stringify(a[part]) !== JSON.stringify(b[part]));
}

const usualName = (channel: number) => `CH${channel + 1}`;
