import { extname } from 'node:path';
import type { AcquireOptions } from '../acquire/options.js';
import { outOfRange } from '../support/errors.js';
import { createDecoder, detectEncoding } from '../support/text.js';
import type { ByteReader } from './byte-reader.js';
import { type Content, unsupportedFile, type Warn } from './content.js';
import { isNpy, readNpyHeader } from './npy.js';
import { formatOf } from './sample-format.js';
import { isWav, readWavHeader } from './wav.js';

type Container = 'wav' | 'npy' | 'csv';

const MAGIC_BYTES = 12;
const EXTENSIONS: Record<string, Container> = {
  '.wav': 'wav',
  '.npy': 'npy',
  '.csv': 'csv',
  '.tsv': 'csv',
};

export function isContainer(format: string | undefined): format is Container {
  return format === 'wav' || format === 'npy' || format === 'csv';
}

/** Reads the header, if there is one, and leaves `input` at the first sample. */
export async function readContent(
  input: ByteReader,
  options: AcquireOptions,
  warn: Warn,
): Promise<Content> {
  const { format, channels = 1 } = options;
  if (format === undefined || isContainer(format)) {
    return readContainer(format ?? (await detect(input)), input, options, warn);
  }

  // A file's header is never taken for samples. A raw pipe may be silent, so it is not searched.
  const raw = formatOf(format);
  const container = input.file && byMagic(await input.peek(MAGIC_BYTES));
  if (!container) return { format: raw, channels };
  const content = await readContainer(container, input, options, warn);
  if (content.format.name !== raw.name) {
    throw outOfRange(
      'format',
      `${content.format.name}, as ${input.name} says, or left out`,
      format,
    );
  }
  return content;
}

async function readContainer(
  container: Container,
  input: ByteReader,
  options: AcquireOptions,
  warn: Warn,
): Promise<Content> {
  if (container === 'wav') return readWavHeader(input, warn);
  if (container === 'npy') return readNpyHeader(input, warn);
  const { readCsv } = await import('./csv/read.js');
  return readCsv(input, options, warn);
}

function byMagic(start: Buffer): Container | undefined {
  return isWav(start) ? 'wav' : isNpy(start) ? 'npy' : undefined;
}

async function detect(input: ByteReader): Promise<Container> {
  const start = await input.peek(input.file ? 4096 : MAGIC_BYTES);
  if (start.length === 0) throw unsupportedFile(input.name, 'it is empty');
  const container = byMagic(start) ?? EXTENSIONS[extname(input.name).toLowerCase()];
  if (container) return container;
  if (isText(start)) return 'csv';
  throw unsupportedFile(
    input.name,
    'its format is unknown: it is not WAV, NPY or CSV. For raw samples, give the format ' +
      '(such as s16le), the channels and the rate',
  );
}

function isText(bytes: Buffer): boolean {
  const { encoding, start } = detectEncoding(bytes, { partial: true });
  return !/[^\P{Cc}\t\r\n]/u.test(createDecoder(encoding)(bytes.subarray(start)));
}
