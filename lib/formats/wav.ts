// The header of a WAV file: RIFF, its big-endian twin RIFX, and RF64 or BW64 for large files.
import type { ByteReader } from './byte-reader.js';
import {
  brokenFile,
  type Content,
  MAX_CHANNELS,
  uncountedBytes,
  unsupportedFile,
  type Warn,
} from './content.js';
import { findFormat } from './sample-format.js';

const Tag = { pcm: 1, float: 3, aLaw: 6, muLaw: 7, extensible: 0xfffe } as const;

const COMPRESSIONS: Record<number, string> = {
  2: 'Microsoft ADPCM',
  17: 'IMA ADPCM',
  49: 'GSM 6.10',
  80: 'MPEG',
  85: 'MP3',
};

const MAX_CHUNKS = 10_000;
/** All that is of use in a `fmt ` or `ds64` chunk. */
const FIELD_BYTES = 40;

export function isWav(start: Buffer): boolean {
  return /^(RIFF|RIFX|RF64|BW64)....WAVE/s.test(start.toString('latin1', 0, 12));
}

/** Leaves `input` at the first sample. */
export async function readWavHeader(input: ByteReader, warn: Warn): Promise<Content> {
  const broken = (fault: string) => brokenFile(input.name, `its WAV header is broken: ${fault}`);
  const start = await input.take(12);
  if (!isWav(start)) throw broken('it does not start with RIFF and WAVE');
  const bigEndian = start.toString('latin1', 0, 4) === 'RIFX';
  let riffBytes = uint(start, 4, 4, bigEndian);
  let largeDataBytes: number | undefined;
  let content: Content | undefined;
  /** Whether it has only the chunks that sox writes. */
  let isPlain = true;

  for (let chunks = 0; chunks < MAX_CHUNKS; chunks++) {
    const head = await input.take(8);
    if (head.length < 8) throw broken('the file ends before its data chunk');
    const id = head.toString('latin1', 0, 4);
    const size = uint(head, 4, 4, bigEndian);

    if (id === 'data') {
      if (!content) throw broken('there is no fmt chunk before the data');
      const declared = size === 0xffffffff ? (largeDataBytes ?? size) : size;
      const isEmpty = declared === 0 && (await chunkFollows(input, riffBytes + 8, bigEndian));
      const bytes = isEmpty ? 0 : await dataBytes(input, declared, riffBytes + 8, warn);
      const frameBytes = content.channels * content.format.bytes;
      const mayEndInPad = bytes === undefined && isPlain && isPaddedBySox(declared, frameBytes);
      const interpretation = { kind: 'WAV', rateFrom: 'its header' };
      return { ...content, bytes, mayEndInPad, interpretation };
    }

    isPlain &&= id === 'fmt ' || id === 'fact';
    const fields = await input.take(Math.min(size, FIELD_BYTES));
    if (id === 'fmt ') {
      if (fields.length < 16) throw broken('its fmt chunk is cut short');
      content = describe(input.name, fields, bigEndian);
    } else if (id === 'ds64') {
      if (fields.length < 16) throw broken('its ds64 chunk is cut short');
      riffBytes = Number(fields.readBigUInt64LE(0));
      largeDataBytes = Number(fields.readBigUInt64LE(8));
    }
    await input.skip(size - fields.length);
    // A chunk of odd size is followed by a spare byte, which some programs forget.
    if (size % 2 === 1 && !isChunkId(await input.peek(4))) await input.skip(1);
  }
  throw broken(`there is no data among its first ${MAX_CHUNKS} chunks`);
}

function uint(bytes: Buffer, offset: number, length: number, bigEndian: boolean): number {
  return bigEndian ? bytes.readUIntBE(offset, length) : bytes.readUIntLE(offset, length);
}

function isChunkId(next: Buffer): boolean {
  return /^\w[\w ]{3}/.test(next.toString('latin1'));
}

function describe(name: string, fields: Buffer, bigEndian: boolean): Content {
  const field = (offset: number, length: number) => uint(fields, offset, length, bigEndian);
  const [channels, rate, frameBytes, bits] = [field(2, 2), field(4, 4), field(12, 2), field(14, 2)];
  const extensible = field(0, 2) === Tag.extensible;
  if (extensible && fields.length < FIELD_BYTES) {
    throw brokenFile(name, 'its WAV header is broken: its extensible fmt chunk is cut short');
  }
  // The tag opens the sub-format's GUID. In RIFX, programs swap either two or four bytes of it.
  const tag = extensible ? field(24, 2) || field(26, 2) : field(0, 2);
  if (tag !== Tag.pcm && tag !== Tag.float && tag !== Tag.aLaw && tag !== Tag.muLaw) {
    const kind = COMPRESSIONS[tag] ?? `format tag 0x${tag.toString(16)}`;
    throw unsupportedFile(
      name,
      `it is compressed (${kind}). Convert it to PCM first: sox in.wav -e signed out.wav`,
    );
  }

  const bytes = frameBytes / channels;
  const format = findFormat(formatName(tag, bytes, bigEndian));
  if (!format || bits === 0 || bits > bytes * 8) {
    throw brokenFile(
      name,
      `its WAV header is broken: ${channels} channels of ${bits} bits do not make a frame of ` +
        `${frameBytes} bytes`,
    );
  }
  if (channels > MAX_CHANNELS) {
    throw unsupportedFile(name, `it has ${channels} channels, and the limit is ${MAX_CHANNELS}`);
  }

  // A plain header with whole bytes to spare, as arecord writes for S24_LE, does not say which
  // bytes carry the signal. All of them then count.
  const claimed = extensible ? field(18, 2) || bits : bits > (bytes - 1) * 8 ? bits : bytes * 8;
  const validBits = tag === Tag.pcm ? Math.min(claimed, bytes * 8) : undefined;
  return { format, channels, rate: rate || undefined, validBits };
}

function formatName(tag: number, bytes: number, bigEndian: boolean): string {
  if (bytes === 1 && tag !== Tag.float) {
    return tag === Tag.pcm ? 'u8' : tag === Tag.aLaw ? 'alaw' : 'mulaw';
  }
  const kind = tag === Tag.pcm ? 's' : tag === Tag.float ? 'f' : '?';
  return `${kind}${bytes * 8}${bigEndian ? 'be' : 'le'}`;
}

/** What a program that cannot know the length writes: nothing, or about 2 GiB, 4 GiB or 2^63. */
function isPlaceholder(bytes: number): boolean {
  const justBelow = (limit: number) => bytes <= limit && bytes >= limit - 0x20000;
  return bytes === 0 || justBelow(2 ** 31) || justBelow(2 ** 32) || bytes >= 2 ** 53;
}

/**
 * Into a pipe, sox writes this length, cut to whole frames. It pads the data to an even length all the
 * same, which other programs do not.
 */
function isPaddedBySox(declared: number, frameBytes: number): boolean {
  const missing = 0x7ffff000 - declared;
  return frameBytes % 2 === 1 && missing >= 0 && missing < frameBytes;
}

/** Whether a chunk follows at once, and ends within the RIFF chunk. */
async function chunkFollows(input: ByteReader, riffEnd: number, bigEndian: boolean) {
  const room = riffEnd - input.offset - 8;
  if (room < 0 || isPlaceholder(riffEnd - 8)) return false;
  const head = await input.peek(8);
  return head.length === 8 && isChunkId(head) && uint(head, 4, 4, bigEndian) <= room;
}

/** The length of the data, or undefined if it lasts to the end of the source. */
async function dataBytes(
  { name, file, offset }: ByteReader,
  declared: number,
  riffEnd: number,
  warn: Warn,
): Promise<number | undefined> {
  if (riffEnd === file?.size && declared <= file.size) {
    // Only other chunks may follow. Some programs finish the file's size, but not that of the data.
    const rest = file.size - offset - declared;
    if (rest < 8) return declared;
    const next = await file.readAt(offset + declared, 5);
    if (isChunkId(next) || isChunkId(next.subarray(1))) return declared;
    if (declared === 0) return undefined;
    warn(uncountedBytes(name, rest));
    return declared;
  }
  if (isPlaceholder(declared)) return undefined;
  if (!file) return declared;

  // Past 4 GiB, the sizes in a plain RIFF header have wrapped around.
  const uncounted = file.size - Math.max(riffEnd, offset + declared);
  if (uncounted >= 2 ** 32 && uncounted % 2 ** 32 <= 1) {
    return declared + uncounted - (uncounted % 2 ** 32);
  }
  if (uncounted > 1) {
    const tail = await file.readAt(file.size - uncounted, 4);
    if (!/^(ID3|TAG|LIST)/i.test(tail.toString('latin1'))) {
      warn(uncountedBytes(name, uncounted));
    }
  }
  return declared;
}
