// Node streams, web streams and iterables.
import type { Readable } from 'node:stream';
import { isAnyArrayBuffer, isTypedArray } from 'node:util/types';
import { ByteReader } from '../formats/byte-reader.js';
import type { Piece, StreamEvent } from '../formats/pieces.js';
import { formatOfArray } from '../formats/sample-format.js';
import { checkGap } from '../ring/losses.js';
import { addon } from '../support/addon.js';
import { invalidType } from '../support/errors.js';
import { checkTime } from '../support/time.js';
import type { ByteInput } from './byte-input.js';
import { openBytes } from './bytes.js';
import { lostSource, type Opening, type OpenSource, type Resources } from './opening.js';

type Chunks = AsyncIterable<unknown> | Iterable<unknown>;

const BYTES = 'Uint8Array';

export function isChunks(value: unknown): value is Chunks {
  if (typeof value !== 'object' || value === null || isTypedArray(value)) return false;
  return Symbol.asyncIterator in value || Symbol.iterator in value;
}

/** Typed arrays tell their own format. */
export async function openChunks(chunks: Chunks, opening: Opening): Promise<OpenSource> {
  const input = new ChunkInput('the stream', 'piped', chunks, opening.resources);
  const reader = new ByteReader(input.name, input);
  let { format } = opening.options;
  if (format === undefined) {
    await reader.peek(1);
    if (input.kind === 'string') format = 'csv';
    else if (input.kind && input.kind !== BYTES) format = formatOfArray(input.kind).name;
  }
  input.format = format;
  return openBytes(input, { ...opening, options: { ...opening.options, format } }, { reader });
}

export class ChunkInput implements ByteInput {
  /** `string`, or the class of the first chunk. All others must be of the same. */
  kind: string | undefined;
  /** What the chunks are read as, for checking that they suit it. */
  format: string | undefined;
  readonly #chunks: AsyncGenerator<unknown>;
  /** Bytes whose arrival time was given first. */
  #due: Uint8Array | undefined;

  /** @param endless Whether their end means that the device is gone. */
  constructor(
    readonly name: string,
    readonly timing: ByteInput['timing'],
    chunks: Chunks,
    resources: Resources,
    private readonly endless = false,
  ) {
    this.#chunks = readChunks(chunks, resources);
  }

  async next(): Promise<Piece | undefined> {
    const due = this.#due;
    this.#due = undefined;
    if (due) return due;

    const { done, value } = await this.#chunks.next().catch((error) => {
      throw lostSource(this.name, error);
    });
    if (done && this.endless) throw lostSource(this.name, 'the device was disconnected');
    if (done) return undefined;
    const event = eventOf(value);
    if (event) return event;
    this.#due = this.#bytesOf(value);
    return { arrival: addon().steadyTime() };
  }

  #bytesOf(value: unknown): Uint8Array {
    const chunk = isAnyArrayBuffer(value) ? new Uint8Array(value) : value;
    if (typeof chunk === 'string' && (this.format ?? 'csv') === 'csv') {
      this.#checkKind('string', chunk);
      return Buffer.from(chunk);
    }
    if (!isTypedArray(chunk)) {
      throw invalidType(
        'A chunk',
        'a Buffer, a typed array, a gap, a time, or for CSV a string',
        chunk,
      );
    }
    this.#checkKind(chunk[Symbol.toStringTag], chunk);
    return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  }

  #checkKind(kind: string, chunk: unknown): void {
    if (this.kind === undefined && this.format && kind !== BYTES && kind !== 'string') {
      const { name } = formatOfArray(kind);
      if (name !== this.format) throw invalidType('A chunk', `bytes, or ${this.format}`, chunk);
    }
    this.kind ??= kind;
    if (kind !== this.kind) throw invalidType('A chunk', `a ${this.kind}, like the first`, chunk);
  }
}

function eventOf(value: unknown): StreamEvent | undefined {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return undefined;
  const { gap, cause = 'outage', estimated, time } = value as Record<string, unknown>;
  if (gap !== undefined && time !== undefined) {
    throw invalidType('A chunk', 'a gap or a time, one after the other', value);
  }
  if (gap !== undefined) return { gap: checkGap(gap, cause, estimated) };
  return time === undefined ? undefined : { time: checkTime('time', time) };
}

/** Touches nothing until the first chunk is asked for. From then on, they end with `resources`. */
async function* readChunks(chunks: Chunks, resources: Resources): AsyncGenerator<unknown> {
  // A web stream's own iterator cannot be cancelled while it waits.
  if ('getReader' in chunks) {
    const reader = (chunks as ReadableStream).getReader();
    resources.add(() => void reader.cancel().catch(() => {}));
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    return;
  }

  const stream = 'readableLength' in chunks ? (chunks as Readable) : undefined;
  const iterator = (async function* () {
    yield* chunks;
  })();
  resources.add(() => {
    stream?.on('error', () => {}).destroy();
    iterator.return(undefined).catch(() => {});
  });
  try {
    yield* iterator;
  } catch (error) {
    // A Node stream's own iterator skips what was buffered when the stream failed.
    for (let chunk = stream?.read(); chunk != null; chunk = stream?.read()) yield chunk;
    throw error;
  }
}
