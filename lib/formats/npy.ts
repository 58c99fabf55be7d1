// NumPy's .npy files: one array of frames, or of frames by channels.
import type { ByteReader } from './byte-reader.js';
import {
  brokenFile,
  type Content,
  MAX_CHANNELS,
  uncountedBytes,
  unsupportedFile,
  type Warn,
} from './content.js';
import { iqNames } from './iq.js';
import { fileOf, type ReadAt } from './pieces.js';
import { findFormat, type SampleFormat } from './sample-format.js';

const MAX_HEADER_BYTES = 64 << 10;
const MAX_PIPED_FORTRAN_BYTES = 256 << 20;
const BLOCK_BYTES = 1 << 20;
const KINDS: Record<string, string> = { i: 's', u: 'u', b: 'u', f: 'f', c: 'f' };

/** An element of the array, which holds several samples if it is complex or a record. */
interface Element {
  format: SampleFormat;
  samples: number;
  complex: boolean;
  /** Those of a record's fields. */
  names?: string[];
}

export function isNpy(start: Buffer): boolean {
  return start.toString('latin1', 0, 6) === '\x93NUMPY';
}

/** Leaves `input` at the first sample. */
export async function readNpyHeader(input: ByteReader, warn: Warn): Promise<Content> {
  const { descr, fortranOrder, shape } = await readDictionary(input);
  const { format, samples, complex, names } = parseElement(input.name, descr);
  const [frames = 1, columns = 1] = shape;
  const channels = columns * samples;
  if (shape.length > 2 || channels < 1 || channels > MAX_CHANNELS) {
    throw unsupportedFile(
      input.name,
      `its shape is (${shape.join(', ')}), but must be (frames,) or (frames, channels) with 1 to ` +
        `${MAX_CHANNELS} channels. If it has a row per channel, save its transpose`,
    );
  }
  const bytes = frames * channels * format.bytes;
  if (!Number.isSafeInteger(bytes)) {
    throw brokenFile(input.name, `its NPY header is broken: no file holds ${frames} frames`);
  }

  // Repeated calls of np.save on one file leave several arrays in it.
  const uncounted = (input.file?.size ?? 0) - input.offset - bytes;
  if (uncounted > 0) warn(uncountedBytes(input.name, uncounted));

  const content: Content = {
    format,
    channels,
    bytes,
    complex: complex || undefined,
    channelNames: (columns === 1 ? names : undefined) ?? (complex ? iqNames(channels) : undefined),
    interpretation: { kind: fortranOrder ? 'NPY in Fortran order' : 'NPY' },
  };
  if (!fortranOrder || columns === 1) return content;
  const readAt = await randomAccess(input, bytes);
  return { ...content, samples: interleave(readAt, frames, columns, samples * format.bytes) };
}

async function readDictionary(input: ByteReader) {
  const broken = (fault: string) => brokenFile(input.name, `its NPY header is broken: ${fault}`);
  const start = await input.take(8);
  if (!isNpy(start)) throw broken('it does not start with \\x93NUMPY');
  const version = start[6];
  const lengthField = await input.take(version === 1 ? 2 : 4);
  if (lengthField.length < 2) throw broken('the file ends within it');
  if (version < 1 || version > 3) {
    throw unsupportedFile(input.name, `it has NPY version ${version}, and 1 to 3 are known`);
  }
  const length = lengthField.readUIntLE(0, lengthField.length);
  if (length > MAX_HEADER_BYTES) throw broken(`it claims to be ${length} bytes long`);
  const header = await input.take(length);
  if (header.length < length) throw broken('the file ends within it');

  const text = header.toString(version === 3 ? 'utf8' : 'latin1').replaceAll('"', "'");
  const descr = /'descr'\s*:\s*('[^']*'|\[(?:.*\])?)/s.exec(text)?.[1];
  const order = /'fortran_order'\s*:\s*(True|False)/.exec(text)?.[1];
  const shape = /'shape'\s*:\s*\(([\dL,\s]*)\)/.exec(text)?.[1];
  if (!descr || !order || shape === undefined) {
    throw broken('it lacks descr, fortran_order or shape');
  }
  return { descr, fortranOrder: order === 'True', shape: (shape.match(/\d+/g) ?? []).map(Number) };
}

function parseElement(name: string, descr: string): Element {
  const fields = [...descr.matchAll(/\(\s*'([^']*)'\s*,\s*('[^']*')\s*\)/g)];
  const isRecord = descr.startsWith('[');
  const type = isRecord ? fields[0]?.[2] : descr;
  const [, order, kind, size] = /^'([<>|=]?)([iubfc])(\d+)'$/.exec(type ?? '') ?? [];
  const parts = kind === 'c' ? 2 : 1;
  const bits = (Number(size) * 8) / parts;
  const format = findFormat(
    `${KINDS[kind]}${bits}${bits === 8 ? '' : order === '>' ? 'be' : 'le'}`,
  );
  const uniform =
    fields.every((field) => field[2] === type) &&
    fields.length === descr.replace(/'[^']*'/g, '').split('(').length - 1;
  if (!format || !uniform) {
    throw unsupportedFile(
      name,
      `its dtype is ${descr.slice(0, 120)}. Save plain numbers of one type, as with astype(float)`,
    );
  }

  const stems = isRecord ? fields.map((field) => field[1]) : [''];
  const names = parts === 2 ? stems.flatMap((stem) => [`${stem} I`, `${stem} Q`]) : stems;
  return {
    format,
    samples: names.length,
    complex: parts === 2,
    names: isRecord ? names.map((text) => text.trim()) : undefined,
  };
}

/** An array in Fortran order has one channel after the other, so its first frame needs them all. */
async function randomAccess(input: ByteReader, bytes: number): Promise<ReadAt> {
  const { name, file, offset: start } = input;
  if (!file && bytes > MAX_PIPED_FORTRAN_BYTES) {
    throw unsupportedFile(
      name,
      'an array in Fortran order can be piped or compressed only up to 256 MiB. Name the plain file',
    );
  }
  const whole = file ? Buffer.alloc(0) : await input.take(bytes);
  const present = file ? file.size - start : whole.length;
  if (present < bytes) {
    throw brokenFile(name, `it holds ${present} of its ${bytes} bytes, so it lacks whole channels`);
  }
  if (file) return (offset, length) => file.readAt(start + offset, length);
  return fileOf(whole).readAt;
}

async function* interleave(readAt: ReadAt, frames: number, columns: number, size: number) {
  const frameBytes = columns * size;
  const blockFrames = Math.ceil(BLOCK_BYTES / frameBytes);
  for (let first = 0; first < frames; first += blockFrames) {
    const count = Math.min(blockFrames, frames - first);
    const block = new Uint8Array(count * frameBytes);
    for (let column = 0; column < columns; column++) {
      const run = await readAt((column * frames + first) * size, count * size);
      for (let from = 0, to = column * size; from < run.length; from += size, to += frameBytes) {
        for (let byte = 0; byte < size; byte++) block[to + byte] = run[from + byte];
      }
    }
    yield block;
  }
}
