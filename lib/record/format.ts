// Chooses how a file stores a stream, so that every sample keeps its value.
import { extname } from 'node:path';
import type { NativeFileFormat } from '../../binding.js';
import { formatOf, formatOfArray, type SampleFormat } from '../formats/sample-format.js';
import { type ElementType, elementTypeCode, type NumberArray } from '../support/element-type.js';
import { invalidType } from '../support/errors.js';

/** In the order of `Container` in native/io/recorder_format.h. */
export const CONTAINERS = ['wav', 'npy', 'csv', 'raw'] as const;

/** A kind of file that can be recorded. */
export type Container = (typeof CONTAINERS)[number];

export interface Shape {
  type: ElementType<NumberArray>;
  /** The source's own encoding, such as `s24be`. */
  format: string;
  channelNames: readonly string[];
  rate: number | undefined;
}

export const EXTENSIONS = '.wav, .npy, .csv or .raw';

/** The nearest encoding that WAV has. Its 8 bits are unsigned, and all its wider ones signed. */
const WAV_WIDENINGS: Record<string, string> = { s8: 's16', u16: 's32', u32: 'f64' };

export function containerOf(path: string): Container | undefined {
  const extension = extname(path).slice(1).toLowerCase();
  if (extension === 'bin' || extension === 'pcm') return 'raw';
  return CONTAINERS.find((container) => container === extension);
}

/** How the file encodes a sample. For CSV, what its numbers were printed from. */
export function encodingOf(container: Container, { type, format }: Shape): SampleFormat {
  const own = formatOfArray(type.name);
  // A raw file is read with the options that its source was.
  if (container === 'raw' && /^([su](16|24|32)|f(32|64))[lb]e$/.test(format))
    return formatOf(format);
  if (container !== 'wav') return own;
  if (/^s24(_32)?[lb]e$/.test(format)) return formatOf('s24');
  return formatOf(WAV_WIDENINGS[own.name.replace(/le$/, '')] ?? own.name);
}

export function fileFormatOf(container: Container, shape: Shape): NativeFileFormat {
  const { rate } = shape;
  if (container === 'wav' && rate === undefined) {
    throw invalidType('rate', 'known for a WAV file (give it, or use NPY, CSV or raw)', rate);
  }
  const { kind, bytes, bigEndian } = encodingOf(container, shape);
  return {
    container: CONTAINERS.indexOf(container),
    type: elementTypeCode(shape.type),
    channels: shape.channelNames.length,
    rate: rate ?? 0,
    kind,
    sampleBytes: bytes,
    bigEndian,
    heading: container === 'csv' ? headingOf(shape) : '',
  };
}

function headingOf({ rate, channelNames }: Shape): string {
  const line = [rate ? 'time (s)' : 'frame', ...channelNames.map(textCell)].join(',');
  // Without the mark, Excel takes UTF-8 for the local code page.
  return `${/\P{ASCII}/u.test(line) ? '\ufeff' : ''}${line}\n`;
}

/** A cell that no spreadsheet takes for a formula or a number, whichever delimiter it assumes. */
function textCell(name: string): string {
  const text = name
    .replace(/\p{Cc}/gu, ' ')
    .replace(
      /(?<=^|[,;])(?=[\s"]*[=+\-@])|^(?=\s*([\d.,\s:]+(e[+-]?\d+)?|nan|inf(inity)?)\s*$)/gi,
      "'",
    );
  return /[",;|]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
