// The layout of a block, which is one JetStream message. Users store these, so a version of it never
// changes. docs/nats.md describes it.
import type { NativeStamp } from '../../binding.js';
import { brokenFile, unsupportedFile } from '../formats/content.js';
import { checkGap, LOSS_CAUSES, type Loss } from '../ring/losses.js';
import {
  checkBoolean,
  checkInteger,
  checkNumber,
  checkObject,
  checkString,
} from '../support/checks.js';
import { asBuffer } from '../support/element-type.js';
import { type ErrorCode, invalidType, messageOf, outOfRange } from '../support/errors.js';
import { checkTime } from '../support/time.js';
import { type BlockDescription, frameBytesOf, parseDescription } from './description.js';

const MAGIC = 'RDAQ';
const VERSION = 1;
const PREFIX_BYTES = 16;
/** The most gaps, and the most stamps, that one block can have. */
export const MAX_EVENTS = 1024;

/** Positions are those of the published stream. */
export interface BlockHeader {
  /** Names the publisher that began to count positions from 0. */
  series: string;
  /** Names the publisher of this block, which numbers its blocks from 0 in `index`. */
  publisher: string;
  index: number;
  position: number;
  frames: number;
  /** The frames lost in the gaps of all earlier blocks. */
  lost: number;
  /** How many of those gaps have an estimated or unknown size. */
  inexactGaps: number;
  /** The time of the first frame, for a reader that has not seen the earlier blocks. */
  start: NativeStamp | undefined;
  gaps: Loss[];
  stamps: NativeStamp[];
  warnings: string[];
  /** Whether it is its publisher's last. */
  end: boolean;
  /** What the source failed with, in a last block. */
  error: { code: ErrorCode; message: string } | undefined;
}

export interface Block extends BlockHeader {
  /** JetStream's number of the message. */
  sequence: number;
  description: BlockDescription;
  /** These bytes need not be aligned for their sample type. */
  samples: Uint8Array;
}

export const endOf = ({ position, frames }: BlockHeader) => position + frames;

/** What the next block's `lost` and `inexactGaps` are. */
export function totalsAfter({ lost, inexactGaps, gaps }: BlockHeader) {
  return {
    lost: gaps.reduce((sum, { frames }) => sum + frames, lost),
    inexactGaps: inexactGaps + gaps.filter((gap) => gap.estimated || gap.frames === 0).length,
  };
}

/** @param allocate Gives memory of that size. */
export function encodeBlock(
  description: Uint8Array,
  header: BlockHeader,
  samples: Uint8Array,
  allocate: (bytes: number) => Buffer = Buffer.allocUnsafe,
): Buffer {
  const text = JSON.stringify(header, (_, value) => {
    if (value === false || (Array.isArray(value) && value.length === 0)) return undefined;
    return typeof value === 'bigint' ? String(value) : value;
  });
  const headerBytes = Buffer.byteLength(text);
  const headerStart = PREFIX_BYTES + description.length;
  const bytes = allocate(headerStart + headerBytes + samples.length);
  bytes.write(MAGIC, 0, 'latin1');
  bytes.writeUInt32LE(VERSION, 4);
  bytes.writeUInt32LE(description.length, 8);
  bytes.writeUInt32LE(headerBytes, 12);
  bytes.set(description, PREFIX_BYTES);
  bytes.write(text, headerStart);
  bytes.set(samples, headerStart + headerBytes);
  return bytes;
}

/** Anyone can send a message, so every field is checked. */
export class BlockDecoder {
  #last: { bytes: Buffer; description: BlockDescription } | undefined;

  constructor(private readonly streamName: string) {}

  decode(message: Uint8Array, sequence: number): Block {
    const name = `message ${sequence} of ${this.streamName}`;
    const bytes = asBuffer(message);
    if (bytes.length < PREFIX_BYTES || bytes.toString('latin1', 0, 4) !== MAGIC) {
      throw brokenFile(name, 'it is no block of ringdaq. Remove it, or use another stream');
    }
    const version = bytes.readUInt32LE(4);
    if (version !== VERSION) {
      const fault = `its layout has version ${version}, and this ringdaq knows ${VERSION}. Update it`;
      throw unsupportedFile(name, fault);
    }
    try {
      return { ...this.#decodeParts(bytes), sequence };
    } catch (error) {
      throw brokenFile(name, printable(messageOf(error)));
    }
  }

  #decodeParts(bytes: Buffer): Omit<Block, 'sequence'> {
    const headerStart = PREFIX_BYTES + bytes.readUInt32LE(8);
    const samplesStart = headerStart + bytes.readUInt32LE(12);
    if (samplesStart > bytes.length) throw new Error('it ends within its header');
    const description = this.#descriptionOf(bytes.subarray(PREFIX_BYTES, headerStart));
    const header = checkHeader(JSON.parse(bytes.toString('utf8', headerStart, samplesStart)));
    const samples = bytes.subarray(samplesStart);
    const due = header.frames * frameBytesOf(description);
    if (samples.length !== due) {
      throw new Error(`it has ${samples.length} bytes of samples, where its header says ${due}`);
    }
    return { ...header, description, samples };
  }

  #descriptionOf(bytes: Buffer): BlockDescription {
    if (!this.#last?.bytes.equals(bytes)) {
      this.#last = { description: parseDescription(bytes.toString()), bytes: Buffer.from(bytes) };
    }
    return this.#last.description;
  }
}

type Fields = Record<string, unknown>;

const fieldsOf = (name: string, value: unknown) => checkObject(name, value as Fields);

function checkHeader(value: unknown): BlockHeader {
  const fields = fieldsOf('The header', value);
  const position = checkInteger('position', fields.position, 0);
  const frames = checkInteger('frames', fields.frames, 0, Number.MAX_SAFE_INTEGER - position);

  /** Each lies before one of the frames. Those of a block without frames lie at its position. */
  function eventsOf<T>(name: string, check: (event: Fields, position: number) => T): T[] {
    const last = position + Math.max(frames - 1, 0);
    let at = position;
    return listOf(name, fields[name]).map((item) => {
      const event = fieldsOf(`Each of ${name}`, item);
      at = checkInteger(`A position in ${name}`, event.position, at, last);
      return check(event, at);
    });
  }

  const header = {
    series: checkString('series', fields.series),
    publisher: checkString('publisher', fields.publisher),
    index: checkInteger('index', fields.index, 0),
    position,
    frames,
    lost: checkInteger('lost', fields.lost, 0),
    inexactGaps: checkInteger('inexactGaps', fields.inexactGaps, 0),
    start:
      fields.start === undefined
        ? undefined
        : checkStamp(fieldsOf('start', fields.start), position),
    gaps: eventsOf('gaps', checkLoss),
    stamps: eventsOf('stamps', checkStamp),
    warnings: listOf('warnings', fields.warnings).map((text) =>
      printable(checkString('A warning', text)),
    ),
    end: checkBoolean('end', fields.end ?? false),
    error: fields.error === undefined ? undefined : checkError(fieldsOf('error', fields.error)),
  };
  checkInteger('The sum of the lost frames', totalsAfter(header).lost, 0);
  return header;
}

function listOf(name: string, value: unknown = []): unknown[] {
  if (!Array.isArray(value)) throw invalidType(name, 'a list', value);
  checkInteger(`The number of ${name}`, value.length, 0, MAX_EVENTS);
  return value;
}

function checkLoss(fields: Fields, position: number): Loss {
  const { frames, cause, estimated } = checkGap(fields.frames, fields.cause, fields.estimated);
  return { position, frames, cause: LOSS_CAUSES[cause], ...(estimated && { estimated }) };
}

function checkStamp({ time, rate }: Fields, position: number): NativeStamp {
  if (!/^-?\d{1,19}$/.test(checkString('time', time))) {
    throw outOfRange('time', 'the digits of nanoseconds since 1970', time);
  }
  return {
    position,
    time: checkTime('time', BigInt(time as string)),
    rate: rate === undefined ? rate : checkNumber('rate', rate, Number.MIN_VALUE),
  };
}

function checkError({ code, message }: Fields): BlockHeader['error'] {
  if (!checkString("An error's code", code).startsWith('ERR_')) {
    throw outOfRange("An error's code", 'like ERR_SOURCE_LOST', code);
  }
  return { code: code as ErrorCode, message: printable(checkString('message', message)) };
}

/** Text from the network ends up on terminals. */
const printable = (text: string) => text.replace(/\p{Cc}/gu, ' ');
