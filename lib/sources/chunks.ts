// Node streams, web streams and iterables.
import type { Readable } from 'node:stream';
import { isAnyArrayBuffer, isTypedArray } from 'node:util/types';
import { ByteReader } from '../formats/byte-reader.js';
import { formatOfArray } from '../formats/sample-format.js';
import { invalidType } from '../support/errors.js';
import { type ByteInput, openBytes } from './bytes.js';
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
  return openBytes(input, { ...opening, options: { ...opening.options, format } }, reader);
}

export class ChunkInput implements ByteInput {
  /** `string`, or the class of the first chunk. All others must be of the same. */
  kind: string | undefined;
  /** What the chunks are read as, for checking that they suit it. */
  format: string | undefined;
  readonly #chunks: AsyncGenerator<unknown>;

  /** @param endless Whether their end means that the device is gone. */
  constructor(
    readonly name: string,
    readonly timing: ByteInput['timing'],
    chunks: Chunks,
    resources: Resources,
    private readonly endless = false,
  ) {
    const stream = 'readableLength' in chunks ? (chunks as Readable) : undefined;
    // A web stream's own iterator cannot be cancelled while it waits.
    const webReader = 'getReader' in chunks ? (chunks as ReadableStream).getReader() : undefined;
    this.#chunks = webReader ? readWeb(webReader) : drain(chunks, stream);
    stream?.on('error', () => {});
    resources.add(() => {
      stream?.destroy();
      webReader?.cancel().catch(() => {});
      this.#chunks.return(undefined).catch(() => {});
    });
  }

  async next(): Promise<Uint8Array | undefined> {
    const { done, value } = await this.#chunks.next().catch((error) => {
      throw lostSource(this.name, error);
    });
    if (done && this.endless) throw lostSource(this.name, 'the device was disconnected');
    if (done) return undefined;
    const chunk = isAnyArrayBuffer(value) ? new Uint8Array(value) : value;
    if (typeof chunk === 'string' && (this.format ?? 'csv') === 'csv') {
      this.#checkKind('string', chunk);
      return Buffer.from(chunk);
    }
    if (!isTypedArray(chunk)) {
      throw invalidType('A chunk', 'a Buffer or a typed array, or for CSV a string', chunk);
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

/** A Node stream's own iterator skips what was buffered when the stream failed. */
async function* drain(chunks: Chunks, stream: Readable | undefined): AsyncGenerator<unknown> {
  try {
    yield* chunks;
  } catch (error) {
    for (let chunk = stream?.read(); chunk != null; chunk = stream?.read()) yield chunk;
    throw error;
  }
}

async function* readWeb(reader: ReadableStreamDefaultReader): AsyncGenerator<unknown> {
  for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
}
