// The portable version of native/io/serial_marks.h, which says how a port marks its errors.
import { isBytes, type Piece, type StreamEvent } from '../formats/pieces.js';
import type { ByteInput } from './byte-input.js';

const MARK = 0xff;

/** The bytes of a port without their marks, and with `loss` in place of each bad one. */
export class UnmarkedInput implements ByteInput {
  readonly name: string;
  readonly timing = 'clocked';
  /** How many bytes of a mark have been seen. */
  #marked = 0;
  #due: Piece[] = [];

  constructor(
    private readonly input: ByteInput,
    private readonly loss: StreamEvent,
  ) {
    this.name = input.name;
  }

  async next(): Promise<Piece | undefined> {
    while (this.#due.length === 0) {
      const piece = await this.input.next();
      if (!piece || !isBytes(piece)) return piece;
      this.#due = [...this.#decode(piece)].reverse();
    }
    return this.#due.pop();
  }

  *#decode(bytes: Uint8Array): Generator<Piece> {
    let good: number[] = [];
    for (const byte of bytes) {
      if (this.#marked === 2) {
        if (good.length > 0) yield Uint8Array.from(good);
        yield this.loss;
        good = [];
        this.#marked = 0;
      } else if (byte === (this.#marked === 0 ? MARK : 0)) {
        this.#marked++;
      } else {
        good.push(byte);
        this.#marked = 0;
      }
    }
    if (good.length > 0) yield Uint8Array.from(good);
  }
}
