// Where the frames of a file can be read at any position.
import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Content } from '../formats/content.js';
import { formatOfArray, type SampleFormat } from '../formats/sample-format.js';
import { cannotWrite } from '../support/cannot-write.js';
import type { NumberArray } from '../support/element-type.js';

/** Integers that fill their typed array or have three bytes, and floats that fill theirs. */
const READ_IN_PLACE = /^([su](8|16|24|32)|f32|f64)([lb]e)?$/;

/**
 * The file itself, if its frames lie in it one after the other. Any other file, such as a table of
 * text, gets a temporary copy of its decoded frames, which has no name and so cannot be left behind.
 */
export class FileFrames {
  readonly #descriptor: number;
  readonly #format: SampleFormat;
  readonly #channels: number;
  readonly #firstByte: number;
  readonly #isCopy: boolean;
  #buffer = new ArrayBuffer(0);

  constructor({ format, channels, location }: Content) {
    const inPlace = location !== undefined && READ_IN_PLACE.test(format.name);
    this.#isCopy = !inPlace;
    this.#channels = channels;
    this.#format = inPlace ? format : formatOfArray(format.type.name);
    this.#firstByte = inPlace ? location.firstByte : 0;
    this.#descriptor = inPlace ? openSync(location.path, 'r') : openTemporaryFile();
  }

  /** How many frames there is room for in the file as it is now. */
  get length(): number {
    const bytes = fstatSync(this.#descriptor).size - this.#firstByte;
    return Math.floor(bytes / (this.#channels * this.#format.bytes));
  }

  /** Takes the file's next frames. */
  add({ buffer, byteOffset, byteLength }: NumberArray): void {
    if (!this.#isCopy) return;
    try {
      writeFileSync(this.#descriptor, new Uint8Array(buffer, byteOffset, byteLength));
    } catch (error) {
      throw cannotWrite(`the scope's copy of the samples in ${tmpdir()}`, error);
    }
  }

  /** The result is valid until the next call. It is undefined if the file has shrunk. */
  read(from: number, to: number): NumberArray | undefined {
    const { type, bytes: sampleBytes, bigEndian } = this.#format;
    const count = (to - from) * this.#channels;
    const size = count * type.BYTES_PER_ELEMENT;
    if (this.#buffer.byteLength < size) this.#buffer = new ArrayBuffer(size);
    const bytes = Buffer.from(this.#buffer, 0, count * sampleBytes);
    const at = this.#firstByte + from * this.#channels * sampleBytes;
    if (readSync(this.#descriptor, bytes, 0, bytes.length, at) < bytes.length) return undefined;

    const samples = new type(this.#buffer, 0, count);
    if (sampleBytes === 3) unpack24(bytes, samples, bigEndian);
    else if (bigEndian && sampleBytes === 2) bytes.swap16();
    else if (bigEndian && sampleBytes === 4) bytes.swap32();
    else if (bigEndian && sampleBytes === 8) bytes.swap64();
    return samples;
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}

function openTemporaryFile(): number {
  const path = join(tmpdir(), `ringdaq-scope-${randomUUID()}`);
  try {
    const descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return descriptor;
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** Works from the last sample to the first, since both arrays begin at the same byte. */
function unpack24(bytes: Uint8Array, samples: NumberArray, bigEndian: boolean): void {
  const [low, high] = bigEndian ? [2, 0] : [0, 2];
  const signed = samples instanceof Int32Array;
  for (let i = samples.length - 1, at = 3 * i; i >= 0; i--, at -= 3) {
    const word = (bytes[at + high] << 24) | (bytes[at + 1] << 16) | (bytes[at + low] << 8);
    samples[i] = signed ? word >> 8 : word >>> 8;
  }
}
