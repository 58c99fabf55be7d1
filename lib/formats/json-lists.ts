// JSON whose lists can be far longer than a string can, and so are read entry by entry.
import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { createDecoder, detectEncoding, type PieceDecoder } from '../support/text.js';
import { isGzip } from './gzip.js';

export const JSON_PIECE_BYTES = 1 << 20;
const MAX_DEPTH = 16;
const MAX_ENTRY_LENGTH = 1 << 20;
const MAX_REST_LENGTH = 1 << 24;
/** The limit outside the lists. A parsed value can take a hundred times the memory of its text. */
const MAX_REST_VALUES = 200_000;
const MAX_NAME_LENGTH = 64;
const MAX_COMPRESSED_FILE_BYTES = 256 << 20;

/** Each gets an entry both parsed and as its text. */
export type EntryHandlers = Record<string, (entry: Record<string, unknown>, text: string) => void>;

/**
 * Parses a JSON object from its bytes, in any encoding. Where a field has a handler, it must be a
 * list of objects. Those go to the handler one by one, and the result has an empty list there.
 *
 * Calls throw SyntaxError, also for JSON that is nested more deeply, or is longer, than any metadata.
 */
export class ListParser {
  /** The first characters, for telling whose a broken file is. */
  start = '';
  readonly #handlers: EntryHandlers;
  #decode: PieceDecoder | undefined;
  /** The text outside the lists. */
  #rest = '';
  #restValues = 0;
  #entry = '';
  /** The last string of the outer object: at a list's start, the name of its field. */
  #name = '';
  /** The handler of the list that is being read. */
  #handler: EntryHandlers[string] | undefined;
  #depth = 0;
  #inString = false;
  #escaped = false;

  constructor(handlers: EntryHandlers) {
    this.#handlers = handlers;
  }

  /** The first piece must be long enough to show the encoding. */
  push(bytes: Uint8Array): void {
    if (!this.#decode) {
      const { encoding, start } = detectEncoding(bytes, { partial: true });
      this.#decode = createDecoder(encoding);
      bytes = bytes.subarray(start);
    }
    this.#scan(this.#decode(bytes));
  }

  end(): unknown {
    this.#scan(this.#decode?.() ?? '');
    return JSON.parse(this.#rest);
  }

  #scan(piece: string): void {
    this.start ||= piece.slice(0, 4096);
    /** The start of what has not been kept yet. */
    let from = 0;
    const keepUpTo = (end: number) => {
      this.#keep(piece.slice(from, end));
      from = end;
    };

    for (let at = 0; at < piece.length; at++) {
      const letter = piece[at];
      if (this.#inString) {
        this.#stepInString(letter);
      } else if (letter === '"') {
        this.#inString = true;
        if (this.#depth === 1) this.#name = '';
      } else if (letter === ',') {
        this.#countValue();
      } else if (letter === '[' || letter === '{') {
        this.#countValue();
        if (this.#handler && this.#depth === 2) {
          keepUpTo(letter === '{' ? at : at + 1);
        } else if (letter === '[' && this.#depth === 1) {
          keepUpTo(at + 1);
          if (Object.hasOwn(this.#handlers, this.#name)) this.#handler = this.#handlers[this.#name];
        }
        if (++this.#depth > MAX_DEPTH) throw new SyntaxError('It is nested too deeply');
      } else if (letter === ']' || letter === '}') {
        if (this.#handler && this.#depth === 3) {
          keepUpTo(at + 1);
          this.#handler(JSON.parse(this.#entry), this.#entry);
          this.#entry = '';
        } else if (this.#handler && this.#depth === 2) {
          keepUpTo(at);
          this.#handler = undefined;
        }
        this.#depth--;
      }
    }
    keepUpTo(piece.length);
  }

  #stepInString(letter: string): void {
    this.#inString = this.#escaped || letter !== '"';
    this.#escaped = !this.#escaped && letter === '\\';
    if (this.#inString && this.#depth === 1 && this.#name.length < MAX_NAME_LENGTH) {
      this.#name += letter;
    }
  }

  #countValue(): void {
    if (!this.#handler && ++this.#restValues > MAX_REST_VALUES) {
      throw new SyntaxError('It has too many values');
    }
  }

  #keep(text: string): void {
    if (!this.#handler) this.#rest += text;
    else if (this.#depth > 2) this.#entry += text;
    else if (/[^\s,]/.test(text)) throw new SyntaxError('A list has an entry that is no object');
    if (this.#entry.length > MAX_ENTRY_LENGTH || this.#rest.length > MAX_REST_LENGTH) {
      throw new SyntaxError('It is too long');
    }
  }
}

/** A file's bytes, unpacked if it is compressed. Each piece is good until the next. */
export function* readJsonFile(path: string): Generator<Buffer> {
  // Opening a FIFO would wait for its writer.
  const status = statSync(path);
  if (!status.isFile()) return;
  const descriptor = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(JSON_PIECE_BYTES);
    const next = () => buffer.subarray(0, readSync(descriptor, buffer));
    let bytes = next();
    if (isGzip(bytes) && status.size < MAX_COMPRESSED_FILE_BYTES) return yield* unpack(path);
    for (; bytes.length > 0; bytes = next()) yield bytes;
  } finally {
    closeSync(descriptor);
  }
}

function* unpack(path: string): Generator<Buffer> {
  const { gunzipSync } = process.getBuiltinModule('node:zlib');
  const whole = gunzipSync(readFileSync(path), { maxOutputLength: MAX_COMPRESSED_FILE_BYTES });
  for (let at = 0; at < whole.length; at += JSON_PIECE_BYTES) {
    yield whole.subarray(at, at + JSON_PIECE_BYTES);
  }
}
