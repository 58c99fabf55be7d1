// Finds out what kind of file a source is, and reads its header.
import { extname } from 'node:path';
import { createDecoder, detectEncoding, withoutColours } from '../support/text.js';
import type { ByteReader } from './byte-reader.js';
import {
  type Content,
  formatMismatch,
  type ReadOptions,
  unsupportedFile,
  type Warn,
} from './content.js';
import { findForeignFormat } from './foreign.js';
import { checkedSamples, GZIP_MAGIC_BYTES, gunzip, inflates, isGzip } from './gzip.js';
import { findIqFormat, iqContent, iqFormatOfFile } from './iq.js';
import { findFormat, formatOf, type SampleFormat } from './sample-format.js';
import { findMetadata, isSigmfData } from './sigmf/names.js';
import {
  CSV,
  FILE_FORMATS,
  type FileFormat,
  fileFormatByMagic,
  fileFormatNamed,
  SIGMF,
} from './table.js';

/** Enough to tell every kind of file by. */
const START_BYTES = 4096;
/** A pipe is never searched further than this, since its next bytes may be long in coming. */
const PIPED_START_BYTES = { least: 12, most: 512 };
/** A download may compress a file a second time. A file can also be made to unpack for ever. */
const MAX_GZIP_LAYERS = 2;

/** The options with `format` by its usual name. One such as `cu8` also means pairs of I and Q. */
export function withUsualFormat<T extends ReadOptions>(options: T, format: string): T {
  if (fileFormatNamed(format.toLowerCase())) return { ...options, format: format.toLowerCase() };
  const iq = findFormat(format) ? undefined : findIqFormat(format);
  if (!iq) return { ...options, format: formatOf(format).name };
  const { channels = 2, complex = true } = options;
  return { ...options, format: iq.name, channels, complex };
}

/** Reads the header, if there is one, and leaves `input` at the first sample. */
export async function readContent(
  input: ByteReader,
  options: ReadOptions,
  warn: Warn,
  gzipLayers = 0,
): Promise<Content> {
  if (!(await isCompressed(input, options))) return readUnpacked(input, options, warn);
  if (gzipLayers === MAX_GZIP_LAYERS) {
    throw unsupportedFile(input.name, 'it is compressed over and over. Unpack it with gunzip');
  }
  const unpacked = gunzip(input);
  const content = await readContent(unpacked, options, warn, gzipLayers + 1);
  const { interpretation = { kind: 'samples' } } = content;
  interpretation.kind += ', compressed with gzip';
  return { ...content, samples: checkedSamples(content, unpacked), interpretation };
}

const rawFormatOf = ({ format }: ReadOptions) =>
  format === undefined || fileFormatNamed(format) ? undefined : formatOf(format);

/** A raw pipe may be silent, so it is not searched for a header. */
const maySearch = (input: ByteReader, options: ReadOptions) =>
  !rawFormatOf(options) || (input.timing === 'stored' && !options.headerless);

async function isCompressed(input: ByteReader, options: ReadOptions): Promise<boolean> {
  if (!maySearch(input, options) || !isGzip(await input.peek(GZIP_MAGIC_BYTES))) return false;
  const { innerName } = input;
  const mayBeSamples = rawFormatOf(options) || iqFormatOfFile(innerName) || isSigmfData(innerName);
  if (!mayBeSamples || /\.gz$/i.test(innerName)) return true;
  return inflates(await input.peek(START_BYTES));
}

async function readUnpacked(input: ByteReader, options: ReadOptions, warn: Warn): Promise<Content> {
  const raw = rawFormatOf(options);
  if (raw) return readRaw(input, raw, options, warn);
  const named = fileFormatNamed(options.format);
  if (named) return named.read(input, options, warn);
  // Metadata overrules whatever the samples look like.
  const { innerName } = input;
  if (options.metadataPath ?? isSigmfData(innerName)) return SIGMF.read(input, options, warn);

  const start = await startOf(input);
  const found = fileFormatByMagic(start);
  if (found) return found.read(input, options, warn);
  const iq = iqFormatOfFile(innerName);
  if (iq) return iqContent(innerName, iq, options.channels);
  return guessFormat(input, start).read(input, options, warn);
}

async function readRaw(
  input: ByteReader,
  format: SampleFormat,
  options: ReadOptions,
  warn: Warn,
): Promise<Content> {
  const { name, innerName } = input;
  if (maySearch(input, options)) {
    // A header that we can read is never taken for samples.
    const start = await startOf(input);
    const content = await fileFormatByMagic(start)?.read(input, options, warn);
    if (content?.format.name === format.name) return content;
    if (content) throw formatMismatch(name, content.format.name, format.name);
    const foreign = findForeignFormat(innerName, start);
    if (foreign?.magic) warn(`${name} is read as raw samples, but it is ${foreign.kind}`);
    const metadata = options.metadataPath ?? findMetadata(innerName);
    if (metadata) warn(`${metadata} is not used, since a format is given`);
  }
  if (options.complex) return iqContent(innerName, format, options.channels);
  return { format, channels: options.channels ?? 1, interpretation: { kind: 'raw samples' } };
}

/** From a pipe, what has come by the end of the first line. */
async function startOf(input: ByteReader): Promise<Buffer> {
  if (input.timing === 'stored') return input.peekAtMost(START_BYTES);
  const { least, most } = PIPED_START_BYTES;
  for (let wanted = least; ; wanted = input.ahead.length + 1) {
    const ended = (await input.peek(wanted)).length < wanted;
    const start = input.ahead.subarray(0, START_BYTES);
    const hasLine = start.includes('\n') || start.includes('\r');
    if (ended || hasLine || start.length >= most || fileFormatByMagic(start)) return start;
  }
}

function guessFormat({ name, innerName }: ByteReader, start: Buffer): FileFormat {
  if (start.length === 0) throw unsupportedFile(name, 'it is empty');
  const foreign = findForeignFormat(innerName, start);
  if (foreign) throw unsupportedFile(name, `it is ${foreign.kind}. ${foreign.advice}`);
  const extension = extname(innerName).toLowerCase();
  const found = FILE_FORMATS.find(({ extensions }) => extensions.includes(extension));
  if (found) return found;
  if (isText(start)) return CSV;
  throw unsupportedFile(
    name,
    'its format is unknown: it is not WAV, NPY, SigMF or CSV. For raw samples, give the format ' +
      "(such as s16le), the channels and the rate. If it is in an instrument's own format, " +
      'export it as CSV',
  );
}

/** A log of a serial port may start with noise, and have a NUL here and there. */
function isText(bytes: Buffer): boolean {
  const { encoding, start } = detectEncoding(bytes, { partial: true });
  const text = withoutColours(createDecoder(encoding)(bytes.subarray(start)));
  const hasControls = (part: string) => /[^\P{Cc}\t\r\n]/u.test(part);
  if (!hasControls(text)) return true;
  const later = text.replace(/^[^\r\n]{0,256}/, '').replace(/\0+/g, '\0');
  const clean = later.replaceAll('\0', '');
  return !hasControls(clean) && clean.length > later.length * 0.8 && /\d\s?[\r\n]/.test(clean);
}
