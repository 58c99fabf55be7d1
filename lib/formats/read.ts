import { extname } from 'node:path';
import { outOfRange } from '../support/errors.js';
import { createDecoder, detectEncoding } from '../support/text.js';
import type { ByteReader } from './byte-reader.js';
import { type Content, type ReadOptions, unsupportedFile, type Warn } from './content.js';
import { formatOf } from './sample-format.js';
import { CSV, FILE_FORMATS, type FileFormat, fileFormatNamed, MAGIC_BYTES } from './table.js';

/** Reads the header, if there is one, and leaves `input` at the first sample. */
export async function readContent(
  input: ByteReader,
  options: ReadOptions,
  warn: Warn,
): Promise<Content> {
  const { format, channels = 1 } = options;
  if (format === undefined) return (await detect(input)).read(input, options, warn);
  const named = fileFormatNamed(format);
  if (named) return named.read(input, options, warn);

  // A file's header is never taken for samples. A raw pipe may be silent, so it is not searched.
  const raw = formatOf(format);
  const found = input.file && byMagic(await input.peek(MAGIC_BYTES));
  if (!found) return { format: raw, channels };
  const content = await found.read(input, options, warn);
  if (content.format.name !== raw.name) {
    throw outOfRange(
      'format',
      `${content.format.name}, as ${input.name} says, or left out`,
      format,
    );
  }
  return content;
}

function byMagic(start: Buffer): FileFormat | undefined {
  return FILE_FORMATS.find(({ matches }) => matches?.(start));
}

async function detect(input: ByteReader): Promise<FileFormat> {
  const start = await input.peek(input.file ? 4096 : MAGIC_BYTES);
  if (start.length === 0) throw unsupportedFile(input.name, 'it is empty');
  const extension = extname(input.name).toLowerCase();
  const found =
    byMagic(start) ?? FILE_FORMATS.find(({ extensions }) => extensions.includes(extension));
  if (found) return found;
  if (isText(start)) return CSV;
  throw unsupportedFile(
    input.name,
    'its format is unknown: it is not WAV, NPY or CSV. For raw samples, give the format ' +
      '(such as s16le), the channels and the rate',
  );
}

/** A log of a serial port may start with noise, and have a NUL here and there. */
function isText(bytes: Buffer): boolean {
  const { encoding, start } = detectEncoding(bytes, { partial: true });
  const text = createDecoder(encoding)(bytes.subarray(start));
  const hasControls = (part: string) => /[^\P{Cc}\t\r\n]/u.test(part);
  if (!hasControls(text)) return true;
  const later = text.replace(/^[^\r\n]{0,256}/, '').replace(/\0+/g, '\0');
  const clean = later.replaceAll('\0', '');
  return !hasControls(clean) && clean.length > later.length * 0.8 && /\d\s?[\r\n]/.test(clean);
}
