import {
  isBytes,
  type Piece,
  type Pieces,
  piecesOfFile,
  type StreamEvent,
  type Timing,
} from './pieces.js';
import { SeenBytes } from './seen-bytes.js';

/** Reads a header from a file or a pipe alike, and keeps what it has read too far. */
export class ByteReader {
  /** How messages refer to the source. */
  readonly name: string;
  /** The name that tells the kind of its bytes: for `a.wav.gz`, once unpacked, `a.wav`. */
  readonly innerName: string;
  readonly file: Pieces['file'];
  readonly timing: Timing;
  readonly seen: SeenBytes;
  /** How many bytes have been taken. */
  offset = 0;
  readonly #pieces: Pieces;
  #ahead: Buffer = Buffer.alloc(0);
  /** The events that were read ahead, each with the offset of the byte after it. */
  readonly #events: { offset: number; event: StreamEvent }[] = [];
  #failure: { error: unknown } | undefined;

  constructor(name: string, pieces: Pieces, innerName = name) {
    this.name = name;
    this.innerName = innerName;
    this.file = pieces.file;
    this.timing = pieces.timing ?? 'stored';
    this.seen = new SeenBytes(name);
    this.#pieces = pieces;
  }

  /** What has been read but not taken. */
  get ahead(): Buffer {
    return this.#ahead;
  }

  /** A second reader, from the start. Only for what is stored. */
  again(): ByteReader {
    const pieces = this.file ? piecesOfFile(this.file) : this.#pieces.again?.();
    if (!pieces) throw new Error(`${this.name} cannot be read twice`);
    return new ByteReader(this.name, pieces, this.innerName);
  }

  /** The next `length` bytes, without taking them. Fewer only at the end. */
  async peek(length: number): Promise<Buffer> {
    const parts: Uint8Array[] = [this.#ahead];
    try {
      for (let held = this.#ahead.length; held < length; ) {
        const piece = await this.#next();
        if (!piece) break;
        if (isBytes(piece)) {
          parts.push(Buffer.from(piece));
          held += piece.length;
        } else {
          this.#events.push({ offset: this.offset + held, event: piece });
        }
      }
    } finally {
      if (parts.length > 1) this.#ahead = Buffer.concat(parts);
    }
    return this.#ahead.subarray(0, length);
  }

  /** As `peek`, but a failure that comes after some bytes waits until those have been taken. */
  async peekAtMost(length: number): Promise<Buffer> {
    return this.peek(length).catch((error) => {
      if (this.#ahead.length === 0) throw error;
      return this.#ahead;
    });
  }

  async take(length: number): Promise<Buffer> {
    await this.peek(length);
    return this.takeAhead(length);
  }

  async skip(length: number): Promise<void> {
    const end = this.offset + length;
    while (this.offset < end && (await this.peek(1)).length > 0) this.takeAhead(end - this.offset);
  }

  /** Takes bytes that have been read already. */
  takeAhead(length = this.#ahead.length): Buffer {
    const bytes = this.#ahead.subarray(0, length);
    this.#ahead = this.#ahead.subarray(bytes.length);
    this.offset += bytes.length;
    return bytes;
  }

  /** Takes all that is left. Events from within the header come first. */
  async *rest(): AsyncGenerator<Piece> {
    for (const { offset, event } of this.#events.splice(0)) {
      if (offset > this.offset) yield this.takeAhead(offset - this.offset);
      yield event;
    }
    if (this.#ahead.length > 0) yield this.takeAhead();
    for (let piece = await this.#next(); piece; piece = await this.#next()) yield piece;
  }

  async #next(): Promise<Piece | undefined> {
    if (this.#failure) throw this.#failure.error;
    try {
      const piece = await this.#pieces.next();
      if (piece && isBytes(piece)) this.seen.add(piece);
      return piece;
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  }
}
