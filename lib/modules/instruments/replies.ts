// Finds the replies in the bytes that an instrument sends, however those were cut into pieces.
import { RingdaqError } from '../../support/errors.js';

export const MAX_REPLY_BYTES = 256 << 20;

const [LF, CR, HASH, ZERO, NINE] = Buffer.from('\n\r#09');
const INITIAL_BYTES = 4096;

const isDigit = (byte: number) => byte >= ZERO && byte <= NINE;

/** A line of text, or the payload of an IEEE 488.2 block. */
export interface Reply {
  kind: 'line' | 'block';
  bytes: Buffer;
}

/** Each `take` and `skip` method consumes nothing until all that it looks for has arrived. */
export class ReplyBuffer {
  readonly #terminator: Buffer;
  #buffer = Buffer.allocUnsafe(INITIAL_BYTES);
  #start = 0;
  #end = 0;
  /** How many of the unread bytes hold no terminator, so that a long line is searched only once. */
  #searched = 0;
  /** Not every instrument ends a block with a terminator, so nothing waits for that one. */
  #afterBlock = false;

  constructor(terminator: Buffer) {
    this.#terminator = terminator;
  }

  /** The bytes that have arrived and are not taken. */
  get unread(): Buffer {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  append(piece: Buffer): void {
    if (this.#end + piece.length > this.#buffer.length) {
      const { unread } = this;
      this.#buffer = Buffer.allocUnsafe(
        Math.max(INITIAL_BYTES, 2 * (unread.length + piece.length)),
      );
      this.#start = 0;
      this.#end = unread.copy(this.#buffer);
    }
    this.#end += piece.copy(this.#buffer, this.#end);
  }

  /** Drops the whole lines, which no query has asked for. */
  dropLines(): void {
    this.#skipBlockTerminator();
    while (this.#takeLine()) {}
  }

  /**
   * The next reply. A block counts as one only at the reply's start, unless `expectBlock` is set. It
   * may then follow a header, as in `:CURVE #41000...`.
   */
  take(expectBlock: boolean): Reply | undefined {
    if (!this.#skipBlockTerminator()) return undefined;
    const { unread } = this;
    const lineEnd = this.#findTerminator();
    const hash = unread.subarray(0, expectBlock ? lineEnd : 1).indexOf(HASH);
    const header = hash < 0 ? 'none' : readBlockHeader(unread.subarray(hash));
    if (header === 'incomplete') return undefined;
    if (header === 'none') {
      const bytes = this.#takeLine();
      return bytes && { kind: 'line', bytes };
    }
    const start = hash + header.size;
    if (unread.length < start + header.payload) return undefined;
    this.#afterBlock = true;
    return { kind: 'block', bytes: this.#consume(start + header.payload).subarray(start) };
  }

  /** Drops all up to and including a line that ends in `text`. Tells whether one has come. */
  skipThrough(text: Buffer): boolean {
    for (let line = this.#takeLine(); line; line = this.#takeLine()) {
      if (line.subarray(-text.length).equals(text)) return true;
    }
    return false;
  }

  #takeLine(): Buffer | undefined {
    const end = this.#findTerminator();
    if (end === undefined) return undefined;
    this.#afterBlock = false;
    const line = this.#consume(end + this.#terminator.length).subarray(0, end);
    // CR LF leaves a CR at this line's end if LF is the terminator, or an LF at its start if CR is.
    return line.subarray(line[0] === LF ? 1 : 0, line.at(-1) === CR ? -1 : undefined);
  }

  #findTerminator(): number | undefined {
    const { unread } = this;
    const index = unread.indexOf(this.#terminator, this.#searched);
    this.#searched = index < 0 ? Math.max(0, unread.length - this.#terminator.length + 1) : index;
    return index < 0 ? undefined : index;
  }

  /** Returns false while it is not known yet whether a terminator follows the last block. */
  #skipBlockTerminator(): boolean {
    if (!this.#afterBlock) return true;
    if (this.unread[0] === CR && this.#terminator[0] !== CR) this.#consume(1);
    const { length } = this.#terminator;
    if (this.unread.length < length) return false;
    if (this.unread.subarray(0, length).equals(this.#terminator)) this.#consume(length);
    this.#afterBlock = false;
    return true;
  }

  /** The view stays good, because `append` never writes over bytes that were there. */
  #consume(count: number): Buffer {
    this.#start += count;
    this.#searched = 0;
    return this.#buffer.subarray(this.#start - count, this.#start);
  }
}

/** `#`, a digit, and then that many digits which give the size of the payload. */
function readBlockHeader(bytes: Buffer): { size: number; payload: number } | 'none' | 'incomplete' {
  if (bytes.length < 2) return 'incomplete';
  if (!isDigit(bytes[1])) return 'none';
  if (bytes[1] === ZERO) {
    throw badReply('it is a block of indefinite length (#0), whose end only GPIB can signal');
  }
  const size = 2 + bytes[1] - ZERO;
  const digits = bytes.subarray(2, size);
  if (!digits.every(isDigit)) return 'none';
  if (bytes.length < size) return 'incomplete';
  const payload = Number(digits.toString());
  if (payload <= MAX_REPLY_BYTES) return { size, payload };
  throw badReply(`its block has ${payload} bytes, and the limit is ${MAX_REPLY_BYTES}`);
}

function badReply(why: string): RingdaqError {
  return new RingdaqError('ERR_INSTRUMENT', `cannot read the reply: ${why}`);
}
